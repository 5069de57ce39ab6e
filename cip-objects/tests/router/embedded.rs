//! `Multiple_Service_Packet` and `Unconnected_Send`.

use crate::rig::{Rig, hex};

const GET_VENDOR: &str = "0E 03 20 01 24 01 30 01";
const GET_NAME: &str = "0E 03 20 01 24 01 30 07";
pub(crate) const WRITE: &str = "33 02 20 64 24 01 0021 01 03000000";

fn word(number: usize) -> [u8; 2] {
    u16::try_from(number).unwrap().to_le_bytes()
}

pub(crate) fn multiple(requests: &[Vec<u8>]) -> Vec<u8> {
    let mut packet = hex("0A 02 20 02 24 01");
    packet.extend(word(requests.len()));
    let mut offset = 2 + 2 * requests.len();
    for request in requests {
        packet.extend(word(offset));
        offset += request.len();
    }
    [packet, requests.concat()].concat()
}

pub(crate) fn routed(request: &[u8], route: &str) -> Vec<u8> {
    let (head, pad) = (hex("52 02 20 06 24 01 05 9D"), vec![0; request.len() % 2]);
    [&head[..], &word(request.len()), request, &pad, &hex(route)].concat()
}

#[test]
fn a_packet_answers_each_request_even_after_a_failure() {
    let rig = Rig::new();
    let reply = rig.ask(&multiple(&[GET_VENDOR, WRITE].map(hex)));
    assert_eq!(
        reply,
        hex("8A000000 0200 0600 0C00  8E000000 4E05  B3000000 00")
    );
    let reply = rig.ask(&multiple(
        &["0E 03 20 47 24 01 30 01", "0E", WRITE].map(hex),
    ));
    assert_eq!(
        reply,
        hex("8A001E00 0300 0800 0C00 1000  8E000500  8E002600  B3000000 00")
    );
    assert_eq!(rig.scale.state().parameter_writes.len(), 2);
}

#[test]
fn a_faulty_table_performs_nothing() {
    let rig = Rig::new();
    for (table, status) in [
        ("0000", 0x20),
        ("FF00", 0x13),
        ("0200 0600 0600", 0x20),
        ("0200 0600 0500", 0x20),
        ("0200 0400 0600", 0x20),
        ("0200 0600 1300", 0x20),
        ("0200 0600 FFFF", 0x20),
    ] {
        let reply = rig.ask(&hex(&format!("0A 02 20 02 24 01 {table} {WRITE}")));
        assert_eq!(reply, [0x8A, 0, status, 0], "{table}");
    }
    assert_eq!(rig.scale.state().parameter_writes, []);
}

#[test]
fn a_request_waits_for_the_one_before_it() {
    let rig = Rig::new();
    rig.scale.state().busy = true;
    let mut reply = rig.start(
        "0A 02 20 02 24 01  0200 0600 0F00  10 03 20 48 24 01 30 05 2E  0E 03 20 48 24 01 30 05",
    );
    assert_eq!(reply(), None);
    rig.scale.state().busy = false;
    assert_eq!(
        reply(),
        Some(hex("8A000000 0200 0600 0A00  90000000  8E000000 2E"))
    );
}

#[test]
fn a_tight_reply_still_has_every_status() {
    let mut rig = Rig::new();
    let packet = multiple(&[GET_NAME, WRITE].map(hex));
    rig.context.max_reply = 17;
    assert_eq!(rig.ask(&packet), hex("8A001100"));
    assert_eq!(rig.scale.state().parameter_writes, []);
    rig.context.max_reply = 27;
    assert_eq!(
        rig.ask(&packet),
        hex("8A001E00 0200 0600 0A00  8E001100  B3000000 00")
    );
    rig.context.max_reply = 29;
    assert_eq!(rig.ask(&packet)[..3], [0x8A, 0, 0]);
}

#[test]
fn only_a_packet_inside_a_routed_request_nests() {
    let rig = Rig::new();
    let (packet, sent) = (
        multiple(&[hex(GET_VENDOR)]),
        routed(&hex(GET_VENDOR), "0000"),
    );
    assert_eq!(
        rig.ask(&routed(&packet, "0000")),
        hex("8A000000 0100 0400 8E000000 4E05")
    );
    assert_eq!(rig.ask(&routed(&sent, "0000")), hex("D2000800"));
    assert_eq!(
        rig.ask(&multiple(&[packet, sent])),
        hex("8A001E00 0200 0600 0A00 8A000800 D2000800")
    );
}

#[test]
fn a_route_must_end_here() {
    let rig = Rig::new();
    for (route, reply) in [
        ("", "B3 00 00 00 00"),
        ("00 00", "B3 00 00 00 00"),
        ("01 00 01 00", "B3 00 00 00 00"),
        ("01 00 01 03", "D2 00 01 01 1203 01 00"),
        ("01 00 02 00", "D2 00 01 01 1103 01 00"),
        ("04 00 01 00 12 03 312E32 00", "D2 00 01 01 1103 04 00"),
        ("01 00 20 02", "D2 00 01 01 1503 01 00"),
        ("01 00 12 09", "D2 00 01 01 1503 01 00"),
        ("02 00 01 00", "D2 00 13 00"),
        ("00 00 01 00", "D2 00 15 00"),
    ] {
        assert_eq!(rig.ask(&routed(&hex(WRITE), route)), hex(reply), "{route}");
    }
    assert_eq!(rig.scale.state().parameter_writes.len(), 3);
    assert_eq!(rig.ask(&routed(&[], "0000")), hex("D2 00 13 00"));
}
