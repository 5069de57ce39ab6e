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
