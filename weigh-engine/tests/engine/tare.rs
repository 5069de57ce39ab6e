//! Taring (9.5, 9.2.15) and the values that follow the net weight (9.6).

use crate::rig::*;

const AUTOMATIC: [Change; 2] = [
    Set(S::AutoTareWindow(Counts(100))),
    Set(S::AutoTareTimeMs(200)),
];

#[test]
fn a_tare_needs_rest_and_is_whole_steps() {
    let mut rig = Rig::new(&[Cal(C::Step(Counts(5)))]);
    rig.touch(1002);
    assert_eq!(rig.run(Command::Tare), Err(Refusal::NotStable));
    rig.settle(1002);
    rig.run(Command::Tare).unwrap();
    assert_eq!(rig.touch(1500).tare_kind, TareKind::Weighed);
    assert_eq!(rig.weights(), [1500, 500, 1000]);
    rig.run(Command::ResetTare).unwrap();
    assert_eq!(
        (rig.weights(), rig.read().tare_kind),
        ([1500, 1500, 0], TareKind::None)
    );
}

#[test]
fn the_tare_mode_and_the_weighing_range_limit_the_tare() {
    for (positive_only, load, allowed) in [
        (false, -50, true),
        (false, 10_010, false),
        (false, -10_010, false),
        (true, -50, false),
        (true, 0, false),
        (true, 1, true),
    ] {
        let mut rig = Rig::new(&[Cal(C::PositiveTareOnly(positive_only))]);
        rig.settle(load);
        assert_eq!(
            rig.run(Command::Tare),
            allowed.then_some(()).ok_or(Refusal::OutOfTareRange)
        );
        assert_eq!(rig.read().net.0, if allowed { 0 } else { load });
    }
}

#[test]
fn a_preset_tare_is_rounded_and_needs_no_rest() {
    let mut rig = Rig::new(&[Cal(C::Step(Counts(5)))]);
    rig.touch(3000);
    rig.run(Command::PresetTare(Counts(1003))).unwrap();
    for value in [-1, 10_010] {
        assert_eq!(
            rig.run(Command::PresetTare(Counts(value))),
            Err(Refusal::OutOfTareRange)
        );
    }
    assert_eq!(
        (rig.weights(), rig.read().tare_kind),
        ([3000, 1995, 1005], TareKind::Preset)
    );
    rig.run(Command::PresetTare(Counts(0))).unwrap();
    assert_eq!(rig.read().tare_kind, TareKind::None);
}

#[test]
fn a_preset_tare_that_rounds_past_the_capacity_cannot_spoil_the_memory() {
    let mut rig = Rig::new(&[
        Cal(C::Step(Counts(2))),
        Cal(C::Max1(Counts(999_999))),
        Cal(C::KeepTare(true)),
    ]);
    assert_eq!(
        rig.run(Command::PresetTare(Counts(999_999))),
        Err(Refusal::OutOfTareRange)
    );
    assert_eq!(rig.disk.validate(), Ok(()));
}

#[test]
fn automatic_taring_takes_the_mean_of_an_unbroken_run_in_the_window() {
    let mut rig = Rig::new(&AUTOMATIC);
    rig.carry(90, 150);
    rig.touch(101);
    assert_eq!(rig.vary(200, |seconds| 21.0 + seconds * 200.0).tare.0, 0);
    assert_eq!(rig.touch(61).tare.0, 41);
    assert_eq!(rig.carry(142, 1000).tare.0, 41);
}

#[test]
fn automatic_taring_needs_both_settings_and_leaves_a_preset_tare() {
    for change in AUTOMATIC {
        assert_eq!(Rig::new(&[change]).settle(40).net.0, 40);
    }
    let mut rig = Rig::new(&AUTOMATIC);
    rig.run(Command::PresetTare(Counts(10))).unwrap();
    assert_eq!(rig.settle(40).net.0, 30);
}

#[test]
fn the_zero_mode_zeroes_instead_within_the_zero_range() {
    let mut rig = Rig::new(&AUTOMATIC);
    rig.set(Cal(C::AutoTareZeroes(true)));
    rig.set(Cal(C::ZeroRange(50)));
    rig.settle(40);
    assert_eq!(rig.weights(), [0, 0, 0]);
    assert_eq!(rig.settle(80).gross.0, 30);
}

#[test]
fn peak_valley_and_hold_follow_the_net_weight() {
    let mut rig = Rig::new(&[]);
    rig.run(Command::PresetTare(Counts(100))).unwrap();
    rig.touch(500);
    rig.run(Command::Hold).unwrap();
    rig.touch(900);
    rig.touch(50);
    let values = |rig: &Rig| {
        [
            Quantity::Peak,
            Quantity::Valley,
            Quantity::PeakToPeak,
            Quantity::Hold,
        ]
        .map(|quantity| rig.read().value(quantity).unwrap().0)
    };
    rig.touch(300);
    assert_eq!(values(&rig), [800, -50, 850, 400]);
    rig.run(Command::ResetPeak).unwrap();
    assert_eq!(values(&rig), [200, 200, 0, 400]);
}
