//! The parameter table: Appendix B of the manual.

use crate::dictionary::Dictionary;
use crate::dictionary::build::row;
use crate::family::table::{calibration, commands, dosing, logic, setup, unindexed, values};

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
    unindexed: unindexed::UNINDEXED,
    fixed: &[],
};
