//! Wild samples, settling and bursts.

use std::time::Duration;

use crate::rig::*;

fn with_median(samples: usize) -> Rig {
    Rig::new(&[]).rebuilt(|config| config.spike_window = SpikeWindow::of(samples).unwrap())
}

#[test]
fn a_lone_wild_or_railed_sample_moves_nothing_and_is_counted() {
    let mut rig = with_median(3);
    rig.settle(500);
    for (wild, count) in [1.95, 0.0, -3.9, f64::NAN].into_iter().zip(1..) {
        rig.sample(wild);
        for _ in 0..3 {
            assert!(rig.read().stable);
            rig.touch(500);
        }
        assert_eq!(rig.read().rejected_samples, count);
    }
    rig.feed(Err(Fault::InputRange));
    rig.run(Command::Tare).unwrap();
    let reading = rig.touch(500);
    assert_eq!(
        [reading.tare, reading.peak, reading.gross],
        [Counts(500); 3]
    );
    assert_eq!(
        (reading.rejected_samples, reading.outputs),
        (5, Lines::NONE)
    );
}

#[test]
fn a_step_or_a_lasting_rail_comes_through_after_half_the_window() {
    for (window, delay) in [(1, 0), (3, 1), (5, 2), (9, 4)] {
        let mut rig = with_median(window);
        rig.settle(500);
        let late = (0..9).filter(|_| rig.touch(900).gross == Counts(500));
        assert_eq!(late.count(), delay);
        let late = (0..9).filter(|_| rig.sample(4.0) && rig.read().is_valid());
        assert_eq!(late.count(), delay);
        assert_eq!(rig.settle(900).rejected_samples, 0);
    }
}

#[test]
fn the_median_hides_no_failed_converter_and_no_wild_first_sample() {
    let mut rig = with_median(5);
    rig.settle(500);
    rig.feed(Err(Fault::Connection));
    rig.sample(3.0);
    assert_eq!(rig.read().fault, Some(Fault::Connection));
    assert_eq!(rig.settle(200).peak, Counts(500));
}

#[test]
fn after_a_start_or_a_fault_the_signal_settles_before_anything_may_use_it() {
    let settling = Duration::from_secs(2);
    let mut rig = Rig::new(&[Cal(C::ZeroRange(100))]).rebuilt(|config| config.settling = settling);
    for _ in 0..2 {
        assert_eq!(rig.carry(90, 2000).fault, Some(Fault::Settling));
        for command in [
            Command::Zero,
            Command::Tare,
            Command::Adjust(Adjustment::WeighZero),
        ] {
            assert_eq!(
                rig.unlocked(command),
                Err(Refusal::Invalid(Fault::Settling))
            );
        }
        let reading = rig.touch(10);
        assert_eq!((reading.fault, reading.peak), (None, Counts(10)));
        rig.feed(Err(Fault::Connection));
    }
    rig.touch(10);
    rig.wait(250);
    rig.scale.advance(rig.now);
    assert_eq!(rig.read().fault, Some(Fault::NoSignal));
}

#[test]
fn a_burst_of_repeated_samples_cannot_make_a_moving_load_stable() {
    let mut rig = Rig::new(&[]);
    let last = rig.vary(2000, |seconds| 100.0 * seconds).raw;
    for _ in 0..5000 {
        rig.scale.feed(Ok(Sample::single(last)), rig.now);
    }
    assert!(rig.read().is_valid() && !rig.read().stable);
}

#[test]
fn a_scale_that_learns_its_rate_late_weighs_like_one_built_for_it() {
    let mut built = Rig::at_rate(10.0, &[]);
    let mut told = Rig::at_rate(10.0, &[]);
    told.scale = Scale::new(ScaleConfig::default(), told.disk);
    told.scale.set_rate(SampleRate::from_hz(10.0).unwrap());
    for load in [0, 1000, 1000, 1000] {
        assert_eq!(told.touch(load), built.touch(load));
    }
    assert_eq!(told.scale.stale_at(), built.scale.stale_at());
}

#[test]
fn a_loaded_scale_shows_its_load_after_a_power_cut() {
    let mut rig = Rig::new(&[]);
    rig.settle(300);
    rig.adjust(Adjustment::WeighZero).unwrap();
    rig.unlocked(Command::Save(Group::Calibration)).unwrap();
    rig.settle(500);
    rig.power_cycle();
    rig.settle(500);
    assert_eq!(rig.weights(), [200, 200, 0]);
}
