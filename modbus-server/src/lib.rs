//! A Modbus server over a register-map trait.
