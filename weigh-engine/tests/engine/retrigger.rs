//! Re-triggering (LDU 179.1 manual, 8.13).

use crate::rig::Average::{Pending, Ready};
use crate::rig::*;

/// Just triggered, with a window of 20 counts, 50 ms short-time averages and a time of 500 ms.
fn triggered(changes: &[Change]) -> Rig {
    let setup = [
        Set(S::MeasuringTimeMs(100)),
        Set(S::RetriggerTimeMs(500)),
        Set(S::RetriggerWindow(Counts(20))),
    ];
    let mut rig = Rig::new(&[&setup, changes].concat());
    rig.touch(0);
    rig.run(Command::Trigger).unwrap();
    rig
}

#[test]
fn a_still_package_is_averaged_for_the_retrigger_time_after_the_delay() {
    let mut rig = triggered(&[Set(S::StartDelayMs(200))]);
    rig.carry(5000, 190);
    rig.carry(1000, 260);
    assert_eq!(rig.carry(1010, 240).average, Pending);
    assert_eq!(rig.touch(1010).average, Ready(Counts(1005)));
}

#[test]
fn leaving_the_window_either_way_starts_the_average_over() {
    for (load, starts_over) in [(1021, true), (979, true), (1020, false)] {
        let mut rig = triggered(&[]);
        rig.carry(1000, 400);
        assert_eq!(rig.carry(load, 540).average == Pending, starts_over);
        if starts_over {
            assert_eq!(rig.touch(load).average, Ready(Counts(load)));
        }
    }
}

#[test]
fn one_value_starts_it_over_only_without_a_short_time_average() {
    for (ms, average) in [(50, Ready(Counts(1001))), (0, Pending)] {
        let mut rig = triggered(&[Set(S::ShortAverageMs(ms))]);
        rig.carry(1000, 300);
        rig.touch(1050);
        assert_eq!(rig.carry(1000, 190).average, average);
    }
}

#[test]
fn a_leaving_package_ends_the_cycle_and_its_edge_is_left_out() {
    for (stop, average) in [(480, Ready(Counts(1000))), (0, Pending)] {
        let mut rig = triggered(&[Set(S::RetriggerStop(Counts(stop)))]);
        rig.carry(1000, 300);
        assert_eq!(
            rig.vary(230, |seconds| 1000.0 - 2000.0 * seconds).average,
            Pending
        );
        assert_eq!(rig.touch(519).average, average);
    }
}

#[test]
fn a_bounce_shorter_than_the_measuring_time_is_no_result() {
    let mut rig = triggered(&[Set(S::RetriggerStop(Counts(480)))]);
    rig.carry(1800, 50);
    assert_eq!(rig.carry(1000, 300).average, Pending);
    assert_eq!(rig.touch(0).average, Ready(Counts(1000)));
}
