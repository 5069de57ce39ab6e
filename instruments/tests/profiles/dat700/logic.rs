//! Inputs, outputs and the analog output.

use weigh_engine::AnalogOutput::{Milliamps, Volts};
use weigh_engine::Command::Save;
use weigh_engine::settings::Group;

use super::plc::Plc;

/// With the fastest filter, setpoint 1 at 3000, and these values from register 1403.
fn with_output(mode: &[u16]) -> Plc {
    let plc = Plc::new();
    plc.write(1201, &[0, 4, 1]);
    plc.write(201, &[0, 3000]);
    plc.write(1403, mode);
    plc
}

fn outputs<const N: usize>(plc: &Plc, steps: [(i32, u32); N]) -> [u16; N] {
    steps.map(|(counts, ms)| {
        plc.carry(f64::from(counts) / 5000.0, ms);
        assert_eq!(plc.word(1) >> 12 & 3, plc.word(9));
        plc.word(9)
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
    let plc = with_output(&[0, 0, 0, 0, 2, 50, 120]);
    let steps = [1190, 20, 480, 20].map(|ms| (3000, ms));
    assert_eq!(outputs(&plc, steps), [0, 1, 1, 0]);
}

#[test]
fn inputs_hold_the_weight_and_tare_once_it_is_stable() {
    let plc = Plc::new();
    plc.write(1401, &[4, 1]);
    plc.inputs(0b01);
    assert_eq!((plc.weigh(1.0), plc.word(8)), (2500, 1));
    assert!(plc.status_bit(8) && plc.status_bit(10));
    plc.carry(1.2, 100);
    plc.inputs(0b10);
    assert!(!plc.status_bit(3));
    plc.settle(1.2);
    assert_eq!([plc.long(2), plc.long(4)], [6000, 0]);
}

#[test]
fn the_analog_test_lasts_until_a_save() {
    let plc = Plc::new();
    assert_eq!(plc.snapshot().reading.analog, Volts(2.5));
    plc.write(1506, &[2]);
    assert!(plc.command(0x06, 55).is_err() && plc.command(0x06, 110).is_err());
    plc.command(0x06, 50).unwrap();
    assert_eq!(plc.snapshot().reading.analog, Milliamps(12.0));
    plc.command(0x07, 0).unwrap();
    assert_eq!(plc.snapshot().reading.analog, Milliamps(8.0));
}

#[test]
fn a_save_of_the_setup_alone_leaves_no_output_on_without_a_threshold() {
    let plc = with_output(&[0]);
    plc.run(&[Save(Group::Setup)]).unwrap();
    plc.restart();
    plc.settle(0.5);
    assert_eq!((plc.long(201), plc.word(9)), (0, 0));
}
