//! Inputs, outputs and the analog output.

use weigh_engine::AnalogOutput::{Milliamps, Volts};

use crate::rig::Rig;

/// With the fastest filter, setpoint 1 at 3000, and these values from register 1403.
fn with_output(mode: &[u16]) -> Rig {
    let rig = Rig::new();
    rig.write(1201, &[0, 4, 1]);
    rig.write(201, &[0, 3000]);
    rig.write(1403, mode);
    rig
}

fn outputs<const N: usize>(rig: &Rig, steps: [(i32, u32); N]) -> [u16; N] {
    steps.map(|(counts, ms)| {
        rig.carry(f64::from(counts) / 5000.0, ms);
        assert_eq!(rig.word(1) >> 12 & 3, rig.word(9));
        rig.word(9)
    })
}

#[test]
fn an_output_has_its_hysteresis_and_is_off_out_of_scale() {
    let steps = [2999, 3000, 2998, 2997, 10_010].map(|counts| (counts, 10));
    assert_eq!(outputs(&with_output(&[0, 0]), steps), [0, 1, 1, 0, 0]);
    assert_eq!(outputs(&with_output(&[0, 1]), steps), [1, 0, 0, 1, 0]);
}

#[test]
fn polarity_stability_and_process_choose_what_counts() {
    let steps = [(3000, 10), (-3000, 10), (3000, 1000)];
    assert_eq!(outputs(&with_output(&[0, 0, 1]), steps), [0, 1, 0]);
    assert_eq!(outputs(&with_output(&[0, 0, 2]), steps), [1, 1, 1]);
    assert_eq!(outputs(&with_output(&[0, 0, 0, 1]), steps), [0, 0, 1]);
    assert_eq!(outputs(&with_output(&[3]), [(0, 10), (10_010, 10)]), [1, 0]);
}

#[test]
fn the_delay_comes_before_the_timer() {
    let rig = with_output(&[0, 0, 0, 0, 2, 50, 120]);
    let steps = [1190, 20, 480, 20].map(|ms| (3000, ms));
    assert_eq!(outputs(&rig, steps), [0, 1, 1, 0]);
}

#[test]
fn inputs_hold_the_weight_and_tare_once_it_is_stable() {
    let rig = Rig::new();
    rig.write(1401, &[4, 1]);
    rig.inputs(0b01);
    assert_eq!((rig.weigh(1.0), rig.word(8)), (2500, 1));
    assert!(rig.status_bit(8) && rig.status_bit(10));
    rig.carry(1.2, 100);
    rig.inputs(0b10);
    assert!(!rig.status_bit(3));
    rig.settle(1.2);
    assert_eq!([rig.long(2), rig.long(4)], [6000, 0]);
}

#[test]
fn the_analog_test_lasts_until_a_save() {
    let rig = Rig::new();
    assert_eq!(rig.snapshot().reading.analog, Volts(2.5));
    rig.write(1506, &[2]);
    assert!(rig.command(0x06, 55).is_err() && rig.command(0x06, 110).is_err());
    rig.command(0x06, 50).unwrap();
    assert_eq!(rig.snapshot().reading.analog, Milliamps(12.0));
    rig.command(0x07, 0).unwrap();
    assert_eq!(rig.snapshot().reading.analog, Milliamps(8.0));
}
