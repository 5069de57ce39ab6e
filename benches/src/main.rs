//! Latency and load benchmarks for any EtherNet/IP adapter or Modbus TCP server.

fn main() {}
