//! One file for each target.

use crate::Target;

mod cip;
mod config;
mod cyclic;
mod devices;
mod encapsulation;
mod images;
mod modbus_rtu;
mod modbus_tcp;
mod scanner;
mod serial;
mod stored;
mod trace;

macro_rules! targets {
    ($($name:ident),*) => {
        &[$(Target { name: stringify!($name), check: $name::check, seeds: $name::seeds }),*]
    };
}

/// Every target.
pub const TARGETS: &[Target] = targets![
    cip,
    config,
    cyclic,
    devices,
    encapsulation,
    images,
    modbus_rtu,
    modbus_tcp,
    scanner,
    serial,
    stored,
    trace
];
