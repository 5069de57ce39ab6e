//! The filters against the tables of 9.4.2. Run with `--nocapture` to see the deviations.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use crate::rig::FilterKind::{Fir, Iir};
use crate::rig::*;

const TOLERANCE: f64 = 0.06;
/// The settling time in milliseconds and the cut-off in hertz of levels 1 to 8.
pub(crate) const IIR: [(u32, f64); 8] = [
    (55, 18.0),
    (122, 8.0),
    (242, 4.0),
    (322, 3.0),
    (482, 2.0),
    (963, 1.0),
    (1923, 0.5),
    (3847, 0.25),
];
const FIR: [(u32, f64); 8] = [
    (47, 19.7),
    (93, 9.8),
    (140, 6.5),
    (187, 4.9),
    (233, 3.9),
    (280, 3.2),
    (327, 2.8),
    (373, 2.5),
];
const FIR_STOP_BAND_HZ: [u32; 8] = [80, 40, 26, 20, 16, 13, 11, 10];
const FIR_OUTPUTS_PER_SECOND: [f64; 8] = [600.0, 300.0, 200.0, 150.0, 120.0, 100.0, 85.7, 75.0];

pub(crate) fn design(kind: FilterKind, level: u8) -> [Change; 2] {
    [Set(S::FilterKind(kind)), Set(S::FilterLevel(level))]
}

fn table() -> impl Iterator<Item = (FilterKind, u8, u32, f64)> {
    let rows = |kind, rows: [(u32, f64); 8]| {
        (1..)
            .zip(rows)
            .map(move |(level, (ms, hz))| (kind, level, ms, hz))
    };
    rows(Iir, IIR).chain(rows(Fir, FIR))
}

fn samples_to_output(rig: &mut Rig, mv_per_v: f64) -> u32 {
    (1..10_000).find(|_| rig.sample(mv_per_v)).unwrap()
}

/// The answer to a unit step, sample by sample. A decimating filter is stepped in every phase.
pub(crate) struct Response {
    hz: f64,
    pub(crate) decimation: u32,
    pub(crate) step: Vec<f64>,
}

impl Response {
    fn measure(hz: f64, changes: &[Change], ms: u32) -> Self {
        Self::of(Rig::at_rate(hz, changes), hz, ms)
    }

    pub(crate) fn of(mut rig: Rig, hz: f64, ms: u32) -> Self {
        let decimation = samples_to_output(&mut rig, 0.0);
        let mut step: Vec<_> = (0..100_000)
            .take_while(|&n| f64::from(n) < hz * f64::from(ms) / 1e3 + 5.0)
            .map(|_| f64::NAN)
            .collect();
        for phase in 0..decimation {
            // A fault empties the filter.
            rig.feed(Err(Fault::Connection));
            for _ in 0..decimation + phase {
                rig.sample(0.0);
            }
            for value in &mut step {
                if rig.sample(1.0) {
                    *value = rig.read().filtered.mv_per_v();
                }
            }
        }
        assert!(step.iter().all(|value| value.is_finite()));
        Self {
            hz,
            decimation,
            step,
        }
    }

    pub(crate) fn gain(&self, hz: f64) -> f64 {
        let (mut re, mut im, mut previous) = (0.0, 0.0, 0.0);
        for (n, &value) in (0..).zip(&self.step) {
            let (sin, cos) = (TAU * hz * f64::from(n) / self.hz).sin_cos();
            re += (value - previous) * cos;
            im += (value - previous) * sin;
            previous = value;
        }
        re.hypot(im)
    }

    pub(crate) fn cutoff_hz(&self) -> f64 {
        let (mut low, mut high) = (0.0, self.hz / 2.0);
        for _ in 0..22 {
            let middle = f64::midpoint(low, high);
            *(if self.gain(middle) > FRAC_1_SQRT_2 {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        low
    }

    /// From the load to the first output that stays within 0.1 %, at the worst timing of the load.
    pub(crate) fn settling_ms(&self) -> f64 {
        let unsettled = (1..)
            .zip(&self.step)
            .filter(|(_, value)| (*value - 1.0).abs() > 0.001);
        f64::from(unsettled.last().map_or(0, |(n, _)| n) + self.decimation) * 1e3 / self.hz
    }
}

/// The rows that miss the table at this rate.
fn misses(hz: f64, applies: impl Fn(FilterKind, u8) -> bool) -> Vec<(FilterKind, u8)> {
    let mut misses = Vec::new();
    for (kind, level, ms, cutoff_hz) in table().filter(|row| applies(row.0, row.1)) {
        let response = Response::measure(hz, &design(kind, level), 2 * ms);
        let settling = response.settling_ms() / f64::from(ms) - 1.0;
        let cutoff = response.cutoff_hz() / cutoff_hz - 1.0;
        println!(
            "{hz}/s {kind:?} {level}: settling {:+.1} %, cut-off {:+.1} %",
            settling * 100.0,
            cutoff * 100.0
        );
        if settling.abs().max(cutoff.abs()) > TOLERANCE {
            misses.push((kind, level));
        }
    }
    misses
}

#[test]
fn all_sixteen_meet_the_tables() {
    assert_eq!(misses(600.0, |_, _| true), []);
}

#[test]
fn a_faster_source_meets_the_tables() {
    assert_eq!(misses(1221.0, |_, _| true), []);
}

#[test]
fn slow_sources_meet_the_tables_where_a_sample_is_short_enough() {
    assert_eq!(
        misses(80.0, |kind, level| level >= if kind == Iir { 4 } else { 6 }),
        []
    );
    assert_eq!(misses(10.0, |kind, level| kind == Iir && level >= 7), []);
}

#[test]
fn every_filter_of_a_slow_source_settles_without_overshoot() {
    for hz in [10.0, 80.0] {
        for (kind, level, ms, _) in table() {
            let response = Response::measure(hz, &design(kind, level), 2 * ms);
            assert!(response.step.is_sorted() && response.step.iter().all(|&value| value <= 1.0));
            assert!(
                response.settling_ms() <= f64::from(ms) + 2e3 / hz,
                "{hz} {kind:?} {level}"
            );
        }
    }
}

#[test]
fn the_fir_stop_band_is_beyond_90_db() {
    for hz in [600, 1221] {
        for ((level, from_hz), (ms, _)) in (1..).zip(FIR_STOP_BAND_HZ).zip(FIR) {
            let response = Response::measure(hz.into(), &design(Fir, level), ms * 11 / 10);
            let gains = (2 * from_hz..=hz).map(|half_hz| response.gain(f64::from(half_hz) / 2.0));
            let damping = -20.0 * gains.fold(0.0, f64::max).log10();
            println!("{hz}/s Fir {level}: stop band {damping:.1} dB");
            assert!(damping > 90.0, "level {level} at {hz}/s: {damping} dB");
        }
    }
}

#[test]
fn output_rates_halve_with_each_step_of_averaging() {
    let mut rig = Rig::at_rate(600.0, &[]);
    let firs = (1..)
        .zip(FIR_OUTPUTS_PER_SECOND)
        .map(|(level, rate)| (Fir, level, rate));
    for (kind, level, rate) in (0..=8)
        .map(|level| (Iir, level, 600.0))
        .chain(firs)
        .chain([(Fir, 0, 600.0)])
    {
        rig.batch(&design(kind, level).map(Command::Set)).unwrap();
        for averaging in 0..=7 {
            rig.set(Set(S::Averaging(averaging)));
            let measured = 600.0 / f64::from(samples_to_output(&mut rig, 1.0));
            assert!(
                (measured * f64::from(1 << averaging) - rate).abs() < 0.05,
                "{kind:?} {level} {averaging}"
            );
        }
    }
}

#[test]
fn averaging_takes_the_mean() {
    let mut rig = Rig::new(&[Set(S::Averaging(2))]);
    assert_eq!(
        [10, 20, 30, 100].map(|load| rig.touch(load).gross.0),
        [0, 0, 0, 40]
    );
}

#[test]
fn the_pre_filter_is_18_hz_of_third_order_and_acts_at_level_0_alone() {
    let measure = |level, on| {
        Response::measure(
            600.0,
            &[Set(S::FilterLevel(level)), Set(S::PreFilter(on))],
            200,
        )
    };
    let response = measure(0, true);
    assert!((response.cutoff_hz() / 18.0 - 1.0).abs() < 0.01);
    // A second-order filter cannot lose more than 12 dB in an octave.
    assert!(20.0 * (response.gain(80.0) / response.gain(160.0)).log10() > 13.0);
    assert_eq!(measure(0, false).step[..2], [1.0, 1.0]);
    assert_eq!(measure(1, true).step, measure(1, false).step);
}

#[test]
fn a_change_of_filter_does_not_move_the_weight() {
    let mut rig = Rig::at_rate(600.0, &[]);
    rig.settle(5000);
    for (kind, level, ..) in table().chain(table()) {
        rig.batch(&design(kind, level).map(Command::Set)).unwrap();
        for _ in 0..20 {
            let reading = rig.touch(5000);
            assert_eq!((reading.gross, reading.stable), (Counts(5000), true));
        }
    }
}

#[test]
fn a_change_of_filter_in_motion_goes_on_from_the_weight_shown() {
    let mut rig = Rig::at_rate(600.0, &design(Iir, 8));
    rig.touch(0);
    let before = rig.carry(10_000, 500).gross.0;
    assert!((2000..8000).contains(&before));
    rig.batch(&design(Fir, 2).map(Command::Set)).unwrap();
    samples_to_output(&mut rig, 2.0);
    assert!((0..10).contains(&(rig.read().gross.0 - before)));
}
