//! What lies at each register address.

use weigh_engine::settings::Group;
use weigh_engine::{Command, Quantity};

use crate::dictionary::{Entry, FIRST_REGISTER, View};
use crate::family::{Model, table};
use crate::status::StatusCode;

const WORD_ORDER_PATTERN: i32 = 0x1234_5678;
/// Where every dictionary of the family has `GS` and `IS`.
const INFORMATION: u16 = 0x2900;
const CONVERTER_SAMPLE: u8 = 0x07;
const DEVICE_STATUS: u8 = 0x0A;

/// The bits of register 0x2061 from bit 0.
pub(super) const WEIGHING_COMMANDS: [Command; 6] = [
    Command::ResetZero,
    Command::Zero,
    Command::ResetTare,
    Command::Tare,
    Command::ResetPeak,
    Command::Hold,
];
const TRIGGER_COMMANDS: [(u16, Command); 1] = [(0x80, Command::Trigger)];
const SAVE_COMMANDS: [(u16, Command); 5] = [
    (0x01, Command::Save(Group::Analog)),
    (0x02, Command::Save(Group::Calibration)),
    (0x04, Command::Save(Group::Setup)),
    (0x10, Command::Save(Group::Setpoints)),
    (0x8000, Command::FactoryDefaults),
];

/// What starts at an address.
pub(super) enum Item {
    DeviceId,
    Real(Quantity),
    Dint(Quantity),
    Constant(i32),
    Long(fn(&View) -> i32),
    Entry(Entry),
    Qualifier,
    IoStatus,
    LastStatus,
    SampleCounter,
    WeighingCommand,
    CommandBits(&'static [(u16, Command)]),
}

impl Item {
    pub(super) fn at(address: u16, model: &Model) -> Result<Self, StatusCode> {
        Ok(match address {
            0 | 0x2000 | 0x3500 => Self::Real(Quantity::Gross),
            2 | 0x2002 | 0x3502 => Self::Real(Quantity::Net),
            4 => Self::Real(Quantity::Tare),
            6 | 0x2020 | 0x3300 => Self::Dint(Quantity::Gross),
            8 | 0x2022 | 0x3302 => Self::Dint(Quantity::Net),
            10 => Self::Dint(Quantity::Tare),
            12 | 0x2060 | 0x3304 | 0x3504 => Self::Qualifier,
            13 => Self::IoStatus,
            14 => Self::LastStatus,
            15 => Self::SampleCounter,
            16 => Self::Constant(WORD_ORDER_PATTERN),
            0x2008 => Self::Real(Quantity::Average),
            0x2028 => Self::Dint(Quantity::Average),
            0x202A => Self::Entry(model.dictionary.entry(INFORMATION, CONVERTER_SAMPLE)?),
            0x202C => Self::DeviceId,
            0x202E => Self::Long(table::values::firmware_version),
            0x2030 => Self::Entry(model.dictionary.entry(INFORMATION, DEVICE_STATUS)?),
            0x2034 => Self::Long(|view| view.serial.cast_signed()),
            0x2061 => Self::WeighingCommand,
            0x2062 => Self::CommandBits(&TRIGGER_COMMANDS),
            0x2066 => Self::CommandBits(&SAVE_COMMANDS),
            FIRST_REGISTER.. => Self::Entry(model.dictionary.entry_at_register(address)?),
            _ => return Err(StatusCode::NoIndex),
        })
    }
}
