//! The parameter table: the object directory of 6.5, with the ranges of chapter 8. What is not
//! spelt out here is the DAD 143's.

mod calibration;
mod commands;
mod logic;
mod setup;
pub(super) mod values;

use weigh_engine::settings::{CalibrationChange, Change, InputFunction};

use crate::dictionary::build::row;
use crate::dictionary::{DataType, Dictionary, Parameter};

/// The share of the maximum for zeroing at `ZR 0`, and for tracking (8.2.9, 8.2.12).
const STANDARD_ZERO_PERCENT: u8 = 2;

pub(super) static DICTIONARY: Dictionary = Dictionary {
    rows: &[
        row(0x2004, "Saving", &commands::SAVES),
        row(0x2006, "Commands", &commands::COMMANDS),
        row(0x2100, "Setup", &as_dints(setup::SETUP)),
        row(0x2300, "Calibration", &calibration::CALIBRATION),
        row(0x2500, "Checkweigher", &setup::CHECKWEIGHER),
        row(0x2600, "Setpoint levels", logic::LEVELS),
        row(0x2700, "Setpoint hystereses", logic::HYSTERESES),
        row(0x2800, "Setpoint sources", logic::SOURCES),
        row(0x2900, "Information", &values::INFORMATION),
    ],
    unindexed: commands::UNINDEXED,
    fixed: &[
        // ZI alone decides, and with 0 nothing is zeroed (8.2.13).
        Change::Calibration(CalibrationChange::InitialZero(true)),
        Change::Calibration(CalibrationChange::InitialZeroPercent(0)),
        Change::Calibration(CalibrationChange::ZeroRangePercent(STANDARD_ZERO_PERCENT)),
        Change::Calibration(CalibrationChange::TrackingLimitPercent(
            STANDARD_ZERO_PERCENT,
        )),
        Change::Input(0, InputFunction::Trigger),
    ],
};

const fn as_dints<const N: usize>(mut row: [Parameter; N]) -> [Parameter; N] {
    let mut rest: &mut [Parameter] = &mut row;
    while let [parameter, others @ ..] = rest {
        parameter.data_type = DataType::Dint;
        rest = others;
    }
    row
}
