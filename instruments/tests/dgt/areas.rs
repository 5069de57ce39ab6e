//! The input area, and how commands are counted and repeated.

use enip::WriteKind::{Baseline, Cyclic};
use instruments::Profile;
use modbus_server::{Exception, RegisterMap, RegisterTable};
use weigh_engine::{Fault, Sample, Signal};

use crate::rig::{BAD_DATA, DONE, NOT_ALLOWED, Rig, until};

#[test]
fn power_up_shows_page_3001_in_big_endian() {
    let rig = Rig::new();
    let expected = [
        0, 0, 0x09, 0xC4, 0, 0, 0x09, 0xC4, 0, 0x04, 0, 0, 0, 0, 0x0B, 0xB9, 0x09, 0xC4, 0, 0,
    ];
    assert_eq!(rig.image()[..20], expected);
    assert_eq!(rig.page(3000), [0x0007, 0xA120, 0, 0, 0, 0, 0, 0]);
    let mut printed = [0; 2];
    rig.ok(29, 1000);
    rig.registers
        .read_registers(RegisterTable::Input, 102, &mut printed)
        .unwrap();
    assert_eq!(printed, [0x0007, 0xA120]);
}

#[test]
fn little_endian_turns_all_but_the_input_status_and_the_command() {
    let rig = Rig::new();
    rig.set("EN", 1);
    rig.packet(Cyclic, &[0, 3, 0xE8, 0x03, 0, 0]);
    until(|| rig.image()[10] == 1);
    let expected = [
        0xC4, 0x09, 0, 0, 0xDC, 0x05, 0, 0, 0x10, 0x64, 1, 3, 0, 0, 0xB9, 0x0B, 0xC4, 0x09,
    ];
    assert_eq!(rig.image()[..18], expected);
}

#[test]
fn the_fields_decode_each_order_and_page() {
    for order in [0, 1] {
        let rig = Rig::with_scales([1200, 340]);
        let decoded = |name: &str| {
            let image = rig.image();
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
        rig.set("EN", order);
        assert_eq!(decoded("Gross"), (1200.0, vec![]));
        assert_eq!(decoded("Microvolts2"), (340.0, vec![]));
        assert_eq!(decoded("InputStatus").1[0], "Stable");
        rig.set("EN", 0);
        rig.ok(29, 2001);
        rig.set("EN", order);
        assert_eq!(decoded("Net2"), (340.0, vec![]));
        assert_eq!(decoded("Status2"), (2.0, vec!["Stable"]));
    }
}

#[test]
fn weights_lose_their_sign_to_the_status() {
    let rig = Rig::new();
    for (load, status) in [
        (0, 0x84),
        (-100, 0x07),
        (-101, 0x0F),
        (10_009, 0x04),
        (10_010, 0x14),
    ] {
        rig.settle(load);
        assert_eq!(
            (rig.weights()[0], rig.input()[4]),
            (load.unsigned_abs(), status),
            "{load}"
        );
    }
}

#[test]
fn zero_and_tare_follow_the_engine() {
    let rig = Rig::new();
    assert_eq!(rig.command(1, 0, 0), NOT_ALLOWED);
    rig.ok(2, 0);
    assert_eq!((rig.weights(), rig.input()[4]), ([2500, 0], 0x24));
    assert_eq!(rig.command(3, 10_001, 0), BAD_DATA);
    rig.settle(200);
    rig.ok(1, 0);
    rig.ok(2, 0);
    assert_eq!((rig.weights(), rig.input()[4]), ([0, 0], 0x84));
    rig.carry(&[900], 100);
    assert_eq!(rig.command(2, 0, 0), NOT_ALLOWED);
}

#[test]
fn every_command_is_counted_with_its_result() {
    let rig = Rig::new();
    assert_eq!(rig.command(99, 0, 0), 4);
    assert_eq!(rig.command(29, 4000, 0), BAD_DATA);
    assert_eq!(rig.command(29, 2000, 0), NOT_ALLOWED);
    rig.write(0, &[0x0102]).unwrap();
    assert_eq!(rig.input()[5], 0x0214);
    for _ in 0..13 {
        rig.ok(40, 1);
    }
    assert_eq!(rig.input()[5], 0x2801);
    assert_eq!(rig.write(63, &[0, 0]), Err(Exception::IllegalDataAddress));
}

#[test]
fn only_paging_commands_repeat_on_a_new_parameter() {
    let rig = Rig::new();
    for tare in [100, 100, 200] {
        rig.write(0, &[3, 0, tare]).unwrap();
    }
    assert_eq!((rig.weights()[1], rig.input()[5]), (2400, 0x0301));
    for page in [1000, 1000, 3000] {
        rig.write(0, &[29, 0, page]).unwrap();
    }
    assert_eq!((rig.input()[7], rig.input()[5]), (3000, 0x1D03));
}

#[test]
fn the_first_packet_is_only_a_baseline() {
    let rig = Rig::new();
    rig.packet(Baseline, &[0, 2]);
    rig.packet(Cyclic, &[0, 2]);
    // This queues behind anything that the packets began.
    rig.ok(40, 1);
    assert_eq!((rig.weights()[1], rig.input()[5]), (2500, 0x2801));
    rig.packet(Cyclic, &[0, 0]);
    rig.packet(Cyclic, &[0, 2]);
    until(|| rig.input()[5] == 0x0202);
    assert_eq!(rig.weights()[1], 0);
}

#[test]
fn an_invalid_weight_sets_the_error_bits() {
    let rig = Rig::new();
    assert_eq!(rig.write_page(36, 5003, &[1, 3]), DONE);
    let good = Ok(Signal::from_mv_per_v(0.5));
    rig.feed(
        Ok(Sample::with_faults([good, Err(Fault::Connection), good])),
        100,
    );
    assert_eq!(
        (rig.weights(), rig.input()[4], rig.input()[6] & 0x7FFF),
        ([0, 0], 0, 0x1200)
    );
    rig.feed(Err(Fault::Connection), 100);
    assert_eq!(rig.input()[6] & 0x7FFF, 0x1700);
    rig.settle(1000);
    assert_eq!((rig.weights()[0], rig.input()[6] & 0x7FFF), (3000, 0));
}

#[test]
fn the_heartbeat_changes_every_second() {
    let rig = Rig::new();
    let beats = [0; 4].map(|_| {
        rig.carry(&[2500], 1000);
        rig.input()[6] >> 15
    });
    assert_eq!(beats, [1, 0, 1, 0]);
}
