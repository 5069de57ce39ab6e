//! Calibration by sample weights and by table. The table shows the points of either.

use weigh_engine::settings::{CalibrationChange, Change, Settings};
use weigh_engine::{Adjustment, Command, Counts, Curve, Point, Refusal, Signal};

use super::{FACTORY_CAPACITY, Outcome, protected};
use crate::dat700::slots::{NEXT_POINT, TABLE_IS_WEIGHED, TABLE_SIGNALS, TABLE_VALUES, TABLE_ZERO};
use crate::dictionary::DataType::Dint;
use crate::dictionary::Parameter;
use crate::dictionary::build::{SIGNAL_UNIT, SIX_DIGITS, narrow, run, set, setting};
use crate::writes::Writes;

const POINTS: usize = 5;
/// 9.9999 mV/V.
const MOST_SIGNAL: i32 = 99_999;

pub(super) const TABLE: &[Parameter] = &[
    Parameter::new(1, "TZ", "Zero signal", Dint)
        .means("The signal of the empty scale, in 0.0001 mV/V.")
        .within(-MOST_SIGNAL, MOST_SIGNAL)
        .initially(0)
        .reads(|view| zero(&view.scale.settings))
        .writes(|units| run(Command::Adjust(Adjustment::Zero(SIGNAL_UNIT.times(units)))))
        .expands(with_table),
    signal::<0>(2, "TS1", "Signal of point 1"),
    signal::<1>(3, "TS2", "Signal of point 2"),
    signal::<2>(4, "TS3", "Signal of point 3"),
    signal::<3>(5, "TS4", "Signal of point 4"),
    signal::<4>(6, "TS5", "Signal of point 5"),
    value::<0>(7, "TV1", "Weight of point 1"),
    value::<1>(8, "TV2", "Weight of point 2"),
    value::<2>(9, "TV3", "Weight of point 3"),
    value::<3>(10, "TV4", "Weight of point 4"),
    value::<4>(11, "TV5", "Weight of point 5"),
];

pub(super) const SAMPLE_WEIGHTS: &[Parameter] = &[
    Parameter::new(1, "CZ", "Calibrate zero", Dint)
        .means("Write any value while the scale is empty and stable. Every signal of the table moves with the zero.")
        .writes(|_| run(Command::Adjust(Adjustment::WeighZero)))
        .expands(|writes, command| {
            writes.run(command)?;
            set_slot(writes, NEXT_POINT, 0)
        }),
    sample_weight(2, "CG", "Calibrate span")
        .means("Write the stable load, in counts: at least 1 % of the capacity. It becomes the only point.")
        .expands(|writes, command| {
            writes.run(command)?;
            set_slot(writes, NEXT_POINT, 0)?;
            show_curve(writes)
        }),
    sample_weight(3, "CL", "Store linearisation point")
        .means("Write the stable load, in counts. It becomes the next of up to five rising points.")
        .expands(as_next_point),
    Parameter::new(4, "CX", "End linearisation", Dint)
        .means("Write any value. CL then starts again at point 1, as it does after CZ or CG.")
        .writes(|_| set(Change::InstrumentCalibration(NEXT_POINT, 0))),
];

const fn signal<const POINT: usize>(
    sub_index: u8,
    letters: &'static str,
    name: &'static str,
) -> Parameter {
    Parameter::new(sub_index, letters, name, Dint)
        .means("The whole signal, in 0.0001 mV/V; 0 leaves the point out.")
        .within(-MOST_SIGNAL, MOST_SIGNAL)
        .initially(0)
        .reads(|view| point(&view.scale.settings, POINT).1)
        .writes(|units| set(Change::InstrumentCalibration(TABLE_SIGNALS + POINT, units)))
        .expands(with_table)
}

const fn value<const POINT: usize>(
    sub_index: u8,
    letters: &'static str,
    name: &'static str,
) -> Parameter {
    setting(sub_index, letters, name, SIX_DIGITS)
        .means("The weight, in counts; 0 leaves the point out.")
        .reads(|view| point(&view.scale.settings, POINT).0)
        .writes(|counts| set(Change::InstrumentCalibration(TABLE_VALUES + POINT, counts)))
        .expands(with_table)
}

const fn sample_weight(sub_index: u8, letters: &'static str, name: &'static str) -> Parameter {
    Parameter::new(sub_index, letters, name, Dint)
        .within(1, SIX_DIGITS)
        .initially(FACTORY_CAPACITY)
        .writes(|counts| run(Command::Adjust(Adjustment::WeighSpan(Counts(counts)))))
}

fn zero(settings: &Settings) -> i32 {
    settings.calibration.curve.zero().in_units_of(SIGNAL_UNIT)
}

/// The weight and the signal that the table shows for a point.
fn point(settings: &Settings, index: usize) -> (i32, i32) {
    if shows_curve(settings) {
        let found = settings.calibration.curve.table().nth(index);
        return found.map_or((0, 0), |(load, signal)| {
            (load.0, signal.in_units_of(SIGNAL_UNIT))
        });
    }
    entered_point(settings, index)
}

fn entered_point(settings: &Settings, index: usize) -> (i32, i32) {
    let moved = zero(settings).saturating_sub(protected(settings, TABLE_ZERO));
    let signal = match protected(settings, TABLE_SIGNALS + index) {
        0 => 0,
        signal => signal.saturating_add(moved),
    };
    (protected(settings, TABLE_VALUES + index), signal)
}

pub(super) fn has_points(settings: &Settings) -> bool {
    let mut points = (0..POINTS).map(|index| point(settings, index));
    points.any(|(load, signal)| load != 0 && signal != 0)
}

fn curve(settings: &Settings) -> Result<Curve, Refusal> {
    let rows: [(Counts, Signal); POINTS] = std::array::from_fn(|index| {
        let (load, signal) = entered_point(settings, index);
        (Counts(load), SIGNAL_UNIT.times(signal))
    });
    Curve::from_table(settings.calibration.curve.zero(), &rows)
}

/// The page and the API can replace the curve of an entered table without touching its slots.
fn shows_curve(settings: &Settings) -> bool {
    let shown = |point: Point| (point.load, point.span.in_units_of(SIGNAL_UNIT));
    let is_near = |((load, span), (other_load, other_span)): ((Counts, i32), (Counts, i32))| {
        load == other_load && span.abs_diff(other_span) <= 1
    };
    let is_replaced = |entered: Curve| {
        let present = settings.calibration.curve;
        let mut pairs = entered.points().map(shown).zip(present.points().map(shown));
        entered.points().count() != present.points().count() || !pairs.all(is_near)
    };
    protected(settings, TABLE_IS_WEIGHED) == 1 || curve(settings).is_ok_and(is_replaced)
}

/// Whether the table that was entered makes no curve, so that the scale does not follow it.
pub(super) fn is_refused(settings: &Settings) -> bool {
    protected(settings, TABLE_IS_WEIGHED) == 0 && has_points(settings) && curve(settings).is_err()
}

fn set_slot(writes: &mut Writes, slot: usize, value: i32) -> Outcome {
    writes.set(Change::InstrumentCalibration(slot, value))
}

pub(super) fn show_curve(writes: &mut Writes) -> Outcome {
    set_slot(writes, TABLE_IS_WEIGHED, 1)
}

fn enter(writes: &mut Writes, points: [(i32, i32); POINTS]) -> Outcome {
    for (index, (load, signal)) in points.into_iter().enumerate() {
        set_slot(writes, TABLE_VALUES + index, load)?;
        set_slot(writes, TABLE_SIGNALS + index, signal)?;
    }
    set_slot(writes, TABLE_IS_WEIGHED, 0)?;
    set_slot(writes, NEXT_POINT, 0)
}

pub(super) fn clear(writes: &mut Writes) -> Outcome {
    enter(writes, [(0, 0); POINTS])
}

/// Changes one cell of the table as it shows now. A table that is written cell by cell need not
/// make a curve on the way, so that is no error.
fn with_table(writes: &mut Writes, command: Command) -> Outcome {
    enter(
        writes,
        std::array::from_fn(|index| point(&writes.settings, index)),
    )?;
    writes.run(command)?;
    set_slot(writes, TABLE_ZERO, zero(&writes.settings))?;
    curve(&writes.settings).map_or(Ok(()), |curve| {
        writes.set(Change::Calibration(CalibrationChange::Curve(curve)))
    })
}

/// The count is in the batch, so a point that the scale refuses does not advance it.
fn as_next_point(writes: &mut Writes, command: Command) -> Outcome {
    let next = protected(&writes.settings, NEXT_POINT);
    if let Command::Adjust(Adjustment::WeighSpan(load)) = command {
        let index = narrow(next)?;
        writes.run(Command::Adjust(Adjustment::WeighPoint { index, load }))?;
    }
    set_slot(writes, NEXT_POINT, next.saturating_add(1))?;
    show_curve(writes)
}
