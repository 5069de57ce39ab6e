//! The table at 1221 samples a second, and the filters that have no level.

use crate::filters::{IIR, Response, design};
use crate::rig::FilterKind::{Fir, Iir, IirCutoff, MovingAverage};
use crate::rig::*;

/// LDU 179.1, 8.4.2: settling in ms; 3, 20 and 40 dB and the stop band in Hz; outputs a second.
const FAST_FIR: [(u32, f64, f64, f64, u32, f64); 8] = [
    (23, 40.0, 98.0, 130.0, 163, 1221.0),
    (46, 20.0, 49.0, 65.0, 81, 611.0),
    (69, 13.0, 33.0, 43.0, 53, 407.0),
    (92, 10.0, 24.0, 33.0, 41, 305.0),
    (114, 8.0, 20.0, 26.0, 33, 244.0),
    (138, 6.5, 16.0, 22.0, 26, 204.0),
    (161, 5.7, 14.0, 18.0, 22, 174.0),
    (183, 5.0, 12.0, 16.0, 20, 153.0),
];

fn fast(hz: f64, kind: FilterKind, level: u8, ms: u32) -> Response {
    let rig = Rig::at_rate(hz, &design(kind, level));
    Response::of(
        rig.rebuilt(|it| it.filters = FilterTable::AT_1221_HZ),
        hz,
        ms,
    )
}

fn assert_meets(response: &Response, ms: u32, cutoff_hz: f64) {
    let settling = response.settling_ms() / f64::from(ms) - 1.0;
    let cutoff = response.cutoff_hz() / cutoff_hz - 1.0;
    println!("{cutoff_hz} Hz: settling {settling:+.3}, cut-off {cutoff:+.3}");
    assert!(settling.abs().max(cutoff.abs()) < 0.06, "{cutoff_hz} Hz");
}

fn moving(readings: u8, rate_millihertz: u32) -> Change {
    Set(S::FilterKind(MovingAverage {
        readings,
        rate_millihertz,
    }))
}

#[test]
fn the_table_at_1221_hz_is_met() {
    for (level, (ms, cutoff_hz)) in (1..).zip(IIR) {
        assert_meets(&fast(1221.0, Iir, level, 2 * ms), ms, cutoff_hz);
    }
    for (level, (ms, cutoff_hz, at_20_db, at_40_db, stop_hz, outputs)) in (1..).zip(FAST_FIR) {
        let response = fast(1221.0, Fir, level, 2 * ms);
        assert_meets(&response, ms, cutoff_hz);
        for (hz, gain) in [(at_20_db, 0.1), (at_40_db, 0.01)] {
            assert!(
                response.gain(hz * 1.06) < gain && gain < response.gain(hz * 0.92),
                "{hz}"
            );
        }
        let leak = (stop_hz..=610)
            .map(|hz| response.gain(hz.into()))
            .fold(0.0, f64::max);
        println!("stop band {:.1} dB", -20.0 * leak.log10());
        assert!(-20.0 * leak.log10() > 90.0, "level {level}");
        assert!((1221.0 / f64::from(response.decimation) - outputs).abs() <= 0.5);
    }
}

#[test]
fn the_iir_filter_damps_300_hz_as_two_poles_do() {
    for (level, ms, db) in [(1, 300, 40.0), (8, 15_000, 114.0)] {
        let damping = -20.0 * fast(1221.0, Iir, level, ms).gain(300.0).log10();
        assert!((damping - db).abs() < 1.0, "{damping}");
    }
}

#[test]
fn a_table_holds_for_a_source_of_another_rate() {
    assert_meets(&fast(600.0, Fir, 8, 400), 183, 5.0);
}

#[test]
fn the_iir_filter_takes_any_cutoff() {
    for (millihertz, ms) in [(700, 3000), (12_500, 300), (50_000, 100)] {
        let rig = Rig::at_rate(600.0, &design(IirCutoff { millihertz }, 0));
        let measured = Response::of(rig, 600.0, ms).cutoff_hz();
        assert!((measured * 1e3 / f64::from(millihertz) - 1.0).abs() < 0.01);
    }
}

#[test]
fn a_moving_average_has_its_rate_and_settles_after_its_readings() {
    // Rows of the DAT 700's filter factors; then a source that is slower than the readings.
    for (hz, readings, millihertz, outputs, ms) in [
        (600.0, 5, 250_000, 500, 20),
        (600.0, 25, 50_000, 100, 500),
        (600.0, 25, 12_500, 25, 2000),
        (10.0, 25, 50_000, 20, 500),
    ] {
        let mut rig = Rig::at_rate(hz, &[moving(readings, millihertz)]);
        let start = rig.carry(0, 4000).sequence;
        let halfway = rig.carry(1000, ms / 2).gross.0;
        assert!((300..=700).contains(&halfway), "{halfway}");
        let late = u64::from(1_000_000 / millihertz) + 2;
        assert_eq!(rig.carry(1000, ms / 2 + late).gross.0, 1000);
        let seconds = rig.now.since(Time::ZERO).as_secs_f64() - 4.0;
        let given = f64::from(rig.read().sequence - start);
        assert!((given - f64::from(outputs) * seconds / 2.0).abs() <= 1.0);
    }
}

#[test]
fn a_moving_average_takes_the_mean_of_its_readings() {
    let mut rig = Rig::new(&[moving(2, 50_000)]);
    rig.carry(0, 20);
    let shown = [10, 30, 50, 70, 0, 0].map(|load| rig.touch(load).gross.0);
    assert_eq!(shown, [0, 10, 10, 40, 40, 30]);
}

#[test]
fn these_filters_change_without_a_jump_and_have_limits() {
    let cutoff = |millihertz| Set(S::FilterKind(IirCutoff { millihertz }));
    let mut rig = Rig::at_rate(600.0, &[]);
    rig.settle(5000);
    for change in [
        moving(128, 1000),
        moving(1, u32::MAX),
        cutoff(10),
        moving(19, 12_500),
        cutoff(u32::MAX),
    ] {
        rig.set(change);
        assert!((0..700).all(|_| rig.touch(5000).gross.0 == 5000));
    }
    for change in [
        moving(0, 1000),
        moving(129, 1000),
        moving(1, 999),
        cutoff(9),
    ] {
        assert_eq!(rig.run(Command::Set(change)), Err(Refusal::OutOfRange));
    }
}
