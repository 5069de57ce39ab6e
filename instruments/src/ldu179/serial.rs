//! The serial channel's settings, and the protocol that they choose (8.10).

use std::time::Duration;

use weigh_engine::Snapshot;

use super::dialect::DIALECT;
use crate::family::table::unindexed::slot::{ADDRESS, BAUD};
use crate::service::ascii::{AsciiSession, LineSettings};
use crate::service::rtu::{RtuSession, RtuSettings};
use crate::service::{Framing, Host, Parity, Session};

/// The setup slots beyond the family's. Stored files depend on these numbers.
pub(super) mod slot {
    pub(crate) const TRANSMIT_DELAY: usize = 4;
    pub(crate) const MODE: usize = 5;
    pub(crate) const CAN_ADDRESS: usize = 6;
    pub(crate) const CAN_BIT_RATE: usize = 7;
}

/// The bits of the serial mode.
const HAS_PARITY: i32 = 0x0001;
const EVEN_PARITY: i32 = 0x0002;
const HALF_DUPLEX: i32 = 0x0080;
const MODBUS_RTU: i32 = 0x0100;
pub(super) const HIGHEST_MODE: i32 = MODBUS_RTU | HALF_DUPLEX | EVEN_PARITY | HAS_PARITY;
/// Address 0 is Modbus's broadcast, which is never answered.
const LOWEST_UNIT: u8 = 1;

/// Only Modbus RTU has parity.
pub(super) fn is_mode(mode: i32) -> bool {
    let is_modbus = mode & MODBUS_RTU != 0;
    mode & !(if is_modbus { HIGHEST_MODE } else { HALF_DUPLEX }) == 0
}

pub(super) fn line(scale: &Snapshot) -> LineSettings {
    let setup = &scale.start.setup;
    LineSettings {
        address: setup.get(ADDRESS),
        baud: setup.get(BAUD).unsigned_abs(),
        transmit_delay: Duration::from_millis(
            setup.get(slot::TRANSMIT_DELAY).unsigned_abs().into(),
        ),
        // Whatever is set (8.10.5).
        is_full_duplex: true,
        stream: None,
    }
}

pub(super) fn session(host: Host, scale: &Snapshot) -> Box<dyn Session> {
    let mode = scale.start.setup.get(slot::MODE);
    if mode & MODBUS_RTU == 0 {
        return Box::new(AsciiSession::new(&DIALECT, host, scale));
    }
    let parity = match (mode & HAS_PARITY, mode & EVEN_PARITY) {
        (0, _) => Parity::None,
        (_, 0) => Parity::Odd,
        _ => Parity::Even,
    };
    let line = line(scale);
    let settings = RtuSettings {
        unit: u8::try_from(line.address)
            .unwrap_or_default()
            .max(LOWEST_UNIT),
        baud: line.baud,
        framing: Framing {
            parity,
            ..Framing::PLAIN
        },
        transmit_delay: line.transmit_delay,
    };
    Box::new(RtuSession::new(settings, &host))
}
