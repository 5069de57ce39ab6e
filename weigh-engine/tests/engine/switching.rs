//! The timers, thresholds and sources of the DAS 72.1's, DAT 700's and DGT's outputs.

use crate::outputs::at_2000;
use crate::rig::*;

/// The output after each load has been carried for its milliseconds.
fn run<const N: usize>(rig: &mut Rig, steps: [(i32, u64); N]) -> [u8; N] {
    steps.map(|(load, ms)| rig.carry(load, ms).outputs.0)
}

fn touch<const N: usize>(rig: &mut Rig, loads: [i32; N]) -> [u8; N] {
    run(rig, loads.map(|load| (load, 1)))
}

#[test]
fn the_least_on_time_stretches_a_short_load_and_not_a_long_one() {
    let mut rig = at_2000(&[]);
    rig.set(Change::SetpointMinOnMs(500));
    let steps = [(2000, 10), (0, 490), (0, 10), (2000, 900), (0, 10)];
    assert_eq!(run(&mut rig, steps), [1, 1, 0, 1, 0]);
}

#[test]
fn a_fault_ends_the_least_on_time() {
    let mut rig = at_2000(&[P::MinOnMs(5000)]);
    assert_eq!(touch(&mut rig, [2000, 0]), [1, 1]);
    rig.feed(Err(Fault::Connection));
    assert_eq!(rig.read().outputs, Lines::NONE);
    assert_eq!(touch(&mut rig, [0]), [0]);
}

#[test]
fn the_greatest_on_time_runs_after_the_delay_and_once_for_each_load() {
    for (polarity, expected) in [
        (true, [0, 0, 1, 1, 0, 0, 0, 1]),
        (false, [1, 1, 0, 0, 1, 1, 1, 0]),
    ] {
        let mut rig = at_2000(&[P::DelayMs(100), P::MaxOnMs(300), P::OnWhenReached(polarity)]);
        let steps = [
            (0, 10),
            (2000, 100),
            (2000, 10),
            (2000, 290),
            (2000, 10),
            (2000, 900),
            (0, 10),
            (2000, 110),
        ];
        assert_eq!(run(&mut rig, steps), expected);
    }
}

#[test]
fn a_setpoint_can_wait_for_stability() {
    for (stability, expected) in [
        (Stability::Ignored, [1, 1, 0, 0]),
        (Stability::ToReach, [0, 1, 0, 0]),
        (Stability::ToSwitch, [0, 1, 1, 0]),
    ] {
        let mut rig = at_2000(&[P::Stability(stability)]);
        rig.settle(0);
        let steps = [(2000, 500), (2000, 600), (0, 500), (0, 600)];
        assert_eq!(run(&mut rig, steps), expected, "{stability:?}");
    }
}

#[test]
fn either_side_of_zero_can_be_compared() {
    for (side, expected) in [
        (Side::Positive, [0, 0, 0, 0, 1]),
        (Side::Negative, [0, 1, 1, 0, 0]),
        (Side::Both, [0, 1, 1, 0, 1]),
    ] {
        let mut rig = at_2000(&[P::Side(side), P::Hysteresis(Counts(100))]);
        assert_eq!(
            touch(&mut rig, [-1999, -2000, -1900, -1899, 2000]),
            expected
        );
    }
}

#[test]
fn an_off_level_replaces_the_hysteresis() {
    let mut rig = at_2000(&[P::OffLevel(Some(Counts(500))), P::Hysteresis(Counts(-100))]);
    assert_eq!(
        touch(&mut rig, [1999, 2000, 501, 500, 1999]),
        [0, 1, 1, 0, 0]
    );
    rig.set(Change::Setpoint(0, P::OffLevel(Some(Counts(3000)))));
    assert_eq!(touch(&mut rig, [2000, 2500, 1999]), [1, 1, 0]);
}

#[test]
fn sources_tell_the_state_of_the_scale() {
    use SetpointSource::{Error, GrossAtZero, InOperation, Motion, NetAtZero, NetWhileTared};
    // Empty, loaded, tared, loaded further, overloaded, at fault.
    for (source, expected) in [
        (GrossAtZero, [1, 0, 0, 0, 0, 0]),
        (NetAtZero, [1, 0, 1, 0, 0, 0]),
        (Motion, [0, 0, 0, 1, 1, 0]),
        (InOperation, [1, 1, 1, 1, 0, 0]),
        (Error, [0, 0, 0, 0, 1, 1]),
        (NetWhileTared, [0, 0, 0, 1, 1, 0]),
    ] {
        let mut rig = at_2000(&[P::Source(source)]);
        let mut seen = vec![rig.settle(0), rig.settle(3000)];
        rig.run(Command::Tare).unwrap();
        seen.extend([rig.read(), rig.touch(5000), rig.touch(11_000)]);
        rig.feed(Err(Fault::Connection));
        seen.push(rig.read());
        let outputs: Vec<_> = seen.iter().map(|reading| reading.outputs.0).collect();
        assert_eq!(outputs, expected, "{source:?}");
    }
}

#[test]
fn a_command_that_is_carried_out_pulses_its_keys_output() {
    for (key, command) in [
        (Key::Zero, Command::Zero),
        (Key::Tare, Command::Tare),
        (Key::Clear, Command::ResetTare),
        (Key::Print, Command::Press(Key::Print)),
    ] {
        let mut rig = at_2000(&[P::Source(SetpointSource::Key(key))]);
        rig.set(Cal(C::ZeroRange(100)));
        rig.settle(10);
        rig.batch(&[command, Command::Trigger]).unwrap_err();
        rig.run(Command::Press(Key::Mode)).unwrap();
        assert_eq!(rig.read().outputs, Lines::NONE);
        rig.run(command).unwrap();
        assert_eq!(run(&mut rig, [(10, 990), (10, 10)]), [1, 0], "{key:?}");
    }
}

#[test]
fn a_weight_out_of_range_can_turn_an_output_off() {
    let mut rig = at_2000(&[P::OffOutOfRange(true)]);
    assert_eq!(touch(&mut rig, [10_009, 10_010, 10_009]), [1, 0, 1]);
    rig.set(Change::Setpoint(0, P::OnWhenReached(false)));
    assert_eq!(touch(&mut rig, [-10_009, -10_010]), [1, 0]);
}

#[test]
fn a_disabled_output_obeys_neither_its_setpoint_nor_the_host() {
    let mut rig = at_2000(&[]);
    rig.set(Set(S::HostOutputs(Lines(2))));
    rig.touch(2000);
    let (mask, on) = (Lines(2), Lines(2));
    rig.run(Command::SwitchOutputs { mask, on }).unwrap();
    let outputs = [1, 2, 0].map(|disabled| {
        rig.set(Set(S::DisabledOutputs(Lines(disabled))));
        rig.read().outputs.0
    });
    assert_eq!(outputs, [2, 1, 3]);
}
