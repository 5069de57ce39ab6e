//! Latency and load benchmarks for any EtherNet/IP adapter or Modbus TCP server.
//!
//! Each benchmark takes turns with a floor, which does the same work with no protocol, so that
//! both meet the same noise. `docs/performance.md` gives the method.

mod contest;
mod cyclic;
mod dialogue;
mod explicit;
mod histogram;
mod modbus;
mod options;
mod peer;
mod report;
mod series;
mod stats;

use std::process::ExitCode;

use clap::Parser;

/// Latency and load benchmarks for any EtherNet/IP adapter or Modbus TCP server.
#[derive(Debug, Parser)]
#[command(version)]
enum Command {
    /// Jitter, loss and reaction time of class 1 connections, against a bare timer loop.
    Cyclic(Box<cyclic::Options>),
    /// Round trips of unconnected requests, against a bare TCP echo.
    Explicit(explicit::Options),
    /// Modbus TCP reads a second, against a bare TCP echo.
    Modbus(modbus::Options),
    /// Offers the bare timer loop and the bare echo. Run it on the adapter's machine.
    Peer(peer::Options),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Cyclic(options) => cyclic::run(&options),
        Command::Explicit(options) => explicit::run(&options),
        Command::Modbus(options) => modbus::run(&options),
        Command::Peer(options) => peer::run(&options),
    };
    if let Err(error) = outcome {
        eprintln!("error: {error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
