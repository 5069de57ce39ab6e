//! The limits of zero, tare, stability and range that differ from instrument to instrument.

use crate::rig::*;

fn of_10_000(changes: &[C]) -> Rig {
    let changes = [&[C::Max1(Counts(10_000))], changes].concat();
    Rig::new(&changes.into_iter().map(Cal).collect::<Vec<_>>())
}

#[test]
fn the_zero_range_is_a_share_until_steps_are_given() {
    for (steps, edge) in [(0, 300), (50, 50)] {
        let mut rig = of_10_000(&[C::ZeroRangePercent(3), C::ZeroRange(steps)]);
        let results = [edge, -edge, edge + 1].map(|load| {
            rig.settle(load);
            rig.run(Command::Zero)
        });
        assert_eq!(results, [Ok(()), Ok(()), Err(Refusal::OutOfZeroRange)]);
    }
}

#[test]
fn the_initial_zero_range_is_a_weight_or_a_share() {
    for (range, edge) in [
        (C::InitialZeroPercent(25), 2500),
        (C::InitialZeroRange(Counts(40)), 40),
    ] {
        let shown = [edge, edge + 1].map(|load| {
            of_10_000(&[C::InitialZero(true), range])
                .settle(load)
                .gross
                .0
        });
        assert_eq!(shown, [0, edge + 1]);
    }
}

#[test]
fn the_tracking_band_can_be_a_quarter_step() {
    let shown = [0.2, 0.3].map(|drift| {
        let mut rig = of_10_000(&[C::ZeroTracking(1), C::TrackingUnit(1)]);
        rig.carry(drift, 3000);
        rig.touch(100.6).gross.0
    });
    assert_eq!(shown, [100, 101]);
}

#[test]
fn tracking_keeps_to_its_rate_and_its_own_limit() {
    let mut rig = of_10_000(&[
        C::ZeroTracking(255),
        C::TrackingRate(3000),
        C::TrackingLimitPercent(1),
        C::ZeroRange(5),
    ]);
    // Stable after the first second.
    assert_eq!(rig.carry(120, 11_000).gross, Counts(90));
    assert_eq!(rig.carry(120, 40_000).gross, Counts(20));
}

#[test]
fn overload_and_underload_can_be_counted_in_steps() {
    let mut rig = of_10_000(&[
        C::Step(Counts(5)),
        C::OverloadSteps(9),
        C::UnderloadSteps(Some(20)),
    ]);
    assert_eq!(
        [10_045, 10_050, -100, -105].map(|load| rig.touch(load).limit),
        [Limit::Within, Limit::Over, Limit::Within, Limit::Under]
    );
    rig.settle(10_005);
    assert_eq!(rig.run(Command::Tare), Err(Refusal::OutOfTareRange));
    rig.set(Cal(C::Max2(Counts(12_000))));
    assert_eq!(rig.settings().calibration.highest(), Counts(12_090));
}

#[test]
fn always_stable_holds_for_any_valid_weight() {
    let mut rig = Rig::new(&[Set(S::AlwaysStable(true))]);
    assert!(rig.touch(0).stable && rig.touch(5000).stable);
    assert_eq!(rig.run(Command::Tare), Ok(()));
    rig.feed(Err(Fault::Connection));
    assert!(!rig.read().stable);
}

#[test]
fn taring_an_empty_scale_can_clear_the_tare() {
    let mut rig = of_10_000(&[C::TareAtZeroClears(true), C::PositiveTareOnly(true)]);
    let kinds = [500, 0].map(|load| {
        rig.settle(load);
        rig.run(Command::Tare).unwrap();
        rig.read().tare_kind
    });
    assert_eq!(kinds, [TareKind::Weighed, TareKind::None]);
}

#[test]
fn a_preset_tare_can_outlast_the_return_to_the_first_range() {
    for (keep, tare) in [(false, 0), (true, 100)] {
        let mut rig = of_10_000(&[
            C::Max2(Counts(15_000)),
            C::RangeMode(RangeMode::MultiRange),
            C::KeepPresetTare(keep),
        ]);
        rig.run(Command::PresetTare(Counts(100))).unwrap();
        assert_eq!(rig.touch(12_000).range, Some(2));
        let empty = rig.settle(0);
        assert_eq!((empty.range, empty.tare.0), (Some(1), tare));
    }
}

#[test]
fn the_peak_can_follow_gross() {
    let mut rig = Rig::new(&[]);
    rig.run(Command::PresetTare(Counts(100))).unwrap();
    assert_eq!([900, 300].map(|load| rig.touch(load).peak.0), [800, 800]);
    rig.set(Set(S::PeakOfGross(true)));
    assert_eq!(
        [300, 700, 0].map(|load| rig.touch(load).peak.0),
        [300, 700, 700]
    );
}
