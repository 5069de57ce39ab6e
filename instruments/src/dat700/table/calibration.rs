//! The division, the data of the load cells, the capacity and gravity.

use weigh_engine::settings::{AnalogChange, CalibrationChange, Change, Settings};
use weigh_engine::{Adjustment, Command, Counts, Curve};

use super::{FACTORY_CAPACITY, Outcome, change, points, protected, scaled, weighing};
use crate::dat700::slots::{CELL_CAPACITY, CELL_SENSITIVITY, FIXED_TARE, FULL_SCALE};
use crate::dictionary::Parameter;
use crate::dictionary::build::{SIGNAL_UNIT, SIX_DIGITS, in_calibration, narrow, setting};
use crate::status::StatusCode;
use crate::writes::Writes;

const DIVISIONS: [i32; 6] = [1, 2, 5, 10, 20, 50];
const LOWEST_GRAVITY: i32 = 977_000;
const HIGHEST_GRAVITY: i32 = 984_000;

pub(super) const CALIBRATION: &[Parameter] = &[
    setting(1, "DS", "Division", 50)
        .means("The division, in counts: 1, 2, 5, 10, 20 or 50.")
        .within(1, 50)
        .initially(1)
        .reads(|view| view.scale.settings.calibration.step.0)
        .writes(|counts| match DIVISIONS.iter().find(|division| **division == counts) {
            Some(_) => change(CalibrationChange::Step(Counts(counts))),
            None => Err(StatusCode::OutOfRange),
        })
        .implies(weighing::choose_stability),
    setting(2, "DP", "Decimals", 4)
        .means("The digits after the decimal point. The calibration, FS and DL keep their weights.")
        .reads(|view| view.scale.settings.calibration.decimals.into())
        .writes(|digits| change(CalibrationChange::Decimals(narrow(digits)?)))
        .expands(with_decimals),
    in_calibration::<CELL_CAPACITY>(setting(3, "LC", "Capacity of the load cells", SIX_DIGITS))
        .means("Their sum, in whole units whatever DP is. Writing it calibrates from LC and LS, unless it is 0.")
        .expands(with_cell_data),
    in_calibration::<CELL_SENSITIVITY>(setting(4, "LS", "Sensitivity of the load cells", 40_000))
        .means("Their mean, in 0.0001 mV/V. Writing it calibrates from LC and LS, unless LC is 0.")
        .within(1000, 40_000)
        .initially(20_000)
        .expands(with_cell_data),
    in_calibration::<FULL_SCALE>(setting(5, "FS", "Full scale", SIX_DIGITS))
        .means("The capacity, in counts, up to LC; 0 takes LC. Writing it also sets AH.")
        .expands(with_full_scale),
    in_calibration::<FIXED_TARE>(setting(6, "DL", "Fixed tare", SIX_DIGITS))
        .means("The dead load, in counts. Writing it makes its signal the calibration zero.")
        .expands(|writes, command| {
            writes.run(command)?;
            apply_fixed_tare(writes)
        }),
    setting(7, "GC", "Gravity at calibration", HIGHEST_GRAVITY)
        .means("977000 to 984000, for 9.77 to 9.84 m/s²; 0 turns the correction off.")
        .reads(|view| view.scale.settings.calibration.calibration_gravity.cast_signed())
        .writes(|value| change(CalibrationChange::CalibrationGravity(gravity(value)?))),
    setting(8, "GU", "Gravity in use", HIGHEST_GRAVITY)
        .means("As GC. Every weight is multiplied by GC / GU.")
        .reads(|view| view.scale.settings.calibration.use_gravity.cast_signed())
        .writes(|value| change(CalibrationChange::UseGravity(gravity(value)?))),
];

/// Whether the weight rests on cell data, on sample weights or on a table that makes a curve.
pub(in crate::dat700) fn is_calibrated(settings: &Settings) -> bool {
    has_span(settings) && !settings.calibration.curve.is_lost() && !points::is_refused(settings)
}

fn has_span(settings: &Settings) -> bool {
    protected(settings, CELL_CAPACITY) > 0
        || points::has_points(settings)
        || settings.calibration.curve.top() != Curve::default().top()
}

fn gravity(value: i32) -> Result<u32, StatusCode> {
    match value {
        1..LOWEST_GRAVITY => Err(StatusCode::OutOfRange),
        _ => narrow(value),
    }
}

fn counts_per_unit(settings: &Settings) -> i32 {
    10_i32.saturating_pow(settings.calibration.decimals.into())
}

fn cell_capacity(settings: &Settings) -> Result<i32, StatusCode> {
    let counts = protected(settings, CELL_CAPACITY).checked_mul(counts_per_unit(settings));
    counts.ok_or(StatusCode::OutOfRange)
}

fn apply_capacity(writes: &mut Writes) -> Outcome {
    let settings = &writes.settings;
    let capacity = match (protected(settings, FULL_SCALE), cell_capacity(settings)?) {
        (0, 0) => FACTORY_CAPACITY,
        (0, cells) => cells.min(SIX_DIGITS),
        (full_scale, 0) => full_scale,
        (full_scale, cells) => full_scale.min(cells),
    };
    writes.set(Change::Calibration(CalibrationChange::Max1(Counts(
        capacity,
    ))))
}

fn apply_fixed_tare(writes: &mut Writes) -> Outcome {
    let load = Counts(protected(&writes.settings, FIXED_TARE));
    writes.run(Command::Adjust(Adjustment::DeadLoad(load)))
}

fn with_full_scale(writes: &mut Writes, command: Command) -> Outcome {
    writes.run(command)?;
    let cells = cell_capacity(&writes.settings)?;
    if cells > 0 && protected(&writes.settings, FULL_SCALE) > cells {
        return Err(StatusCode::OutOfRange);
    }
    apply_capacity(writes)?;
    let capacity = writes.settings.calibration.capacity();
    writes.set(Change::Analog(AnalogChange::High(capacity)))
}

fn with_cell_data(writes: &mut Writes, command: Command) -> Outcome {
    writes.run(command)?;
    apply_capacity(writes)?;
    let capacity = Counts(cell_capacity(&writes.settings)?);
    if capacity == Counts(0) {
        return Ok(());
    }
    let sensitivity = SIGNAL_UNIT.times(protected(&writes.settings, CELL_SENSITIVITY));
    writes.run(Command::Adjust(Adjustment::Cells {
        capacity,
        sensitivity,
    }))?;
    points::clear(writes)?;
    // A zero that was weighed stays.
    match protected(&writes.settings, FIXED_TARE) {
        0 => Ok(()),
        _ => apply_fixed_tare(writes),
    }
}

fn with_decimals(writes: &mut Writes, command: Command) -> Outcome {
    let before = writes.settings;
    writes.run(command)?;
    let (old, new) = (counts_per_unit(&before), counts_per_unit(&writes.settings));
    if old == new {
        return Ok(());
    }
    for slot in [FULL_SCALE, FIXED_TARE] {
        let counts = scaled(protected(&before, slot), new, old).min(SIX_DIGITS);
        writes.set(Change::InstrumentCalibration(slot, counts))?;
    }
    if has_span(&before) {
        let digits = i32::from(writes.settings.calibration.decimals)
            - i32::from(before.calibration.decimals);
        writes.run(Command::Adjust(Adjustment::ShiftDigits(narrow(digits)?)))?;
    }
    if points::has_points(&before) {
        points::show_curve(writes)?;
    }
    apply_capacity(writes)
}
