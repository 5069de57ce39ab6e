//! Over and under range, multi-interval and multi-range (9.2.2 to 9.2.4; OIML R 76).

use crate::rig::*;

fn triple(mode: RangeMode) -> Rig {
    Rig::new(
        &[
            C::Max1(Counts(3000)),
            C::Max2(Counts(6000)),
            C::Max3(Counts(15_000)),
            C::RangeMode(mode),
        ]
        .map(Cal),
    )
}

fn shown(reading: Reading) -> (i32, u8) {
    (reading.net.0, reading.range.unwrap())
}

#[test]
fn the_limits_apply_to_the_gross_weight_which_stays_valid() {
    let mut rig = Rig::new(&[Cal(C::Min(Counts(-20)))]);
    rig.run(Command::PresetTare(Counts(5000))).unwrap();
    for (load, limit) in [
        (10_009.4, Limit::Within),
        (10_009.6, Limit::Over),
        (-20.4, Limit::Within),
        (-20.6, Limit::Under),
    ] {
        let reading = rig.touch(load);
        assert_eq!(
            (reading.limit, reading.fault, reading.range),
            (limit, None, None)
        );
    }
}

#[test]
fn the_net_weight_picks_the_interval_both_ways() {
    let mut rig = triple(RangeMode::MultiInterval);
    let found = [3000.4, 3003.2, 6000.8, 6003.0, 3003.2, 2999.0].map(|load| shown(rig.touch(load)));
    assert_eq!(
        found,
        [
            (3000, 1),
            (3004, 2),
            (6000, 2),
            (6005, 3),
            (3004, 2),
            (2999, 1)
        ]
    );
    rig.settle(7002);
    rig.run(Command::Tare).unwrap();
    assert_eq!(shown(rig.touch(7013)), (11, 1));
    assert_eq!(rig.weights(), [7015, 11, 7002]);
    assert_eq!(
        rig.run(Command::PresetTare(Counts(3001))),
        Err(Refusal::OutOfTareRange)
    );
}

#[test]
fn a_multi_range_scale_comes_down_only_when_empty_and_at_rest() {
    let mut rig = triple(RangeMode::MultiRange);
    rig.settle(101);
    rig.run(Command::Tare).unwrap();
    let found = [2999.0, 3003.2, 6003.0, 1002.0].map(|load| shown(rig.settle(load)));
    assert_eq!(found, [(2898, 1), (2902, 2), (5905, 3), (900, 3)]);
    assert_eq!(shown(rig.carry(2, 500)), (-100, 3));
    assert_eq!(shown(rig.settle(2)), (0, 1));
    assert!(rig.read().centre_of_zero);
}

#[test]
fn capacities_must_rise_by_the_end_of_a_batch() {
    let mut rig = triple(RangeMode::MultiRange);
    let [first, second] = [C::Max1(Counts(7000)), C::Max2(Counts(8000))]
        .map(Cal)
        .map(Command::Set);
    assert_eq!(rig.unlocked(first), Err(Refusal::CapacitiesOutOfOrder));
    assert_eq!(rig.batch(&[Command::Unlock(0), first, second]), Ok(()));
}
