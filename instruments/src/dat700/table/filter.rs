//! The filter factors.

use weigh_engine::settings::{Change, FilterKind, SetupChange};

use super::Outcome;
use crate::dat700::slots::{
    CONVERSION_RATE, FILTER_FACTOR, MONOTONY_TIME, OSCILLATION_RANGE, OSCILLATION_TIME, READINGS,
};
use crate::dictionary::Parameter;
use crate::dictionary::build::{choice, in_setup, narrow, setting};
use crate::writes::Writes;

const MANUAL: i32 = 0;
const RATES_MILLIHERTZ: [u32; 5] = [12_500, 50_000, 100_000, 250_000, 1_000_000];
/// FR, FN, FM, FT and FO at the factors from 1.
const FACTORS: [[i32; 5]; 9] = [
    [3, 5, 20, 4000, 10],
    [2, 5, 40, 3000, 12],
    [1, 5, 80, 2500, 16],
    [1, 10, 100, 2000, 20],
    [1, 25, 250, 1500, 25],
    [0, 10, 300, 1500, 25],
    [0, 12, 400, 1500, 25],
    [0, 19, 500, 1200, 30],
    [0, 25, 600, 1000, 30],
];

pub(super) const FILTER: &[Parameter] = &[
    in_setup::<FILTER_FACTOR>(setting(1, "FF", "Filter factor", 9))
        .means("1 to 9 settle within 20, 50, 100, 200, 500, 800, 960, 1520 and 2000 ms, and fix FR to FO. 0 is manual.")
        .initially(5)
        .implies(choose_filter),
    in_setup::<CONVERSION_RATE>(setting(2, "FR", "Rate of readings", 4))
        .means("With FF 0: 0 is 12.5, 1 is 50, 2 is 100, 3 is 250 and 4 is 1000 a second.")
        .initially(1)
        .implies(choose_filter),
    in_setup::<READINGS>(setting(3, "FN", "Readings in the average", 50))
        .means("With FF 0: how many readings the moving average holds; 0 acts as 1.")
        .initially(25)
        .implies(choose_filter),
    in_setup::<MONOTONY_TIME>(setting(4, "FM", "Monotony time", 999))
        .means("Only kept, in ms.")
        .initially(250)
        .implies(choose_filter),
    in_setup::<OSCILLATION_TIME>(setting(5, "FT", "Oscillation time", 9999))
        .means("Only kept, in ms.")
        .initially(1500)
        .implies(choose_filter),
    in_setup::<OSCILLATION_RANGE>(setting(6, "FO", "Oscillation range", 99))
        .means("Only kept, in steps.")
        .initially(25)
        .implies(choose_filter),
];

/// A factor overrides a write of its settings, because an output area always carries them too.
fn choose_filter(writes: &mut Writes) -> Outcome {
    let factor = writes.settings.instrument.setup.get(FILTER_FACTOR);
    if factor != MANUAL {
        for (slot, value) in (CONVERSION_RATE..).zip(choice(&FACTORS, factor.saturating_sub(1))?) {
            writes.set(Change::InstrumentSetup(slot, value))?;
        }
    }
    let slots = writes.settings.instrument.setup;
    writes.set(Change::Setup(SetupChange::FilterKind(
        FilterKind::MovingAverage {
            readings: narrow(slots.get(READINGS).max(1))?,
            rate_millihertz: choice(&RATES_MILLIHERTZ, slots.get(CONVERSION_RATE))?,
        },
    )))
}
