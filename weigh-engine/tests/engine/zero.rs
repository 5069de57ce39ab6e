//! Motion (9.3), zeroing (9.5) and zero tracking (9.2.11).

use crate::rig::*;

#[test]
fn stable_means_within_the_motion_range_for_the_motion_time() {
    let mut rig = Rig::new(&[Set(S::MotionRange(Counts(2))), Set(S::MotionTimeMs(500))]);
    assert!(!rig.carry(100, 500).stable);
    assert!(rig.touch(98).stable && rig.touch(102).stable);
    assert!(!rig.touch(102.1).stable);
    assert!(!rig.carry(100, 470).stable);
    assert!(rig.carry(100, 40).stable);
}

#[test]
fn the_zero_range_is_in_steps_from_calibration_zero() {
    let mut rig = Rig::new(&[Cal(C::Step(Counts(5))), Cal(C::ZeroRange(60))]);
    let refused = Err(Refusal::OutOfZeroRange);
    for (load, result, gross) in [
        (-300, Ok(()), 0),
        (-305, refused, -5),
        (300, Ok(()), 0),
        (305, refused, 5),
    ] {
        assert_eq!(rig.settle(load).within_zero_range, result.is_ok());
        assert_eq!(
            (rig.run(Command::Zero), rig.read().gross.0),
            (result, gross)
        );
    }
    assert!(rig.read().zeroed);
    rig.run(Command::ResetZero).unwrap();
    assert_eq!((rig.read().gross.0, rig.read().zeroed), (305, false));
}

#[test]
fn zeroing_needs_a_range_and_rest_and_keeps_the_tare() {
    let mut rig = Rig::new(&[]);
    rig.touch(20);
    assert_eq!(rig.run(Command::Zero), Err(Refusal::ZeroingDisabled));
    rig.set(Cal(C::ZeroRange(100)));
    assert_eq!(rig.run(Command::Zero), Err(Refusal::NotStable));
    rig.settle(20);
    rig.batch(&[Command::Tare, Command::Zero]).unwrap();
    assert_eq!(rig.weights(), [0, -20, 20]);
    assert_eq!(
        [20.25, 20.26, 19.75].map(|load| rig.touch(load).centre_of_zero),
        [true, false, true]
    );
}

#[test]
fn the_initial_zero_takes_a_tenth_of_the_capacity_once() {
    for (load, gross) in [(1000, 0), (-1000, 0), (1001, 1001)] {
        let mut rig = Rig::new(&[Cal(C::InitialZero(true)), Cal(C::Max1(Counts(10_000)))]);
        assert_eq!(rig.settle(load).gross.0, gross);
        assert_eq!(rig.settle(load - 50).gross.0, gross - 50);
    }
    assert_eq!(Rig::new(&[]).settle(200).gross.0, 200);
}

#[test]
fn tracking_moves_four_tenths_of_a_step_a_second() {
    let mut rig = Rig::new(&[Cal(C::ZeroTracking(100)), Cal(C::Step(Counts(5)))]);
    assert_eq!(rig.carry(200, 1000).gross.0, 200);
    assert_eq!(rig.carry(200, 50_000).gross.0, 100);
}

#[test]
fn tracking_ends_at_the_zero_range_or_two_percent() {
    for (zero_range, left) in [(3, 7), (0, 4)] {
        let mut rig = Rig::new(&[
            Cal(C::ZeroTracking(100)),
            Cal(C::ZeroRange(zero_range)),
            Cal(C::Max1(Counts(300))),
        ]);
        assert_eq!(rig.carry(10, 30_000).gross.0, left);
    }
}

#[test]
fn tracking_takes_drift_but_no_standing_load_or_filling() {
    let tracked = || Rig::new(&[Cal(C::ZeroTracking(1))]);
    let drift = |seconds| seconds * 0.2;
    assert_eq!(tracked().vary(20_000, drift).gross.0, 0);
    assert_eq!(Rig::new(&[]).vary(20_000, drift).gross.0, 4);
    assert_eq!(tracked().carry(0.6, 20_000).gross.0, 1);
    let mut rig = tracked();
    rig.settle(0);
    assert_eq!(rig.vary(10_000, |seconds| seconds * 2.0).gross.0, 20);
    rig.settle(20);
    rig.run(Command::Tare).unwrap();
    assert_eq!(rig.vary(20_000, |seconds| 20.0 + drift(seconds)).net.0, 4);
}

#[test]
fn an_averaged_zero_takes_the_mean_of_the_past_tare_time() {
    let mut rig = Rig::new(&[Cal(C::ZeroRange(200)), Set(S::MotionRange(Counts(100)))]);
    rig.settle(20);
    rig.run(Command::AveragedZero).unwrap();
    assert_eq!(rig.read().gross, Counts(0));

    rig.set(Set(S::AutoTareTimeMs(1600)));
    rig.carry(0, 1000);
    assert_eq!(rig.run(Command::AveragedZero), Err(Refusal::NotStable));
    rig.carry(40, 800);
    rig.carry(80, 800);
    rig.run(Command::AveragedZero).unwrap();
    assert!((19..=21).contains(&rig.read().gross.0));

    rig.carry(300, 2000);
    assert_eq!(rig.run(Command::AveragedZero), Err(Refusal::OutOfZeroRange));
    rig.feed(Err(Fault::Connection));
    rig.settle(10);
    assert_eq!(rig.run(Command::AveragedZero), Err(Refusal::NotStable));
}

#[test]
fn an_initial_zero_without_a_range_does_nothing() {
    let mut rig = Rig::new(&[Cal(C::InitialZero(true)), Cal(C::InitialZeroPercent(0))]);
    assert!(!rig.settle(0).zeroed);
}

#[test]
fn without_a_motion_time_stability_is_judged_from_value_to_value() {
    let mut rig = Rig::new(&[Set(S::MotionTimeMs(0))]);
    let stable = [0, 0, 50, 50].map(|load| rig.touch(load).stable);
    assert_eq!(stable, [true, true, false, true]);
}
