//! The parameter table: the object directory of 6.5, with the ranges of chapter 8. What is not
//! spelt out here is the DAD 143's.

mod calibration;
mod commands;
mod logic;
mod setup;
pub(super) mod values;

use crate::dictionary::{DataType, Dictionary, Parameter};
use crate::family::table::row;

pub(super) static DICTIONARY: Dictionary = Dictionary {
    fixed: &[],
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
};

const fn as_dints<const N: usize>(mut row: [Parameter; N]) -> [Parameter; N] {
    let mut rest: &mut [Parameter] = &mut row;
    while let [parameter, others @ ..] = rest {
        parameter.data_type = DataType::Dint;
        rest = others;
    }
    row
}
