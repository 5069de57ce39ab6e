//! The parameter table: Appendix B of the manual, with the ranges of chapter 9.

mod calibration;
mod commands;
mod dosing;
mod logic;
mod service;
mod setup;
mod values;

pub(super) use service::slot;
pub(super) use values::{firmware_version, sample};
use weigh_engine::settings::Change;
use weigh_engine::{Command, Counts, Signal};

use crate::dictionary::{DataType, Dictionary, Parameter, Row, UNUSED, Written};
use crate::status::StatusCode;

/// The order of the rows is part of the Modbus map.
pub(crate) static DICTIONARY: Dictionary = Dictionary {
    rows: &[
        row(0x2000, "Weights in display units", values::REALS),
        row(0x2001, "Weights in counts", values::DINTS),
        row(0x2004, "Saving", commands::SAVES),
        row(0x2005, "Cycles", commands::CYCLES),
        row(0x2006, "Commands", commands::COMMANDS),
        row(0x2007, "Restart", commands::RESTART),
        row(0x2100, "Setup", setup::SETUP),
        row(0x2200, "Dosing", dosing::SETTINGS),
        row(0x2300, "Calibration", calibration::CALIBRATION),
        row(0x2400, "Dosing status", dosing::STATUS),
        row(0x2500, "Checkweigher", setup::CHECKWEIGHER),
        row(0x2600, "Setpoint levels", logic::LEVELS),
        row(0x2680, "Setpoint polarities", logic::POLARITIES),
        row(0x2700, "Setpoint hystereses", logic::HYSTERESES),
        row(0x2800, "Setpoint sources", logic::SOURCES),
        row(0x2900, "Information", values::INFORMATION),
        row(0x2D00, "Input functions", logic::INPUT_FUNCTIONS),
    ],
    unindexed: service::UNINDEXED,
};

const SIX_DIGITS: i32 = Counts::MAX_SETTING.0;
const SIXTEEN_BITS: i32 = u16::MAX as i32;
/// The unit of `AZ`, `AG` and `AV`: 0.0001 mV/V.
const SIGNAL_UNIT: Signal = Signal::from_nv_per_v(100);

const fn row(index: u16, title: &'static str, parameters: &'static [Parameter]) -> Row {
    Row {
        index,
        title,
        parameters,
    }
}

/// A gap in a row. It reads 0 and takes 0, so that a block can be read and written back.
const fn unused(sub_index: u8, data_type: DataType) -> Parameter {
    unused_read_only(sub_index, data_type)
        .within(0, 0)
        .writes(|_| Ok(None))
}

const fn unused_read_only(sub_index: u8, data_type: DataType) -> Parameter {
    Parameter::new(sub_index, "", UNUSED, data_type)
        .initially(0)
        .reads(|_| 0)
}

#[expect(
    clippy::unnecessary_wraps,
    reason = "it has the type of a writer's result"
)]
fn run(command: Command) -> Written {
    Ok(Some(command))
}

fn set(change: Change) -> Written {
    run(Command::Set(change))
}

/// A written value in the type of its setting.
fn narrow<T: TryFrom<i32>>(value: i32) -> Result<T, StatusCode> {
    T::try_from(value).map_err(|_| StatusCode::OutOfRange)
}

/// The choice that a code stands for: its position in `choices`.
fn choice<T: Copy>(choices: &[T], code: i32) -> Result<T, StatusCode> {
    choices
        .get(narrow::<usize>(code)?)
        .copied()
        .ok_or(StatusCode::OutOfRange)
}

/// The code of a choice; -1 for one that this instrument lacks, which it cannot have been set to.
fn code<T: PartialEq>(choices: &[T], choice: &T) -> i32 {
    (0..)
        .zip(choices)
        .find(|(_, found)| *found == choice)
        .map_or(-1, |(code, _)| code)
}
