//! Bits, functions 22, 23 and 43/14, and clients that may only read.

use std::fmt::Write;

use super::{Memory, READ, READ_REPLY, check, check_on, converse, frames};
use crate::{Access, Exception, Identification};

fn object(id: u8, text: &str) -> String {
    let mut digits = format!("{id:02X}{:02X}", text.len());
    for byte in text.bytes() {
        write!(digits, "{byte:02X}").unwrap();
    }
    digits
}

#[test]
fn the_examples_of_sections_6_1_6_2_6_5_and_6_11() {
    check(
        &["0F 0013 0013 03 CD6B05", "01 0013 0013"],
        &["0F 0013 0013", "01 03 CD6B05"],
    );
    check(
        &["0F 00C4 0016 03 53240A", "02 00C4 0016"],
        &["0F 00C4 0016", "02 03 ACDB35"],
    );
    check(
        &[
            "05 00AC FF00",
            "01 00AB 0003",
            "05 00AC 0000",
            "01 00AB 0003",
        ],
        &["05 00AC FF00", "01 01 02", "05 00AC 0000", "01 01 00"],
    );
    check(
        &["0F 0013 000A 02 CD01", "01 0014 0001"],
        &["0F 0013 000A", "01 01 00"],
    );
}

#[test]
fn the_padding_of_a_coil_write_is_not_written() {
    check(
        &["0F 0000 0003 01 FF", "01 0000 0008"],
        &["0F 0000 0003", "01 01 07"],
    );
}

#[test]
fn the_example_of_section_6_16() {
    check(
        &["06 0004 0012", "16 0004 00F2 0025", "03 0004 0001"],
        &["06 0004 0012", "16 0004 00F2 0025", "03 02 0017"],
    );
}

#[test]
fn function_23_writes_before_it_reads() {
    check(
        &["17 006B 0003 006C 0001 02 00FF"],
        &["17 06 022B 00FF 0064"],
    );
}

#[test]
fn function_23_writes_nothing_if_the_map_refuses_its_read() {
    let map = Memory::new(Some(Exception::IllegalDataAddress));
    check_on(&map, &["17 0000 0001 006C 0001 02 00FF"], &["97 02"]);
    assert_eq!(map.holding.lock().unwrap()[0x6C], 0);
}

#[test]
fn the_largest_requests_reach_the_last_address() {
    let (coils, words) = ("A5".repeat(246), "ABCD".repeat(121));
    check(
        &[&format!("0F F850 07B0 F6 {coils}"), "01 F830 07D0"],
        &["0F F850 07B0", &format!("01 FA 00000000 {coils}")],
    );
    check(
        &[&format!("17 FF83 007D FF87 0079 F2 {words}")],
        &[&format!("17 FA 0000 0000 0000 0000 {words}")],
    );
}

#[test]
fn exceptions_come_in_the_order_function_size_address_and_change_nothing() {
    let too_many_coils = format!("0F 0000 07B1 F7 {}", "FF".repeat(247));
    for (request, reply) in [
        ("01 0000 0000", "81 03"),
        ("01 FFFF 07D1", "81 03"),
        ("02 0000 07D1", "82 03"),
        ("02 FFFF 0002", "82 02"),
        ("05 0000 0001", "85 03"),
        ("05 0000 00FF", "85 03"),
        ("0F 0000 0000 00", "8F 03"),
        ("0F 0000 0009 01 FF", "8F 03"),
        ("0F FFFF 0008 02 FFFF", "8F 03"),
        (&too_many_coils, "8F 03"),
        ("0F FFFF 0002 01 03", "8F 02"),
        ("16 006B 0000", "96 03"),
        ("17 0000 0000 006B 0001 02 0001", "97 03"),
        ("17 0000 007E 006B 0001 02 0001", "97 03"),
        ("17 0000 0001 006B 007A F4", "97 03"),
        ("17 FFFF 0002 006B 0000 00", "97 03"),
        ("17 FFFF 0002 006B 0002 02 0001", "97 03"),
        ("17 FFFF 0002 006B 0001 02 0001", "97 02"),
        ("17 0000 0001 FFFF 0002 04 0001 0002", "97 02"),
        ("2B", "AB 01"),
        ("2B 0D 01 00", "AB 01"),
        ("2B 0E 01", "AB 03"),
        ("2B 0E 00 00", "AB 03"),
        ("2B 0E 05 77", "AB 03"),
        ("2B 0E 04 03", "AB 02"),
    ] {
        check(
            &[request, READ, "01 0000 0008"],
            &[reply, READ_REPLY, "01 01 00"],
        );
    }
}

#[test]
fn a_read_only_client_gets_exception_01_for_every_write_even_a_malformed_one() {
    let mut map = Memory::new(None);
    map.access = Access::ReadOnly;
    for (request, reply) in [
        ("05 0000 FF00", "85 01"),
        ("06 006B 0001", "86 01"),
        ("0F 0000 0001 01 01", "8F 01"),
        ("10 006B 0001 02 0001", "90 01"),
        ("10 006B 0000", "90 01"),
        ("16 006B 0000 0001", "96 01"),
        ("17 0000 0001 006B 0001 02 0001", "97 01"),
    ] {
        check_on(
            &map,
            &[request, READ, "01 0000 0008"],
            &[reply, READ_REPLY, "01 01 00"],
        );
    }
}

#[test]
fn a_stream_starts_at_the_object_asked_for_or_else_at_the_first() {
    let revision = object(2, "V2.11");
    let all = object(0, "Company identification") + &object(1, "Product code XX") + &revision;
    check(&["2B 0E 01 00"], &[&format!("2B 0E 01 81 00 00 03 {all}")]);
    check(
        &["2B 0E 01 02"],
        &[&format!("2B 0E 01 81 00 00 01 {revision}")],
    );
    check(&["2B 0E 03 55"], &[&format!("2B 0E 03 81 00 00 03 {all}")]);
}

#[test]
fn each_stream_ends_with_its_category_and_a_long_one_continues() {
    let mut map = Memory::new(None);
    map.identification = Identification::new("a", "b", "c")
        .with(Identification::PRODUCT_NAME, "d")
        .with(0x80, &"é".repeat(200))
        .with(0xFF, "e");
    let basic = "000161 010162 020163";
    let longest = object(0x80, &"é".repeat(122));
    for (request, reply) in [
        ("01 04", format!("01 83 00 00 03 {basic}")),
        ("02 00", format!("02 83 00 00 04 {basic} 040164")),
        ("03 00", format!("03 83 FF 80 04 {basic} 040164")),
        ("03 80", format!("03 83 FF FF 01 {longest}")),
        ("03 FF", "03 83 00 00 01 FF0165".to_owned()),
        ("04 04", "04 83 00 00 01 040164".to_owned()),
    ] {
        check_on(
            &map,
            &[&format!("2B 0E {request}")],
            &[&format!("2B 0E {reply}")],
        );
    }
    let (sent, _) = converse(&map, [&frames(&["2B 0E 04 80"; 300])[..]]);
    assert_eq!(sent.len(), 300 * 260);
}
