//! The functions of the logic inputs (9.8).

use crate::rig::*;

fn wired(first: InputFunction, second: InputFunction) -> Rig {
    let mut rig = Rig::new(&[
        Change::Input(0, first),
        Change::Input(1, second),
        Cal(C::ZeroRange(100)),
    ]);
    rig.inputs(0);
    rig.settle(50);
    rig
}

#[test]
fn the_zero_key_clears_a_tare_before_it_zeroes() {
    let mut rig = wired(InputFunction::Zero, InputFunction::Tare);
    for (lines, weights) in [
        (2, [50, 0, 50]),
        (1, [50, 50, 0]),
        (0, [50, 50, 0]),
        (1, [0, 0, 0]),
    ] {
        assert_eq!(rig.inputs(lines).inputs, Lines(lines));
        assert_eq!(rig.weights(), weights);
    }
}

#[test]
fn an_input_that_is_on_at_the_start_or_comes_in_motion_does_not_tare() {
    let mut rig = Rig::new(&[Change::Input(0, InputFunction::Tare)]);
    rig.settle(50);
    assert_eq!(rig.inputs(1).tare.0, 0);
    rig.inputs(0);
    rig.touch(500);
    rig.inputs(1);
    rig.settle(500);
    assert_eq!(rig.inputs(1).tare.0, 0);
}

#[test]
fn inputs_hold_and_clear() {
    let mut rig = wired(InputFunction::Hold, InputFunction::ResetPeak);
    assert_eq!(rig.inputs(1).hold.0, 50);
    assert_eq!(rig.settle(20).peak.0, 50);
    assert_eq!(rig.inputs(2).peak.0, 20);
    rig.set(Change::Input(0, InputFunction::TareAndClear));
    let reading = rig.inputs(1);
    assert_eq!(
        [
            reading.tare.0,
            reading.peak.0,
            reading.valley.0,
            reading.hold.0
        ],
        [20, 0, 0, 0]
    );
}

#[test]
fn the_lowest_active_input_chooses_the_display() {
    let mut rig = wired(
        InputFunction::Display(Quantity::Peak),
        InputFunction::Display(Quantity::Hold),
    );
    assert_eq!(
        [2, 3, 0].map(|lines| rig.inputs(lines).display),
        [Quantity::Hold, Quantity::Peak, Quantity::Net]
    );
}

#[test]
fn zeroing_and_clearing_the_tare_can_have_an_input_each() {
    let mut rig = wired(InputFunction::ZeroOnly, InputFunction::ResetTare);
    rig.set(Cal(C::ZeroRange(100)));
    rig.run(Command::PresetTare(Counts(30))).unwrap();
    rig.settle(50);
    rig.inputs(1);
    assert_eq!(rig.weights(), [0, -30, 30]);
    rig.inputs(2);
    assert_eq!(rig.weights(), [0, 0, 0]);
}

#[test]
fn a_frozen_weight_hides_neither_an_overload_nor_a_fault() {
    let mut rig = wired(InputFunction::Freeze, InputFunction::None);
    rig.settle(500);
    rig.inputs(1);
    let held = rig.touch(11_000);
    assert_eq!(
        (held.gross.0, held.net.0, held.limit),
        (500, 500, Limit::Over)
    );
    assert!(held.frozen && held.stable);
    assert_eq!(rig.inputs(0).gross, Counts(11_000));
    rig.inputs(1);
    let held = rig.touch(500);
    assert_eq!((held.gross.0, held.limit), (11_000, Limit::Over));
    rig.feed(Err(Fault::Connection));
    assert!(!rig.read().is_valid() && !rig.read().frozen);
}

#[test]
fn each_rising_edge_of_an_enabled_key_input_is_counted() {
    let mut rig = wired(InputFunction::Key(Key::Print), InputFunction::Key(Key::Log));
    rig.set(Set(S::DisabledInputs(Lines(2))));
    for lines in [3, 0, 1, 3] {
        rig.inputs(lines);
    }
    rig.run(Command::Restart).unwrap();
    assert_eq!(
        [Key::Print, Key::Log].map(|key| rig.read().presses.of(key)),
        [2, 0]
    );
}

#[test]
fn an_input_waits_for_stability_for_its_time_or_until_the_tare_is_reset() {
    for (moving_ms, resets, tare) in [(1500, false, 700), (2500, false, 0), (1500, true, 0)] {
        let mut rig = wired(InputFunction::Tare, InputFunction::None);
        rig.set(Set(S::InputWaitMs(3000)));
        rig.touch(4000);
        rig.inputs(1);
        rig.vary(moving_ms, |seconds| seconds * 100.0);
        if resets {
            rig.run(Command::ResetTare).unwrap();
        }
        assert_eq!(rig.settle(700).tare, Counts(tare));
    }
}
