//! The triggered average (9.13).

use std::f64::consts::TAU;

use crate::rig::*;

const CYCLE: [Change; 2] = [Set(S::StartDelayMs(300)), Set(S::MeasuringTimeMs(200))];

#[test]
fn the_level_triggers_once_for_each_ringing_package() {
    let mut rig = Rig::at_rate(600.0, &CYCLE);
    rig.set(Set(S::FilterLevel(1)));
    rig.set(Set(S::TriggerLevel(Counts(900))));
    for mass in [1000, 1678, 950] {
        rig.carry(0, 300);
        let ringing = |t: f64| f64::from(mass) * (1.0 - (-t * 20.0).exp() * (TAU * 10.0 * t).cos());
        assert_eq!(rig.vary(500, ringing).average, Average::Pending);
        for _ in 0..5 {
            assert_eq!(rig.carry(mass, 70).average, Average::Ready(Counts(mass)));
        }
    }
}

#[test]
fn a_software_trigger_averages_net_over_the_measuring_time_alone() {
    let mut rig = Rig::new(&CYCLE);
    assert_eq!(rig.touch(9000).average, Average::None);
    rig.batch(&[Command::PresetTare(Counts(100)), Command::Trigger])
        .unwrap();
    rig.carry(9000, 290);
    assert_eq!(
        rig.vary(200, |seconds| 1000.0 + seconds * 1000.0).average,
        Average::Pending
    );
    assert_eq!(rig.touch(1200).average, Average::Ready(Counts(1000)));
}

#[test]
fn an_input_triggers_on_the_chosen_edge() {
    for (edge, from, to) in [(Edge::Rising, 0, 1), (Edge::Falling, 1, 0)] {
        let mut rig = Rig::new(&CYCLE);
        rig.set(Set(S::TriggerEdge(edge)));
        rig.set(Change::Input(0, InputFunction::Trigger));
        rig.touch(700);
        assert_eq!(
            [to, from, to].map(|lines| rig.inputs(lines).average),
            [Average::None, Average::None, Average::Pending]
        );
        assert_eq!(rig.carry(700, 500).average, Average::Ready(Counts(700)));
    }
}

#[test]
fn no_measuring_time_means_no_trigger() {
    let mut rig = Rig::new(&[Set(S::TriggerLevel(Counts(100)))]);
    rig.touch(0);
    assert_eq!(rig.settle(500).average, Average::None);
    assert_eq!(rig.run(Command::Trigger), Err(Refusal::TriggerDisabled));
}

#[test]
fn a_fault_spoils_the_package_and_half_a_package_is_not_weighed() {
    let mut rig = Rig::new(&CYCLE);
    rig.set(Set(S::TriggerLevel(Counts(100))));
    rig.touch(0);
    rig.carry(500, 400);
    rig.feed(Err(Fault::Connection));
    assert_eq!(rig.settle(500).average, Average::Pending);
}
