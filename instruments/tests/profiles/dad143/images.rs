//! The process images of chapter 14.

use enip::{Assembly, ReleaseReason, WriteKind, WriteSource};

use super::manual::{real, short};
use super::plc::Plc;
use crate::rig::{OTHER_PLC, PLC};

const IDLE: [u8; 12] = [0; 12];
/// Writes 0x0102 to the preset tare.
const PRESET_258: [u8; 12] = [2, 1, 0, 0, 0x00, 0x21, 0x17, 0, 1, 0, 0, 0];

fn short_command(bits: u8) -> [u8; 12] {
    [0, 0, 0, 0, 0, 0, 0, 0, 0, bits, 0, 0]
}

#[test]
fn the_assemblies_are_100_and_101() {
    assert_eq!(
        Plc::new().images.assemblies(),
        [Assembly::output(100, 12), Assembly::input(101, 21)]
    );
}

#[test]
fn both_images_byte_for_byte() {
    let plc = Plc::new();
    plc.set("DP", 1);
    plc.set("SP", 500);
    plc.inputs(0b10);
    let read_ci_select_net_and_tare = [9, 8, 7, 6, 0x00, 0x23, 0x08, 1, 1, 0, 1, 2];
    plc.send(read_ci_select_net_and_tare);
    let expected: [&[u8]; 6] = [
        &[0x80, 0, 0, 0],
        &[0xE7, 0xD8, 0xFF, 0xFF], // -10009
        &[0, 0, 0x48, 0x43],       // 200.0
        &[0, 0, 0x48, 0x42],       // 50.0
        &[0x74, 0],                // preset tare, tare, no motion, not within zero range
        &[0x12, 1, 2],             // output 0 and input 1; the two selections
    ];
    assert_eq!(plc.input()[..], expected.concat());

    let mut output = IDLE;
    plc.images.read(100, &mut output);
    assert_eq!(output, read_ci_select_net_and_tare);
}

#[test]
fn every_selection_in_both_fields() {
    let plc = Plc::new();
    plc.spread_weights();
    let weights = [
        3000.0, 2600.0, 400.0, 1100.0, 0.0, 4600.0, 1600.0, -200.0, 4800.0,
    ];
    let bytes =
        |code: u8| real(weights.get(usize::from(code)).copied().unwrap_or(0.0)).to_le_bytes();
    for first in 0..=u8::MAX {
        let second = !first;
        plc.send([0, 0, 0, 0, 0, 0, 0, 0, 0, 0, first, second]);
        let input = plc.input();
        assert_eq!(input[8..16], [bytes(first), bytes(second)].concat());
        assert_eq!((input[0], input[19], input[20]), (0, first, second));
    }
}

#[test]
fn each_short_command_bit_runs_its_command() {
    let plc = Plc::ready_for_commands();
    let steps = [
        (short::CLEAR_MAX, "GM", real(2500.0)),
        (short::HOLD, "GH", real(2500.0)),
        (short::ZERO, "IS", 1 + 2),
        (short::RESET_ZERO, "GG", 2500),
        (short::TARE, "GT", 2500),
        (short::RESET_TARE, "GT", 0),
        (short::TRIGGER, "GA", 999_999),
    ];
    for ((bits, letters, expected), ack) in steps.into_iter().zip([0x80, 0].into_iter().cycle()) {
        assert_ne!(plc.get(letters), expected, "{bits:#x}");
        plc.send(short_command(bits));
        assert_eq!(
            (plc.input()[0], plc.get(letters)),
            (ack, expected),
            "{bits:#x}"
        );
    }
}

#[test]
fn centre_of_zero_is_bit_3() {
    let plc = Plc::new();
    plc.settle(0);
    assert_eq!(plc.input()[16..18], [0x18, 0]);
}

#[test]
fn only_a_rising_edge_acts() {
    for (image, tare) in [(PRESET_258, 258), (short_command(short::TARE), 2500)] {
        let plc = Plc::new();
        plc.send(image);
        assert_eq!((plc.input()[0], plc.get("GT")), (0x80, tare));
        plc.command(short::RESET_TARE);
        for no_edge in [image, IDLE, IDLE] {
            plc.send(no_edge);
            assert_eq!((plc.input()[0], plc.get("GT")), (0x80, 0));
        }
        plc.send(image);
        assert_eq!((plc.input()[0], plc.get("GT")), (0, tare));
    }
}

#[test]
fn the_baseline_is_no_edge_but_an_explicit_write_is() {
    for image in [PRESET_258, short_command(short::TARE)] {
        let plc = Plc::new();
        plc.images
            .write(100, &image, WriteSource::new(PLC, WriteKind::Baseline));
        plc.send(image);
        assert_eq!((plc.input()[0], plc.get("GT")), (0, 0));
        plc.send(IDLE);
        plc.images
            .write(100, &image, WriteSource::new(PLC, WriteKind::Explicit));
        assert_eq!(plc.input()[0], 0x80);
    }
}

#[test]
fn two_short_commands_at_once_are_refused_and_bit_7_is_ignored() {
    let plc = Plc::new();
    plc.send(short_command(0x80));
    assert_eq!(plc.input()[0], 0);
    plc.send(short_command(short::TARE | short::HOLD));
    assert_eq!((plc.input()[0], plc.get("GT")), (0x83, 0));
}

#[test]
fn both_edges_in_one_packet_apply_together_with_one_acknowledge() {
    for (bits, status, tare) in [(short::HOLD, 0x80, 258), (short::ZERO, 0x8A, 0)] {
        let plc = Plc::new();
        let mut image = PRESET_258;
        image[9] = bits;
        plc.send(image);
        assert_eq!((plc.input()[0], plc.get("GT")), (status, tare));
    }
}

#[test]
fn the_acknowledge_waits_for_the_scale() {
    let plc = Plc::new();
    plc.bench().backlog = Some(Vec::new());
    plc.send(PRESET_258);
    assert_eq!(plc.input()[0], 0);
    plc.bench().catch_up();
    assert_eq!((plc.input()[0], plc.get("GT")), (0x80, 258));
}

#[test]
fn a_failed_read_leaves_no_older_value_behind() {
    let plc = Plc::new();
    for (sub_index, expected) in [(0x04, [0x80, 0, 0, 0, 3]), (0x7F, [2, 0, 0, 0, 0])] {
        plc.send(IDLE);
        plc.send([0, 0, 0, 0, 0x00, 0x21, sub_index, 1, 1, 0, 0, 0]);
        assert_eq!(plc.input()[..5], expected);
    }
}

#[test]
fn a_plc_that_leaves_takes_only_its_own_outputs_with_it() {
    for reason in [
        ReleaseReason::Idle,
        ReleaseReason::Closed,
        ReleaseReason::TimedOut,
    ] {
        let plc = Plc::new();
        plc.set("OM", 7);
        plc.set("IO", 0b110);
        for (peer, io_status) in [(OTHER_PLC, 0x60), (PLC, 0)] {
            plc.images.release(100, peer, reason);
            assert_eq!((plc.input()[0], plc.input()[18]), (0, io_status));
        }
    }
}
