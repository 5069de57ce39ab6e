//! The File object.

use cip_objects::FileObject;
use enip::cip::Revision;

use crate::rig::{Rig, hex};

const WRONG_STATE: &str = "CF 00 0C 00";

fn serving(content: &[u8]) -> Rig {
    let mut rig = Rig::new();
    let file = FileObject::eds(content, Revision { major: 3, minor: 4 });
    rig.router.register(file).unwrap();
    rig
}

#[track_caller]
fn initiate(rig: &Rig, size: u8, reply: &str) {
    rig.expect(&format!("4B 02 20 37 24 C8 {size:02X}"), reply);
}

#[track_caller]
fn transfer(rig: &Rig, number: u8, reply: &str) {
    rig.expect(&format!("4F 02 20 37 24 C8 {number:02X}"), reply);
}

fn state(rig: &Rig) -> u8 {
    rig.get(0x37, 0xC8, 1)[0]
}

#[test]
fn the_attributes_describe_the_file() {
    let rig = serving(&[1, 2, 3, 4, 5]);
    let name = [hex("01 656E67 DA 0400 07"), b"EDS.txt".to_vec()].concat();
    assert_eq!(rig.get(0x37, 0xC8, 4), name);
    let rest: Vec<_> = (5..=11).flat_map(|id| rig.get(0x37, 0xC8, id)).collect();
    assert_eq!(rest, hex("0304 05000000 F1FF FF 00 01 00"));
}

#[test]
fn an_upload_with_repeats_and_mistakes() {
    let rig = serving(&[1, 2, 3, 4, 5]);
    transfer(&rig, 0, WRONG_STATE);
    initiate(&rig, 0, "CB 00 20 01 0800");
    assert_eq!(state(&rig), 2);
    initiate(&rig, 2, "CB 00 00 00 05000000 02");
    transfer(&rig, 255, "CF 00 20 01 0600");
    assert_eq!(state(&rig), 3);
    for _ in 0..2 {
        transfer(&rig, 0, "CF 00 00 00 00 00 0102");
    }
    transfer(&rig, 2, "CF 00 20 01 0600");
    transfer(&rig, 1, "CF 00 00 00 01 01 0304");
    assert_eq!(state(&rig), 5);
    for _ in 0..2 {
        transfer(&rig, 2, "CF 00 00 00 02 02 05 F1FF");
    }
    assert_eq!(state(&rig), 2);
    transfer(&rig, 3, WRONG_STATE);
}

#[test]
fn transfer_numbers_and_the_checksum_wrap() {
    let content: Vec<u8> = (0..600)
        .map(|at| if at % 7 == 0 { 0xFE } else { 0xFF })
        .collect();
    let rig = serving(&content);
    initiate(&rig, 1, "CB 00 00 00 58020000 01");
    for (index, (number, byte)) in (0..=255).cycle().zip(content).enumerate() {
        // The bytes add up to 600 × 255 − 86 = 0x25552.
        let (kind, checksum) = match index {
            0 => (0, ""),
            599 => (2, "AEAA"),
            _ => (1, ""),
        };
        let reply = format!("CF 00 00 00 {number:02X} {kind:02X} {byte:02X} {checksum}");
        for _ in 0..2 {
            transfer(&rig, number, &reply);
        }
    }
}

#[test]
fn chunks_fit_the_connection() {
    let mut rig = serving(&[1, 2, 3]);
    rig.context.max_reply = 11;
    initiate(&rig, 255, "CB 00 00 00 03000000 03");
    transfer(&rig, 0, "CF 00 00 00 00 04 010203 FAFF");
    rig.context.max_reply = 8;
    initiate(&rig, 255, "CB 00 11 00");
}

#[test]
fn an_empty_file_is_one_packet() {
    let rig = serving(&[]);
    initiate(&rig, 9, "CB 00 00 00 00000000 09");
    transfer(&rig, 0, "CF 00 00 00 00 04 0000");
}

#[test]
fn sessions_are_apart_and_the_idlest_upload_makes_room() {
    let mut rig = serving(&[1, 2, 3]);
    for session in 1..=65 {
        rig.context.session = session;
        initiate(&rig, 1, "CB 00 00 00 03000000 01");
        rig.context.session = 1;
        transfer(&rig, 0, "CF 00 00 00 00 00 01");
    }
    transfer(&rig, 1, "CF 00 00 00 01 01 02");
    rig.context.session = 2;
    transfer(&rig, 0, WRONG_STATE);
    rig.context.session = 3;
    transfer(&rig, 0, "CF 00 00 00 00 00 01");
}
