//! Index 0x2300: the calibration.

use weigh_engine::Counts;
use weigh_engine::settings::{CalibrationChange, Change};

use crate::dictionary::DataType::Dint;
use crate::dictionary::Parameter;
use crate::dictionary::build::{SIX_DIGITS, amend, pick, set};
use crate::family::table::calibration::{CALIBRATION as FAMILY, change};

pub(super) const FACTORY_LOAD: i32 = 20_000;
/// The bits of `TM` (8.2.14).
const POSITIVE_ONLY: i32 = 1;
const KEEP_PRESET: i32 = 2;

pub(super) const CALIBRATION: [Parameter; 20] = amend(FAMILY, &[
    pick(FAMILY, "CG").initially(FACTORY_LOAD),
    pick(FAMILY, "CM1").initially(SIX_DIGITS),
    pick(FAMILY, "CI").initially(-SIX_DIGITS),
    pick(FAMILY, "DP").within(0, 6).initially(3),
    Parameter::new(0x10, "ZI", "Initial zero range", Dint)
        .means("The first stable weight after a start is zeroed if within this many counts; 0 is off.")
        .within(0, SIX_DIGITS)
        .initially(0)
        .reads(|view| view.scale.settings.calibration.initial_zero_range.0)
        .writes(|counts| change(CalibrationChange::InitialZeroRange(Counts(counts)))),
    pick(FAMILY, "ZR")
        .means("How far from calibration zero the scale may be zeroed, in steps; 0 is 2 % of the maximum."),
    pick(FAMILY, "TM")
        .means("1 allows taring only above zero; 2 keeps a preset tare on the return to range 1; 3 does both.")
        .within(0, POSITIVE_ONLY | KEEP_PRESET)
        .reads(|view| {
            let calibration = &view.scale.settings.calibration;
            i32::from(calibration.positive_tare_only) * POSITIVE_ONLY
                + i32::from(calibration.keep_preset_tare) * KEEP_PRESET
        })
        .writes(|mode| set(Change::TareMode {
            positive_only: mode & POSITIVE_ONLY != 0,
            keep_preset: mode & KEEP_PRESET != 0,
        })),
]);
