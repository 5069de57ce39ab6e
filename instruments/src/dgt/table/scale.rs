//! The settings that each scale has of its own.

use weigh_engine::settings::{Calibration, CalibrationChange as C, Change, SetupChange, Unit};
use weigh_engine::{Adjustment, Command, Counts, Signal, Snapshot};

use super::filters::FILTERS;
use super::{kept, kept_slot, protected, value_of};
use crate::dgt::pages;
use crate::dictionary::DataType::{Dint, Udint, Uint};
use crate::dictionary::build::{
    SIX_DIGITS, SIXTEEN_BITS, choice, code, in_calibration, in_setup, narrow, run, set, setting,
};
use crate::dictionary::{Parameter, View, Written};
use crate::status::StatusCode;
use crate::writes::Writes;

/// The manual's four, and then those that only the web page can choose.
#[rustfmt::skip]
const UNITS: [Option<Unit>; 9] = [
    Some(Unit::Kilogram), Some(Unit::Gram), Some(Unit::Tonne), Some(Unit::Pound),
    Some(Unit::Milligram), Some(Unit::Ounce), Some(Unit::Newton), Some(Unit::Kilonewton), None,
];
const HIGHEST_UNIT_ON_PAGE: i32 = 3;
const HIGHEST_STEP_ON_PAGE: i32 = 5;
const TRACKING_QUARTERS: [i32; 9] = [0, 1, 2, 4, 8, 16, 24, 32, 40];
/// 9.7 m/s², from which the pages count, in 0.000 01 m/s².
const GRAVITY_BASE: u32 = 970_000;
/// The manual's example, 9.80390 m/s².
const FACTORY_GRAVITY: i32 = 10_390;
const SIGNAL_UNIT: Signal = Signal::from_nv_per_v(10);
/// Four cells at the input limit of 3.3 mV/V.
const SIGNAL_RANGE: i32 = 1_320_000;

pub(in crate::dgt) const POINT_COUNT: Parameter = in_calibration::<{ protected::POINT_COUNT }>(
    Parameter::new(1, "NP", "Calibration points", Uint),
)
.means("How many points command 37 may acquire beside zero.")
.within(1, 3)
.initially(1);

pub(in crate::dgt) const LOADS: [Parameter; 3] = [
    load::<{ protected::LOADS }>(2, "W1")
        .within(1, SIX_DIGITS)
        .initially(10_000),
    load::<{ protected::LOADS + 1 }>(3, "W2"),
    load::<{ protected::LOADS + 2 }>(4, "W3"),
];

pub(in crate::dgt) const LINEARISATION: &[Parameter] = &[POINT_COUNT, LOADS[0], LOADS[1], LOADS[2]];

pub(in crate::dgt) const FILTER_AND_ZERO: &[Parameter] = &[
    Parameter::new(1, "FI", "Filter", Uint)
        .means("0 to 3 FLT, 4 to 7 F.F.100, 8 to 14 H.R., 15 to 18 DYN, 19 to 21 F.F.50, 22 to 24 F.F.200, 25 F.F.400, 26 none.")
        .within(0, 26)
        .initially(3)
        .reads(|view| code(&FILTERS.map(|(_, filter)| filter), &view.scale.settings.setup.filter_kind))
        .writes(|index| set(Change::Setup(SetupChange::FilterKind(choice(&FILTERS, index)?.1)))),
    custom_filter::<{ kept::CUSTOM_FILTER }>(2, "C1"),
    custom_filter::<{ kept::CUSTOM_FILTER + 1 }>(3, "C2"),
    custom_filter::<{ kept::CUSTOM_FILTER + 2 }>(4, "C3"),
    custom_filter::<{ kept::CUSTOM_FILTER + 3 }>(5, "C4"),
    setting(6, "ZI", "Zero at power-up", 1)
        .means("1: the first stable weight after a start becomes the zero.")
        .reads(|view| calibration(view).initial_zero.into())
        .writes(|on| change(C::InitialZero(on == 1))),
    Parameter::new(7, "ZP", "Power-up zero range", Uint)
        .means("How far from calibration zero that may be, as a percentage of the capacity.")
        .within(0, 50)
        .initially(10)
        .reads(|view| calibration(view).initial_zero_percent.into())
        .writes(|percent| change(C::InitialZeroPercent(narrow(percent)?))),
    Parameter::new(8, "ZR", "Zero range", Uint)
        .means("How far from calibration zero a command may zero, as a percentage of the capacity. 0 forbids it.")
        .within(0, 10)
        .initially(2)
        .reads(|view| calibration(view).zero_range_percent.into())
        .writes(|percent| change(C::ZeroRangePercent(narrow(percent)?))),
];

pub(in crate::dgt) const METRIC: &[Parameter] = &[
    Parameter::new(1, "ZT", "Zero tracking", Uint)
        .means("The band that is tracked away, as quarters of a division: 0 (off), 1, 2, 4, 8, 16, 24, 32 or 40.")
        .within(0, 40)
        .initially(2)
        .reads(|view| calibration(view).zero_tracking.into())
        .writes(|quarters| {
            let known = TRACKING_QUARTERS.contains(&quarters).then_some(quarters);
            change(C::ZeroTracking(narrow(known.ok_or(StatusCode::OutOfRange)?)?))
        }),
    in_setup::<{ kept::STABILITY }>(setting(2, "ST", "Stability", 99))
        .means("How far a stable weight may move within a second, in steps either way. With 0 it is always stable.")
        .initially(2)
        .implies(choose_motion_range),
    gravity(3, "GC", "Gravity of calibration")
        .reads(|view| above_base(calibration(view).calibration_gravity))
        .writes(|value| change(C::CalibrationGravity(GRAVITY_BASE + narrow::<u32>(value)?))),
    gravity(4, "GU", "Gravity of use")
        .reads(|view| above_base(calibration(view).use_gravity))
        .writes(|value| change(C::UseGravity(GRAVITY_BASE + narrow::<u32>(value)?))),
];

const UNIT: Parameter = Parameter::new(1, "UN", "Unit", Uint)
    .means(
        "0 kg, 1 g, 2 t, 3 lb; and, though not through page 5006, 4 mg, 5 oz, 6 N, 7 kN, 8 none.",
    )
    .within(0, 8)
    .initially(0)
    .reads(|view| code(&UNITS, &calibration(view).unit))
    .writes(|code| change(C::Unit(choice(&UNITS, code)?)));

const STEP: Parameter = Parameter::new(2, "DV", "Division", Uint)
    .means("The step, in counts: 1, 2 or 5; and, though not through page 5006, ten or a hundred times those.")
    .within(1, 500)
    .initially(1)
    .reads(|view| calibration(view).step.0)
    .writes(|counts| change(C::Step(Counts(counts))))
    .implies(choose_motion_range);

const DECIMALS: Parameter = Parameter::new(3, "DP", "Decimal places", Uint)
    .means("The digits after the decimal point.")
    .within(0, 5)
    .initially(0)
    .reads(|view| calibration(view).decimals.into())
    .writes(|digits| change(C::Decimals(narrow(digits)?)));

const CAPACITY: Parameter = Parameter::new(4, "CP", "Capacity", Udint)
    .means("The highest weight, in counts.")
    .within(1, SIX_DIGITS)
    .initially(10_000)
    .reads(|view| calibration(view).max1.0)
    .writes(|counts| change(C::Max1(Counts(counts))));

pub(super) const CALIBRATION: &[Parameter] = &[UNIT, STEP, DECIMALS, CAPACITY];
pub(in crate::dgt) const CALIBRATION_PAGE: &[Parameter] =
    &[UNIT, STEP, DECIMALS, CAPACITY, LOADS[0]];

pub(super) const SIGNALS: &[Parameter] = &[
    Parameter::new(1, "SZ", "Zero signal", Dint)
        .means("The signal of the empty scale; 100000 is 1 mV/V.")
        .within(-SIGNAL_RANGE, SIGNAL_RANGE)
        .initially(0)
        .reads(|view| calibration(view).curve.zero().in_units_of(SIGNAL_UNIT))
        .writes(|units| run(Command::Adjust(Adjustment::Zero(SIGNAL_UNIT.times(units))))),
    Parameter::new(2, "SG", "Span signal", Dint)
        .means("The signal that the load SL adds, likewise; not 0. Writing it leaves one point.")
        .within(-SIGNAL_RANGE, SIGNAL_RANGE)
        .initially(200_000)
        .reads(|view| calibration(view).curve.top().span.in_units_of(SIGNAL_UNIT))
        .writes(|units| run(Command::Adjust(Adjustment::Span(SIGNAL_UNIT.times(units))))),
    Parameter::new(3, "SL", "Span load", Udint)
        .means("The heaviest point of the curve, in counts. Writing it leaves one point.")
        .within(1, SIX_DIGITS)
        .initially(10_000)
        .reads(|view| calibration(view).curve.top().load.0)
        .writes(|counts| run(Command::Adjust(Adjustment::Load(Counts(counts))))),
];

pub(super) const LIMITS: &[Parameter] = &[
    Parameter::new(1, "OL", "Overload", Uint)
        .means("How far above the capacity a weight is still within range, in steps.")
        .within(0, 255)
        .initially(9)
        .reads(|view| calibration(view).overload_steps.into())
        .writes(|steps| change(C::OverloadSteps(narrow(steps)?))),
    Parameter::new(2, "UL", "Underload", Uint)
        .means("How far below zero a weight is still within range, in steps.")
        .within(0, 1000)
        .initially(100)
        .reads(|view| calibration(view).underload_steps.unwrap_or_default().into())
        .writes(|steps| change(C::UnderloadSteps(Some(narrow(steps)?)))),
    setting(3, "TZ", "Tare at zero", 1)
        .initially(1)
        .means("1: taring an empty scale clears the tare. 0: it is refused, as a weight below zero always is.")
        .reads(|view| calibration(view).tare_at_zero_clears.into())
        .writes(|on| change(C::TareAtZeroClears(on == 1))),
];

const fn gravity(sub_index: u8, letters: &'static str, name: &'static str) -> Parameter {
    Parameter::new(sub_index, letters, name, Uint)
        .means("Gravity less 9.7 m/s2, times 100000: 10390 is 9.80390.")
        .within(0, 20_000)
        .initially(FACTORY_GRAVITY)
}

const fn load<const SLOT: usize>(sub_index: u8, letters: &'static str) -> Parameter {
    in_calibration::<SLOT>(Parameter::new(
        sub_index,
        letters,
        "Calibration weight",
        Udint,
    ))
    .means("The load of this point of the next calibration, in counts.")
    .within(0, SIX_DIGITS)
    .initially(0)
}

const fn custom_filter<const SLOT: usize>(sub_index: u8, letters: &'static str) -> Parameter {
    in_setup::<SLOT>(setting(sub_index, letters, "Custom filter", SIXTEEN_BITS))
        .means("For the manufacturer's use. Only kept.")
}

fn calibration(view: &View) -> &Calibration {
    &view.scale.settings.calibration
}

fn change(change: C) -> Written {
    set(Change::Calibration(change))
}

fn above_base(gravity: u32) -> i32 {
    gravity.saturating_sub(GRAVITY_BASE).cast_signed()
}

/// The engine's band is in counts.
fn choose_motion_range(writes: &mut Writes) -> Result<(), StatusCode> {
    let steps = kept_slot(&writes.settings, kept::STABILITY);
    let range = Counts(steps.saturating_mul(writes.settings.calibration.step.0));
    writes.set(Change::Setup(SetupChange::MotionRange(range)))?;
    writes.set(Change::Setup(SetupChange::AlwaysStable(steps == 0)))
}

/// The limits that a page has beyond those of its parameters.
pub(in crate::dgt) fn fit_their_page(
    page: u16,
    values: &[(&Parameter, i32)],
    scale: &Snapshot,
) -> bool {
    // A value that came from the web page may be written back.
    let fits = |&(parameter, value): &(&Parameter, i32), highest| {
        value <= highest || value == value_of(parameter, scale)
    };
    match (page, values) {
        (pages::CALIBRATION, [unit, step, ..]) => {
            fits(unit, HIGHEST_UNIT_ON_PAGE) && fits(step, HIGHEST_STEP_ON_PAGE)
        }
        (pages::LINEARISATION, [(_, count), loads @ ..]) => {
            let used = loads.iter().take(narrow(*count).unwrap_or_default());
            used.is_sorted_by(|(_, lighter), (_, heavier)| lighter < heavier)
        }
        _ => true,
    }
}
