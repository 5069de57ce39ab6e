//! The TCP/IP Interface and Ethernet Link objects, on a made-up interface.

use crate::rig::{Rig, hex};

#[test]
fn tcp_ip_gives_all_thirteen_attributes() {
    let expected = [
        "81 00 00 00  01000000 00000000 00000000 0200 20F62401",
        "0201A8C0 00FFFFFF 0101A8C0 3501A8C0 00000000 0500 706C616E74 00",
        "0600 7363616C6531",
        "000000000000  01  00 00 2000 2001C0EF",
        &"00".repeat(1 + 35 + 1),
        "7800",
    ];
    Rig::new().expect("01 02 20 F5 24 01", &expected.concat());
}

#[test]
fn names_are_latin_1_and_cut_to_their_limit() {
    let rig = Rig::new();
    rig.scale.state().host_name = "é秤a".into();
    assert_eq!(rig.get(0xF5, 1, 6), hex("0300 E9 3F 61 00"));
    rig.scale.state().host_name = "é".repeat(300);
    assert_eq!(rig.get(0xF5, 1, 6), [&[64, 0][..], &[0xE9; 64]].concat());
}

#[test]
fn the_inactivity_timeout_is_set_within_its_range() {
    let rig = Rig::new();
    rig.expect("10 03 20 F5 24 01 30 0D 100E", "90 00 00 00");
    rig.expect("10 03 20 F5 24 01 30 0D 110E", "90 00 09 00");
    assert_eq!(rig.get(0xF5, 1, 13), hex("100E"));
    assert_eq!(rig.connections.inactivity_timeout(), 3600);
}

#[test]
fn the_hosts_settings_are_not_settable() {
    let rig = Rig::new();
    rig.expect("10 03 20 F5 24 01 30 03 02000000", "90 00 0E 00");
    rig.expect("10 03 20 F5 24 01 30 06 0000", "90 00 0E 00");
    rig.expect("10 03 20 F6 24 01 30 06 0200 6400", "90 00 0E 00");
    rig.expect("10 03 20 F6 24 01 30 09 02", "90 00 0E 00");
}

#[test]
fn the_link_gives_all_eleven_attributes() {
    let expected = [
        "81 00 00 00  64000000 0F000000 02000000002A",
        "04030201",
        &"00000000".repeat(10 + 11),
        "07000000  0100 0000  02 01 01  04 65746830  02000000 00",
    ];
    Rig::new().expect("01 02 20 F6 24 01", &expected.concat());
}

#[test]
fn multicast_settings_are_pending_until_the_next_start() {
    let rig = Rig::new();
    rig.expect("10 03 20 F5 24 01 30 08 05", "90 00 00 00");
    assert_eq!(rig.get(0xF5, 1, 1), hex("11000000"));
    rig.expect("10 03 20 F5 24 01 30 08 01", "90 00 00 00");
    assert_eq!(rig.get(0xF5, 1, 1), hex("01000000"));
    rig.expect("10 03 20 F5 24 01 30 09 01 00 0200 FEFFFFEF", "90 00 00 00");
    assert_eq!(rig.get(0xF5, 1, 9), hex("01 00 0200 FEFFFFEF"));
    assert_eq!(rig.get(0xF5, 1, 1), hex("11000000"));
    assert_eq!(rig.connections.multicast(), enip::Multicast::default());
    rig.expect("10 03 20 F5 24 01 30 09 00 00 0000 00000000", "90 00 00 00");
    assert_eq!(rig.get(0xF5, 1, 9), hex("00 00 2000 2001C0EF"));
}

#[test]
fn bad_multicast_settings_change_nothing() {
    let rig = Rig::new();
    for attribute_and_value in [
        "08 00",
        "09 00 00 0100 00000000",
        "09 02 00 0100 000001EF",
        "09 01 01 0100 000001EF",
        "09 01 00 0000 000001EF",
        "09 01 00 0100 0100000A",
        "09 01 00 0100 FB0000E0",
        "09 01 00 0300 FEFFFFEF",
        "09 01 00 FFFF FFFFFFFF",
    ] {
        let request = format!("10 03 20 F5 24 01 30 {attribute_and_value}");
        rig.expect(&request, "90 00 09 00");
    }
    assert_eq!(rig.get(0xF5, 1, 1), hex("01000000"));
}

#[test]
fn get_and_clear_zeroes_the_counters_that_it_gave() {
    let rig = Rig::new();
    rig.expect("4C 03 20 F6 24 01 30 04 01", "CC 00 15 00");
    rig.expect("4C 03 20 F6 24 01 30 03", "CC 00 08 00");
    rig.expect("4C 03 20 F6 24 01 30 63", "CC 00 14 00");
    rig.expect("4C 03 20 F6 24 00 30 04", "CC 00 08 00");
    let counts = format!("CC 00 00 00 04030201 {}", "00000000".repeat(10));
    rig.expect("4C 03 20 F6 24 01 30 04", &counts);
    assert_eq!(rig.get(0xF6, 1, 4), [0; 44]);
    let counts = format!("CC 00 00 00 {} 07000000", "00000000".repeat(11));
    rig.expect("4C 03 20 F6 24 01 30 05", &counts);
    assert_eq!(rig.get(0xF6, 1, 5), [0; 48]);
}

#[test]
fn a_cleared_counter_counts_on_through_the_hosts_wrap() {
    let rig = Rig::new();
    rig.scale.state().bytes_sent = u32::MAX - 1;
    rig.ask(&[0x4C, 3, 0x20, 0xF6, 0x24, 1, 0x30, 4]);
    rig.scale.state().bytes_sent = 3;
    assert_eq!(rig.get(0xF6, 1, 4)[24..28], [5, 0, 0, 0]);
}

#[test]
fn a_fixed_link_says_so() {
    let rig = Rig::new();
    rig.scale.state().fixed_speed = true;
    assert_eq!(rig.get(0xF6, 1, 2), hex("13000000"));
    assert_eq!(rig.get(0xF6, 1, 6), hex("0200 6400"));
    assert_eq!(rig.get(0xF6, 1, 11), hex("00000000 00"));
}

#[test]
fn an_unreadable_interface_gives_an_error_and_no_partial_data() {
    let mut rig = Rig::new();
    rig.context.local.set_ip([192, 168, 9, 9].into());
    rig.expect("01 02 20 F5 24 01", "81 00 10 00");
    rig.expect("0E 03 20 F6 24 01 30 03", "8E 00 10 00");
}
