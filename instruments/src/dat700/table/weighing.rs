//! The menu PARAM: stability and the zero.

use weigh_engine::Counts;
use weigh_engine::settings::{CalibrationChange, Change, SetupChange};

use super::{Outcome, change, protected};
use crate::dat700::slots::{DELTA_WEIGHT, OPERATION, STABILITY};
use crate::dictionary::Parameter;
use crate::dictionary::build::{
    SIX_DIGITS, choice, code, in_calibration, in_setup, narrow, setting,
};
use crate::writes::Writes;

const ALWAYS_STABLE: i32 = 0;
/// The band, in divisions either way, and the time in milliseconds. Level 0 uses neither.
const STABILITIES: [(i32, u32); 5] = [(4, 500), (4, 500), (2, 750), (1, 1000), (1, 1500)];
const TRACKING_HALF_DIVISIONS: [u8; 5] = [0, 1, 2, 4, 6];
const THOUSANDTHS_PER_HALF: u16 = 500;

pub(super) const WEIGHING: &[Parameter] = &[
    in_calibration::<OPERATION>(setting(1, "USE", "Operation", 1))
        .means("0 Free, 1 Trade."),
    in_calibration::<STABILITY>(setting(2, "MO", "Stability", 4))
        .means("0 always stable; 1 within ±4 divisions for 0.5 s, 2 ±2 for 0.75 s, 3 ±1 for 1 s, 4 ±1 for 1.5 s.")
        .initially(2)
        .implies(choose_stability),
    setting(3, "AZ", "Zero at start", SIX_DIGITS)
        .means("The most that is zeroed after a start, in counts. With 0, the zero and the tare outlast a restart.")
        .reads(|view| view.scale.settings.calibration.initial_zero_range.0)
        .writes(|counts| change(CalibrationChange::InitialZeroRange(Counts(counts))))
        .implies(choose_what_is_kept),
    setting(4, "ZT", "Zero tracking", 4)
        .means("0 off; 1 to 4 follow 0.5, 1, 2 and 3 divisions a second, up to 2 % of the capacity.")
        .reads(|view| code(&TRACKING_HALF_DIVISIONS, &view.scale.settings.calibration.zero_tracking))
        .writes(|code| change(CalibrationChange::ZeroTracking(choice(&TRACKING_HALF_DIVISIONS, code)?)))
        .implies(choose_tracking_rate),
    setting(5, "ZB", "Zero band", 200)
        .means("How far from calibration zero the scale may be zeroed, in steps; 0 forbids zeroing.")
        .initially(100)
        .reads(|view| view.scale.settings.calibration.zero_range.cast_signed())
        .writes(|steps| change(CalibrationChange::ZeroRange(narrow(steps)?))),
    in_setup::<DELTA_WEIGHT>(setting(6, "DW", "Delta weight", 200))
        .means("The change of weight that must lie between two weighings, in steps.")
        .initially(20),
];

pub(super) fn choose_stability(writes: &mut Writes) -> Outcome {
    let level = protected(&writes.settings, STABILITY);
    let (divisions, ms) = choice(&STABILITIES, level)?;
    let range = Counts(writes.settings.calibration.step.0.saturating_mul(divisions));
    [
        SetupChange::AlwaysStable(level == ALWAYS_STABLE),
        SetupChange::MotionRange(range),
        SetupChange::MotionTimeMs(ms),
    ]
    .into_iter()
    .try_for_each(|change| writes.set(Change::Setup(change)))
}

fn choose_what_is_kept(writes: &mut Writes) -> Outcome {
    let zeroes = writes.settings.calibration.initial_zero_range > Counts(0);
    [
        CalibrationChange::InitialZero(zeroes),
        CalibrationChange::KeepZero(!zeroes),
        CalibrationChange::KeepTare(!zeroes),
    ]
    .into_iter()
    .try_for_each(|change| writes.set(Change::Calibration(change)))
}

fn choose_tracking_rate(writes: &mut Writes) -> Outcome {
    let halves = u16::from(writes.settings.calibration.zero_tracking);
    writes.set(Change::Calibration(CalibrationChange::TrackingRate(
        halves * THOUSANDTHS_PER_HALF,
    )))
}
