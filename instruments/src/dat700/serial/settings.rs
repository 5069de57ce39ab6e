//! The instrument's settings for a port, as types.

use weigh_engine::{Quantity, Snapshot};

use crate::dat700::slots;
use crate::service::{Framing, Parity};

/// The address byte on a serial line is this plus the instrument's address.
const ADDRESS_BASE: u8 = 0x80;
const ETHERNET_ADDRESS: u8 = 0xFF;
const DEFAULT_BAUD: u32 = 9600;

/// Each of these by its code in the settings.
const PROTOCOLS: [Protocol; 7] = [
    Protocol::None,
    Protocol::Continuous,
    Protocol::OnDemand,
    Protocol::Automatic,
    Protocol::Slave,
    Protocol::Printer,
    Protocol::Modbus,
];
const QUANTITIES: [Quantity; 3] = [Quantity::Net, Quantity::Gross, Quantity::Peak];
/// Data bits, parity and stop bits.
const FRAMES: [(u8, Parity, u8); 6] = [
    (8, Parity::None, 1),
    (8, Parity::None, 2),
    (7, Parity::Even, 2),
    (8, Parity::Even, 1),
    (7, Parity::Odd, 2),
    (8, Parity::Odd, 1),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Protocol {
    None,
    Continuous,
    OnDemand,
    Automatic,
    Slave,
    Printer,
    Modbus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PortSettings {
    pub(super) protocol: Protocol,
    pub(super) quantity: Quantity,
    /// The byte that starts a slave request.
    pub(super) address: u8,
    pub(super) baud: u32,
    pub(super) framing: Framing,
}

impl PortSettings {
    pub(super) fn serial(scale: &Snapshot) -> Self {
        let protocol = chosen(scale, slots::SERIAL_PROTOCOL, &PROTOCOLS).unwrap_or(Protocol::None);
        let unit = u8::try_from(setting(scale, slots::SERIAL_ADDRESS)).unwrap_or_default();
        let is_binary = matches!(protocol, Protocol::Slave | Protocol::Modbus);
        let framing = match chosen(scale, slots::SERIAL_FRAME, &FRAMES) {
            // Seven bits cannot carry their bytes.
            Some((7, parity, _)) if is_binary => Framing {
                parity,
                ..Framing::PLAIN
            },
            Some((data_bits, parity, stop_bits)) => Framing {
                data_bits,
                parity,
                stop_bits,
            },
            None => Framing::PLAIN,
        };
        Self {
            protocol,
            quantity: chosen(scale, slots::SERIAL_MODE, &QUANTITIES).unwrap_or_default(),
            address: ADDRESS_BASE | unit,
            baud: u32::try_from(setting(scale, slots::SERIAL_BAUD)).unwrap_or(DEFAULT_BAUD),
            framing,
        }
    }

    pub(super) fn ethernet(scale: &Snapshot) -> Self {
        Self {
            protocol: chosen(scale, slots::ETHERNET_PROTOCOL, &PROTOCOLS).unwrap_or(Protocol::None),
            quantity: chosen(scale, slots::ETHERNET_MODE, &QUANTITIES).unwrap_or_default(),
            address: ETHERNET_ADDRESS,
            baud: DEFAULT_BAUD,
            framing: Framing::PLAIN,
        }
    }

    /// The address as Modbus has it.
    pub(super) fn unit(&self) -> u8 {
        self.address & !ADDRESS_BASE
    }
}

pub(super) fn setting(scale: &Snapshot, slot: usize) -> i32 {
    scale.settings.instrument.setup.get(slot)
}

/// The choice whose code a slot holds.
pub(super) fn chosen<T: Copy>(scale: &Snapshot, slot: usize, choices: &[T]) -> Option<T> {
    let code = usize::try_from(setting(scale, slot)).ok()?;
    choices.get(code).copied()
}

pub(super) fn is_trade(scale: &Snapshot) -> bool {
    scale.settings.instrument.calibration.get(slots::OPERATION) != 0
}
