//! The effects of the setpoint, input and analog entries.

use weigh_engine::{AnalogOutput, Fault};

use crate::manual::real;
use crate::rig::Rig;

/// The weights of [`Rig::spread_weights`] by the source codes of 9.9.3 and 9.11.1.
const SOURCES: [(i32, i32); 7] = [
    (0, 3000),
    (1, 2600),
    (2, 4600),
    (3, 1100),
    (4, 1600),
    (5, 4800),
    (6, -200),
];

fn outputs(rig: &Rig) -> u8 {
    rig.input()[18] >> 4
}

#[track_caller]
fn assert_analog(rig: &Rig, unit: &str, expected: f64) {
    let (found_unit, value) = match rig.snapshot().reading.analog {
        AnalogOutput::Milliamps(value) => ("mA", value),
        AnalogOutput::Volts(value) => ("V", value),
    };
    assert!(
        found_unit == unit && (value - expected).abs() < 1e-9,
        "{value} {found_unit}"
    );
}

/// Makes the analog output give one milliampere per 500 counts, and 2 mA at 0.
fn spread_over_analog() -> Rig {
    let rig = Rig::new();
    rig.spread_weights();
    for (letters, value) in [("AM", 1), ("AL", -1000), ("AH", 9000)] {
        rig.set(letters, value);
    }
    rig
}

#[test]
fn each_output_follows_its_own_source_level_and_polarity() {
    let rig = Rig::new();
    rig.spread_weights();
    for output in 0..3 {
        let set = |letter: &str, value| rig.set(&format!("{letter}{output}"), value);
        for (source, weight) in SOURCES {
            set("A", source);
            for (level, polarity, is_on) in [
                (weight, 0, 0),
                (weight + 1, 0, 1),
                (weight, 1, 1),
                (weight + 1, 1, 0),
            ] {
                set("S", level);
                set("P", polarity);
                assert_eq!(outputs(&rig), is_on << output, "A{output} {source}");
                assert_eq!(rig.get("IS") >> 5, i32::from(is_on << output));
            }
        }
    }
}

#[test]
fn source_7_signals_a_fault_while_the_others_go_off() {
    let rig = Rig::new();
    rig.set("A2", 7);
    assert_eq!(outputs(&rig), 0b001);
    rig.feed(Err(Fault::Connection), 10);
    assert_eq!(outputs(&rig), 0b100);
}

#[test]
fn hysteresis_keeps_each_output_on() {
    let rig = Rig::new();
    for (output, hysteresis) in [(0, 10), (1, 20), (2, 30)] {
        rig.set(&format!("S{output}"), 2500);
        rig.set(&format!("H{output}"), hysteresis);
    }
    for (counts, expected) in [
        (2495, 0b111),
        (2485, 0b110),
        (2475, 0b100),
        (2465, 0),
        (2499, 0),
    ] {
        rig.settle(counts);
        assert_eq!(outputs(&rig), expected, "{counts}");
    }
}

#[test]
fn ht_delays_all_three_outputs() {
    let rig = Rig::new();
    rig.settle(0);
    rig.set("HT", 1000);
    rig.carry(12_000, 950);
    assert_eq!(outputs(&rig), 0);
    rig.carry(12_000, 250);
    assert_eq!(outputs(&rig), 0b111);
}

#[test]
fn om_gives_outputs_to_io_which_still_reads_the_setpoints() {
    let rig = Rig::new();
    rig.set("OM", 0b101);
    rig.set("IO", 0b100);
    assert_eq!((outputs(&rig), rig.get("IO")), (0b100, 0b001));
    rig.set("OM", 0);
    assert_eq!(outputs(&rig), 0b001);
}

#[test]
fn each_input_runs_its_function() {
    let cases = [
        (0, "GN", 2500),
        (1, "GG", 0),
        (2, "GT", 2500),
        (8, "GM", real(2500.0)),
        (13, "GH", real(2500.0)),
        (14, "GM", real(0.0)),
    ];
    for (letters, line) in [("AI0", 1), ("AI1", 2)] {
        for (function, result, expected) in cases {
            let rig = Rig::ready_for_commands();
            rig.set(letters, function);
            rig.inputs(line);
            assert_eq!(rig.get(result), expected, "{letters} {function}");
            assert_eq!((rig.get("IN"), rig.input()[18] & 0x0F), (line.into(), line));
        }
    }
}

#[test]
fn the_display_functions_choose_what_aa_7_follows() {
    let rig = spread_over_analog();
    rig.set("AA", 7);
    rig.inputs(1);
    for (function, weight) in [
        (0, 2600),
        (6, 1100),
        (7, 4600),
        (9, 1600),
        (10, 4800),
        (11, -200),
    ] {
        rig.set("AI0", function);
        assert_analog(&rig, "mA", 2.0 + f64::from(weight) / 500.0);
    }
}

#[test]
fn aa_chooses_the_analog_source() {
    let rig = spread_over_analog();
    rig.set("AR", 7000);
    for (source, weight) in SOURCES.into_iter().chain([(10, 7000)]) {
        rig.set("AA", source);
        assert_analog(&rig, "mA", 2.0 + f64::from(weight) / 500.0);
    }
    rig.set("AA", 8);
    assert_analog(&rig, "mA", 0.0);
}

#[test]
fn am_chooses_the_analog_range() {
    let rig = Rig::new();
    let at_a_quarter = [
        ("mA", 8.0),
        ("mA", 5.0),
        ("V", 1.25),
        ("V", 2.5),
        ("V", -2.5),
        ("V", -5.0),
    ];
    for (mode, (unit, value)) in (0..).zip(at_a_quarter) {
        rig.set("AM", mode);
        assert_analog(&rig, unit, value);
    }
}
