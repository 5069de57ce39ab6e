//! The effects of the filter, motion, tare and checkweigher entries.

use super::manual::short;
use super::plc::Plc;

const NO_MOTION: i32 = 0x10;
const AVERAGE_READY: i32 = 0x4000;
const MEASURING: i32 = 999_999;

fn rig_with(settings: &[(&str, i32)]) -> Plc {
    let plc = Plc::new();
    for (letters, value) in settings {
        plc.set(letters, *value);
    }
    plc
}

#[test]
fn fl_and_fm_give_the_settling_times_of_the_tables() {
    for (mode, level, ms) in [(0, 2, 122), (0, 6, 963), (1, 2, 93), (1, 6, 280)] {
        let plc = rig_with(&[("FM", mode), ("FL", level)]);
        plc.carry(7500, ms * 7 / 10);
        assert!(plc.get("GG") < 7495, "FM {mode} FL {level}");
        plc.carry(7500, ms * 4 / 10);
        assert!(plc.get("GG") >= 7495, "FM {mode} FL {level}");
    }
}

#[test]
fn pf_filters_at_fl_0() {
    for on in [0, 1] {
        let plc = rig_with(&[("FL", 0), ("PF", on)]);
        plc.carry(7500, 5);
        assert_eq!(plc.get("GG") == 7500, on == 0);
    }
}

#[test]
fn ur_and_the_fir_level_divide_the_output_rate() {
    for (mode, power, rate) in [(0, 0, 600), (0, 3, 75), (1, 0, 200), (1, 2, 50)] {
        let plc = rig_with(&[("FM", mode), ("UR", power)]);
        let before = plc.word(15);
        plc.carry(2500, 1000);
        assert_eq!(plc.word(15) - before, rate);
    }
}

#[test]
fn nr_and_nt_define_motion() {
    for (range, time, stable) in [(1, 1000, false), (10, 1000, true), (1, 100, true)] {
        let plc = rig_with(&[("NR", range), ("NT", time)]);
        plc.settle(2500);
        plc.carry(2510, 500);
        assert_eq!(
            plc.qualifier() & NO_MOTION != 0,
            stable,
            "NR {range} NT {time}"
        );
    }
}

#[test]
fn sp_presets_the_tare() {
    let plc = rig_with(&[("SP", 1000)]);
    assert_eq!((plc.get("GN"), plc.qualifier() & 0x60), (1500, 0x60));
    plc.command(short::TARE);
    assert_eq!((plc.get("SP"), plc.qualifier() & 0x60), (0, 0x20));
}

#[test]
fn tw_and_ti_tare_or_with_zm_zero_an_empty_belt() {
    let cases = [
        (30, 200, 0, [20, 20]),
        (30, 200, 1, [0, 0]),
        (10, 200, 0, [20, 0]),
        (30, 5000, 0, [20, 0]),
    ];
    for (window, time, mode, expected) in cases {
        let plc = rig_with(&[("TW", window), ("TI", time), ("ZM", mode)]);
        plc.settle(20);
        assert_eq!(
            [plc.get("GG"), plc.get("GT")],
            expected,
            "TW {window} TI {time} ZM {mode}"
        );
    }
}

#[test]
fn a_trigger_waits_sd_and_averages_for_mt() {
    let plc = rig_with(&[("FL", 0), ("PF", 0), ("SD", 300), ("MT", 200), ("TR", 0)]);
    plc.carry(9000, 290);
    plc.carry(1000, 110);
    plc.carry(1010, 90);
    assert_eq!(
        (plc.get("GA"), plc.qualifier() & AVERAGE_READY),
        (MEASURING, 0)
    );
    plc.carry(1010, 20);
    assert_eq!(
        (plc.get("GA"), plc.qualifier() & AVERAGE_READY),
        (1005, AVERAGE_READY)
    );
}

#[test]
fn tl_triggers_on_a_rising_weight() {
    let plc = rig_with(&[("TL", 3000), ("SD", 500), ("MT", 100)]);
    for (counts, average) in [(2999, 0), (4000, 4000), (1000, 4000)] {
        plc.settle(counts);
        assert_eq!(plc.get("GA"), average);
    }
}

#[test]
fn te_chooses_the_edge_of_the_trigger_input() {
    for (edge, after_rising) in [(0, 0), (1, MEASURING)] {
        let plc = rig_with(&[("AI0", 5), ("MT", 100), ("TE", edge)]);
        plc.inputs(1);
        assert_eq!(plc.get("GA"), after_rising);
        plc.inputs(0);
        assert_eq!(plc.get("GA"), MEASURING);
    }
}
