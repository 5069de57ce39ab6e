//! The effects of the setpoint, input and analog entries.

use weigh_engine::{AnalogOutput, Fault};

use super::manual::real;
use super::plc::Plc;

/// The weights of [`Plc::spread_weights`] by the source codes of 9.9.3 and 9.11.1.
const SOURCES: [(i32, i32); 7] = [
    (0, 3000),
    (1, 2600),
    (2, 4600),
    (3, 1100),
    (4, 1600),
    (5, 4800),
    (6, -200),
];

fn outputs(plc: &Plc) -> u8 {
    plc.input()[18] >> 4
}

#[track_caller]
fn assert_analog(plc: &Plc, unit: &str, expected: f64) {
    let (found_unit, value) = match plc.snapshot().reading.analog {
        AnalogOutput::Milliamps(value) => ("mA", value),
        AnalogOutput::Volts(value) => ("V", value),
    };
    assert!(
        found_unit == unit && (value - expected).abs() < 1e-9,
        "{value} {found_unit}"
    );
}

/// Makes the analog output give one milliampere per 500 counts, and 2 mA at 0.
fn spread_over_analog() -> Plc {
    let plc = Plc::new();
    plc.spread_weights();
    for (letters, value) in [("AM", 1), ("AL", -1000), ("AH", 9000)] {
        plc.set(letters, value);
    }
    plc
}

#[test]
fn each_output_follows_its_own_source_level_and_polarity() {
    let plc = Plc::new();
    plc.spread_weights();
    for output in 0..3 {
        let set = |letter: &str, value| plc.set(&format!("{letter}{output}"), value);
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
                assert_eq!(outputs(&plc), is_on << output, "A{output} {source}");
                assert_eq!(plc.get("IS") >> 5, i32::from(is_on << output));
            }
        }
    }
}

#[test]
fn source_7_signals_a_fault_while_the_others_go_off() {
    let plc = Plc::new();
    plc.set("A2", 7);
    assert_eq!(outputs(&plc), 0b001);
    plc.feed(Err(Fault::Connection), 10);
    assert_eq!(outputs(&plc), 0b100);
}

#[test]
fn hysteresis_keeps_each_output_on() {
    let plc = Plc::new();
    for (output, hysteresis) in [(0, 10), (1, 20), (2, 30)] {
        plc.set(&format!("S{output}"), 2500);
        plc.set(&format!("H{output}"), hysteresis);
    }
    for (counts, expected) in [
        (2495, 0b111),
        (2485, 0b110),
        (2475, 0b100),
        (2465, 0),
        (2499, 0),
    ] {
        plc.settle(counts);
        assert_eq!(outputs(&plc), expected, "{counts}");
    }
}

#[test]
fn ht_delays_all_three_outputs() {
    let plc = Plc::new();
    plc.settle(0);
    plc.set("HT", 1000);
    plc.carry(12_000, 950);
    assert_eq!(outputs(&plc), 0);
    plc.carry(12_000, 250);
    assert_eq!(outputs(&plc), 0b111);
}

#[test]
fn om_gives_outputs_to_io_which_still_reads_the_setpoints() {
    let plc = Plc::new();
    plc.set("OM", 0b101);
    plc.set("IO", 0b100);
    assert_eq!((outputs(&plc), plc.get("IO")), (0b100, 0b001));
    plc.set("OM", 0);
    assert_eq!(outputs(&plc), 0b001);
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
            let plc = Plc::ready_for_commands();
            plc.set(letters, function);
            plc.inputs(line);
            assert_eq!(plc.get(result), expected, "{letters} {function}");
            assert_eq!((plc.get("IN"), plc.input()[18] & 0x0F), (line.into(), line));
        }
    }
}

#[test]
fn the_display_functions_choose_what_aa_7_follows() {
    let plc = spread_over_analog();
    plc.set("AA", 7);
    plc.inputs(1);
    for (function, weight) in [
        (0, 2600),
        (6, 1100),
        (7, 4600),
        (9, 1600),
        (10, 4800),
        (11, -200),
    ] {
        plc.set("AI0", function);
        assert_analog(&plc, "mA", 2.0 + f64::from(weight) / 500.0);
    }
}

#[test]
fn aa_chooses_the_analog_source() {
    let plc = spread_over_analog();
    plc.set("AR", 7000);
    for (source, weight) in SOURCES.into_iter().chain([(10, 7000)]) {
        plc.set("AA", source);
        assert_analog(&plc, "mA", 2.0 + f64::from(weight) / 500.0);
    }
    plc.set("AA", 8);
    assert_analog(&plc, "mA", 0.0);
}

#[test]
fn am_chooses_the_analog_range() {
    let plc = Plc::new();
    let at_a_quarter = [
        ("mA", 8.0),
        ("mA", 5.0),
        ("V", 1.25),
        ("V", 2.5),
        ("V", -2.5),
        ("V", -5.0),
    ];
    for (mode, (unit, value)) in (0..).zip(at_a_quarter) {
        plc.set("AM", mode);
        assert_analog(&plc, unit, value);
    }
}
