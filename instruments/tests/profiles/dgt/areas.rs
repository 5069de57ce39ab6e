//! The input area, and how commands are counted and repeated.

use enip::ReleaseReason;
use enip::WriteKind::{Baseline, Cyclic};
use instruments::Profile;
use modbus_server::{Exception, RegisterMap, RegisterTable};
use weigh_engine::{Command, Fault, Sample, Signal};

use super::plc::{BAD_DATA, DONE, NOT_ALLOWED, Plc};
use crate::rig::{PLC, until};

#[test]
fn power_up_shows_page_3001_in_big_endian() {
    let plc = Plc::new();
    let expected = [
        0, 0, 0x09, 0xC4, 0, 0, 0x09, 0xC4, 0, 0x04, 0, 0, 0, 0, 0x0B, 0xB9, 0x09, 0xC4, 0, 0,
    ];
    assert_eq!(plc.image()[..20], expected);
    assert_eq!(plc.page(3000), [0x0007, 0xA120, 0, 0, 0, 0, 0, 0]);
    let mut printed = [0; 2];
    plc.ok(29, 1000);
    plc.registers
        .read_registers(RegisterTable::Input, 102, &mut printed)
        .unwrap();
    assert_eq!(printed, [0x0007, 0xA120]);
}

#[test]
fn little_endian_turns_all_but_the_input_status_and_the_command() {
    let plc = Plc::new();
    plc.configure(&[("EN", 1)]);
    plc.packet(Cyclic, &[0, 3, 0xE8, 0x03, 0, 0]);
    until(|| plc.image()[10] == 1);
    let expected = [
        0xC4, 0x09, 0, 0, 0xDC, 0x05, 0, 0, 0x10, 0x64, 1, 3, 0, 0, 0xB9, 0x0B, 0xC4, 0x09,
    ];
    assert_eq!(plc.image()[..18], expected);
}

#[test]
fn the_fields_decode_each_order_and_page() {
    for order in [0, 1] {
        let plc = Plc::with_scales([1200, 340]);
        let decoded = |name: &str| {
            let image = plc.image();
            let [fields, _] = Profile::Dgt.present_fields(&image).unwrap();
            let field = *fields.iter().find(|it| it.name == name).unwrap();
            let bits = field
                .bits
                .iter()
                .filter(|(bit, _)| field.is_set(&image, *bit));
            (
                field.value(&image).unwrap(),
                bits.map(|(_, name)| *name).collect::<Vec<_>>(),
            )
        };
        plc.configure(&[("EN", order)]);
        assert_eq!(decoded("Gross"), (1200.0, vec![]));
        assert_eq!(decoded("Microvolts2"), (340.0, vec![]));
        assert_eq!(decoded("InputStatus").1[0], "Stable");
        plc.configure(&[("EN", 0)]);
        plc.ok(29, 2001);
        plc.configure(&[("EN", order)]);
        assert_eq!(decoded("Net2"), (340.0, vec![]));
        assert_eq!(decoded("Status2"), (2.0, vec!["Stable"]));
    }
}

#[test]
fn weights_lose_their_sign_to_the_status() {
    let plc = Plc::new();
    for (load, status) in [
        (0, 0x84),
        (-100, 0x07),
        (-101, 0x0F),
        (10_009, 0x04),
        (10_010, 0x14),
    ] {
        plc.settle(load);
        assert_eq!(
            (plc.weights()[0], plc.input()[4]),
            (load.unsigned_abs(), status),
            "{load}"
        );
    }
}

#[test]
fn zero_and_tare_follow_the_engine() {
    let plc = Plc::new();
    assert_eq!(plc.command(1, 0, 0), NOT_ALLOWED);
    plc.ok(2, 0);
    assert_eq!((plc.weights(), plc.input()[4]), ([2500, 0], 0x24));
    assert_eq!(plc.command(3, 10_001, 0), BAD_DATA);
    plc.settle(200);
    plc.ok(1, 0);
    plc.ok(2, 0);
    assert_eq!((plc.weights(), plc.input()[4]), ([0, 0], 0x84));
    plc.carry(&[900], 100);
    assert_eq!(plc.command(2, 0, 0), NOT_ALLOWED);
}

#[test]
fn every_command_is_counted_with_its_result() {
    let plc = Plc::new();
    assert_eq!(plc.command(99, 0, 0), 4);
    assert_eq!(plc.command(29, 4000, 0), BAD_DATA);
    assert_eq!(plc.command(29, 2000, 0), NOT_ALLOWED);
    plc.write(0, &[0x0102]).unwrap();
    assert_eq!(plc.input()[5], 0x0214);
    for _ in 0..13 {
        plc.ok(40, 1);
    }
    assert_eq!(plc.input()[5], 0x2801);
    assert_eq!(plc.write(63, &[0, 0]), Err(Exception::IllegalDataAddress));
}

#[test]
fn only_paging_commands_repeat_on_a_new_parameter() {
    let plc = Plc::new();
    for tare in [100, 100, 200] {
        plc.write(0, &[3, 0, tare]).unwrap();
    }
    assert_eq!((plc.weights()[1], plc.input()[5]), (2400, 0x0301));
    for page in [1000, 1000, 3000] {
        plc.write(0, &[29, 0, page]).unwrap();
    }
    assert_eq!((plc.input()[7], plc.input()[5]), (3000, 0x1D03));
}

#[test]
fn the_first_packet_is_only_a_baseline() {
    let plc = Plc::new();
    plc.packet(Baseline, &[0, 2]);
    plc.packet(Cyclic, &[0, 2]);
    // This queues behind anything that the packets began.
    plc.ok(40, 1);
    assert_eq!((plc.weights()[1], plc.input()[5]), (2500, 0x2801));
    plc.packet(Cyclic, &[0, 0]);
    plc.packet(Cyclic, &[0, 2]);
    until(|| plc.input()[5] == 0x0202);
    assert_eq!(plc.weights()[1], 0);
}

#[test]
fn an_invalid_weight_sets_the_error_bits() {
    let plc = Plc::new();
    assert_eq!(plc.write_page(36, 5003, &[1, 3]), DONE);
    let good = Ok(Signal::from_mv_per_v(0.5));
    plc.feed(
        Ok(Sample::with_faults([good, Err(Fault::Connection), good])),
        100,
    );
    assert_eq!(
        (plc.weights(), plc.input()[4], plc.input()[6] & 0x7FFF),
        ([0, 0], 0, 0x1200)
    );
    plc.feed(Err(Fault::Connection), 100);
    assert_eq!(plc.input()[6] & 0x7FFF, 0x1700);
    plc.settle(1000);
    assert_eq!((plc.weights()[0], plc.input()[6] & 0x7FFF), (3000, 0));
}

#[test]
fn the_heartbeat_changes_every_second() {
    let plc = Plc::new();
    let beats = [0; 4].map(|_| {
        plc.carry(&[2500], 1000);
        plc.input()[6] >> 15
    });
    assert_eq!(beats, [1, 0, 1, 0]);
}

#[test]
fn a_page_of_stored_values_follows_the_web_page() {
    let plc = Plc::new();
    plc.ok(29, 5006);
    plc.configure(&[("CP", 0x0102), ("EN", 1)]);
    let capacity = || <[u8; 4]>::try_from(&plc.image()[22..26]).unwrap();
    assert!(
        [[0; 4], [2, 1, 0, 0]].contains(&capacity()),
        "the old order"
    );
    until(|| capacity() == [2, 1, 0, 0]);
}

#[test]
fn a_restart_from_elsewhere_drops_the_draft_and_shows_page_3001() {
    let plc = Plc::new();
    plc.ok(29, 5006);
    assert_eq!(plc.write_page(36, 5006, &[0, 5, 0, 0, 4000, 0, 2000]), DONE);
    plc.run(&[Command::Restart]).unwrap();
    plc.ok(36, 0);
    assert_eq!((plc.input()[7], plc.page(5006)[1]), (3001, 1));
}

#[test]
fn the_command_counter_wraps_at_16_and_leaves_the_result_alone() {
    let plc = Plc::new();
    for count in 1..=33 {
        plc.packet(Cyclic, &[0, 0]);
        plc.packet(Cyclic, &[0, 99]);
        until(|| plc.image()[10..12] == [99, 0x40 | (count % 16)]);
    }
}

#[test]
fn no_packet_allocates() {
    let plc = Plc::with_scales([100, 200, 300, 400]);
    let pages = [0, 1000, 2000, 2001, 2002, 2003, 3000, 3001, 5001, 5101_u16];
    let allocations = allocation_counter::measure(|| {
        for [high, low] in pages.map(u16::to_be_bytes) {
            plc.packet(Cyclic, &[0, 29, 0, 0, high, low]);
            until(|| plc.image()[14..16] == [high, low]);
        }
        plc.images.read(100, &mut [0; 32]);
        plc.images.release(100, PLC, ReleaseReason::Closed);
    });
    assert_eq!(allocations.count_total, 0);
}
