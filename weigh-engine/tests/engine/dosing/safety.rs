//! What refuses a cycle, what ends one, and what cannot disturb one.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use super::*;

const TIMEOUT_MS: u32 = 50_000;
const FAULTS: u8 = 13;

/// A cycle that passes through every stage of its application.
fn busy_plant(application: Application) -> Plant {
    let changes = [
        D::Target(Counts(1500)),
        D::FineWeight(Counts(400)),
        D::MediumWeight(Counts(500)),
        D::ZeroCheckMs(50),
        D::PrefillMode(1),
        D::PrefillLevel1(Counts(20)),
        D::Inflight(Counts(80)),
        D::TopUpMs(200),
        D::HopperLower(Counts(9100)),
        D::HopperUpper(Counts(9200)),
        D::TimeoutMs(TIMEOUT_MS),
    ];
    let mut plant = Plant::new(application, &changes);
    plant.flows[1] = 400.0;
    plant.rig.set(Set(S::FilterLevel(0)));
    plant.rig.set(Set(S::PreFilter(false)));
    plant.noise = 0.4;
    plant.pass(1100);
    plant.start();
    plant
}

/// Takes at most one sample, and leaves any save unfinished.
fn inject(rig: &mut Rig, fault: u8) {
    let commands = [
        Command::AbortCycle,
        Command::Release,
        Command::Restart,
        Command::FactoryDefaults,
        Command::Set(Cal(C::Application(Application::Checkweigher))),
        Command::Set(Cal(C::Step(Counts(2)))),
        Command::Adjust(Adjustment::Load(Counts(9000))),
        Command::Set(Set(S::DisabledOutputs(Lines(0b100)))),
    ];
    match fault {
        0..8 => {
            let batch = [Command::Authorise, commands[usize::from(fault)]];
            rig.offer(&batch).unwrap();
        }
        8 => _ = rig.touch(10_100),
        9 => _ = rig.touch(-10_100),
        10 => _ = rig.feed(Err(Fault::Connection)),
        11 => {
            rig.wait(300);
            rig.scale.advance(rig.now);
        }
        _ => {
            // A blocked feed. Samples go on, so that the signal does not go stale.
            let gross = rig.read().gross.0.min(9000);
            for _ in 0..TIMEOUT_MS / 200 {
                rig.wait(200);
                rig.touch(gross);
            }
        }
    }
}

/// Every pair of stage and fault, each at a seeded moment.
#[test]
fn any_fault_in_any_stage_closes_every_valve_for_good() {
    let mut runner = TestRunner::deterministic();
    let mut stages = std::collections::BTreeSet::new();
    for application in [DoseIn, DoseOut] {
        let cycle = busy_plant(application).finish();
        let is_first = |index: &usize| {
            cycle[..*index]
                .iter()
                .all(|visit| visit.stage != cycle[*index].stage)
        };
        for index in (0..cycle.len()).filter(is_first) {
            for fault in 0..FAULTS {
                let mut plant = busy_plant(application);
                for _ in 0..index {
                    plant.leave_stage();
                }
                let moments = 0..cycle[index].ms.max(1);
                plant.pass(moments.new_tree(&mut runner).unwrap().current());
                let stage = plant.status().stage;
                stages.insert(stage as u8);
                inject(&mut plant.rig, fault);
                let activity = |plant: &Plant| (plant.valves(), plant.status().running);
                assert_eq!(activity(&plant), (0, false), "fault {fault} in {stage:?}");
                plant.rig.flush();
                plant.pass(200);
                assert_eq!(
                    activity(&plant),
                    (0, false),
                    "after fault {fault} in {stage:?}"
                );
            }
        }
    }
    assert_eq!(stages, (1..=13).collect());
}

#[test]
fn the_flags_name_the_cause() {
    let (aborted, weight) = (DoseFlags::ABORTED, DoseFlags::WEIGHT_FAULT);
    for (fault, flags) in [
        (0, aborted),
        (8, weight),
        (10, weight),
        (12, DoseFlags::TIMEOUT),
    ] {
        let mut plant = busy_plant(DoseIn);
        plant.reach(Stage::Coarse);
        inject(&mut plant.rig, fault);
        plant.assert_ended_by(flags);
        assert_eq!(plant.rig.settings().dosing.production_counter, 0);
    }
}

#[test]
fn a_timeout_does_not_wait_for_a_slow_filter() {
    let mut plant = Plant::new(DoseIn, &[D::TimeoutMs(2000)]);
    plant.rig.set(Set(S::Averaging(7)));
    plant.pass(1500);
    let ms: u32 = plant.cycle().iter().map(|visit| visit.ms).sum();
    assert!((1997..=2002).contains(&ms), "{ms}");
    plant.assert_ended_by(DoseFlags::TIMEOUT);
}

#[test]
fn only_its_origin_releases_a_cycle_and_only_if_so_set() {
    for (origin, outlives, running) in [
        (PLC, false, false),
        (PLC, true, true),
        (Origin::Serial, false, true),
    ] {
        let mut plant = Plant::new(DoseIn, &[D::OutlivesOrigin(outlives)]);
        plant.start();
        plant
            .rig
            .scale
            .execute(origin, &[Command::Release], plant.rig.now)
            .unwrap();
        assert_eq!(plant.status().running, running);
    }
}

#[test]
fn a_start_that_waits_for_the_disk_can_be_called_off() {
    for (command, running) in [
        (Command::Hold, true),
        (Command::AbortCycle, false),
        (Command::Release, false),
    ] {
        let mut plant = Plant::new(DoseIn, &[]);
        plant
            .rig
            .offer(&[Command::Save(Group::Dosing), Command::StartCycle])
            .unwrap();
        plant.rig.offer(&[command]).unwrap();
        plant.rig.flush();
        assert_eq!(plant.status().running, running);
    }
}

#[test]
fn nothing_disturbs_a_cycle() {
    let mut plant = Plant::new(DoseIn, &[]);
    let undisturbed = plant.error();
    plant.load(0.0);
    plant.start();
    plant.reach(Stage::Coarse);
    for change in [
        Set(S::HostOutputs(Lines(0b1111))),
        Set(S::AlwaysStable(true)),
        Set(S::AutoTareWindow(Counts(9000))),
        Set(S::AutoTareTimeMs(100)),
        Change::Input(0, InputFunction::Tare),
        Change::Input(1, InputFunction::Freeze),
        Change::Dosing(D::Target(Counts(100))),
    ] {
        plant.rig.set(change);
    }
    for command in [
        Command::Zero,
        Command::Tare,
        Command::ResetTare,
        Command::StartCycle,
    ] {
        assert_eq!(plant.rig.run(command), Err(Refusal::CycleRunning));
    }
    let switch = |on| Command::SwitchOutputs {
        mask: Lines(0b1111),
        on: Lines(on),
    };
    assert_eq!(plant.rig.run(switch(0b1)), Err(Refusal::OutputIsValve));
    plant.rig.run(switch(0b1000)).unwrap();
    assert_eq!(plant.rig.read().outputs, Lines(0b1111));
    plant.pass(1000);
    plant.rig.inputs(0);
    plant.rig.inputs(0b11);
    plant.finish();
    assert!((plant.mass - 5000.0 - undisturbed).abs() < 2.0);
    assert_eq!(plant.rig.inputs(0).tare, Counts(0));
}

#[test]
fn zero_tracking_rests_during_a_cycle() {
    let mut plant = Plant::new(DoseIn, &[]);
    plant.rig.set(Cal(C::ZeroTracking(20)));
    plant.start();
    assert_eq!(plant.rig.carry(5, 10_000).gross, Counts(5));
}

#[test]
fn a_start_is_refused_with_the_reason() {
    use Contradiction as Why;
    for (application, change, why) in [
        (DoseIn, D::Target(Counts(0)), Why::NoTarget),
        (DoseIn, D::Target(Counts(10_010)), Why::TargetAboveCapacity),
        (DoseIn, D::MediumWeight(Counts(4001)), Why::FeedsAboveTarget),
        (DoseIn, D::Inflight(Counts(5000)), Why::InflightAboveTarget),
        (DoseIn, D::PrefillMode(1), Why::PrefillLevels),
        (DoseIn, D::TimeoutMs(1000), Why::TimeoutTooShort),
        (DoseOut, D::HopperUpper(Counts(5000)), Why::HopperLevels),
    ] {
        let refusal = Plant::new(application, &[change])
            .rig
            .run(Command::StartCycle);
        assert_eq!(refusal, Err(Refusal::Contradiction(why)));
    }
    assert_eq!(
        Rig::new(&[]).run(Command::StartCycle),
        Err(Refusal::NotDosing)
    );
    let mut rig = Plant::new(DoseIn, &[]).rig;
    let disabled = [
        Command::Set(Set(S::DisabledOutputs(Lines(1)))),
        Command::StartCycle,
    ];
    assert_eq!(
        rig.batch(&disabled),
        Err(Refusal::Contradiction(Why::OutputDisabled))
    );
    rig.settle(10_100);
    assert_eq!(
        rig.run(Command::StartCycle),
        Err(Refusal::OutOfWeighingRange)
    );
    rig.feed(Err(Fault::Connection));
    assert_eq!(
        rig.run(Command::StartCycle),
        Err(Refusal::Invalid(Fault::Connection))
    );
}

#[test]
fn setpoints_do_not_inherit_the_valves_of_an_interrupted_cycle() {
    let mut plant = Plant::new(DoseIn, &[]);
    let by_gross = P::Source(SetpointSource::Weight(Quantity::Gross));
    plant.rig.set(Change::Setpoint(0, by_gross));
    plant.start();
    plant.reach(Stage::Fine);
    plant
        .rig
        .set(Cal(C::Application(Application::Checkweigher)));
    plant.rig.run(Command::Save(Group::Setpoints)).unwrap();
    plant
        .rig
        .unlocked(Command::Save(Group::Calibration))
        .unwrap();
    let reading = plant.rig.settle(9000);
    assert!(reading.setpoints.0 & 0b111 != 0 && plant.valves() == 0);
    plant.rig.run(Command::Restart).unwrap();
    assert_eq!(plant.rig.settle(9000).outputs, reading.setpoints);
}

#[test]
fn leaving_dosing_during_a_save_hands_no_valve_to_a_setpoint() {
    let mut plant = Plant::new(DoseIn, &[]);
    let by_gross = P::Source(SetpointSource::Weight(Quantity::Gross));
    plant.rig.set(Change::Setpoint(0, by_gross));
    plant.start();
    plant.reach(Stage::Fine);
    let rig = &mut plant.rig;
    rig.offer(&[Command::Save(Group::Setpoints)]).unwrap();
    let leave = [
        Command::Authorise,
        Command::Set(Cal(C::Application(Application::Checkweigher))),
    ];
    assert_eq!(rig.offer(&leave), Err(Refusal::Busy));
    rig.flush();
    rig.offer(&leave).unwrap();
    let reading = rig.settle(9000);
    assert!(reading.setpoints.0 & 0b111 != 0 && plant.valves() == 0);
}
