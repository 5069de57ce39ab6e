use super::device::{Bench, Client, PLC};
use super::messages::{EXPLICIT, connected, hex, u32_at};
use crate::encap::Flow;

const GET: &str = "0e03 2001 2401 3001";

fn call(bench: &mut Bench, client: &mut Client, id: u32, count: u16, message: &str) -> Vec<u8> {
    let request = connected(client.handle, id, count, &hex(message));
    bench.send(client, &request)
}

#[test]
fn a_repeated_count_gets_the_stored_reply() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let id = bench.open(&mut plc, EXPLICIT);
    let first = call(&mut bench, &mut plc, id, 7, GET);
    assert_eq!(
        first[24..],
        hex("00000000 0000 0200 a100 0400 ddccbbaa b100 0700 0700 8e000000 01")
    );
    assert_eq!(call(&mut bench, &mut plc, id, 7, GET), first);
    assert_eq!(
        call(&mut bench, &mut plc, id, 8, GET)[44..],
        hex("0800 8e000000 02")
    );
}

#[test]
fn a_reply_must_fit_the_connection() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let id = bench.open(&mut plc, EXPLICIT);
    let echo = |bytes| format!("4b01 2001 {}", "00".repeat(bytes));
    assert_eq!(call(&mut bench, &mut plc, id, 1, &echo(25))[44..].len(), 32);
    assert_eq!(
        call(&mut bench, &mut plc, id, 2, &echo(26))[44..],
        hex("0200 cb00 1100")
    );
}

#[test]
fn a_large_open_is_carried_in_full_or_told_the_limit() {
    let large = |size: &str| {
        let direction = format!("01402000 {size} 0042");
        hex(&format!(
            "5b02 2006 2401 0a05 00000000 ddccbbaa 2704 0910 09101971 07000000 {direction} {direction} a3 02 2002 2401"
        ))
    };
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    assert_eq!(
        bench.ask(&mut plc, &large("0110"))[..8],
        hex("db00 0102 0901 0010")
    );
    let id = u32_at(&bench.ask(&mut plc, &large("0010")), 4);
    let reply = call(
        &mut bench,
        &mut plc,
        id,
        1,
        &format!("4b02 2001 2401 {}", "00".repeat(4088)),
    );
    assert_eq!(reply[44..].len(), 4095);
}

#[test]
fn a_connection_belongs_to_its_session_and_ends_with_it() {
    let mut bench = Bench::new();
    let (mut plc, mut other) = (bench.register(PLC), bench.register(PLC));
    let id = bench.open(&mut plc, EXPLICIT);
    assert_eq!(u32_at(&call(&mut bench, &mut other, id, 1, GET), 8), 3);
    drop(plc);
    assert_eq!(bench.device.connections.diagnostics().connections.len(), 0);
}

#[test]
fn a_timeout_closes_only_the_session_that_it_leaves_empty() {
    let mut bench = Bench::new();
    let (mut plc, mut other) = (bench.register(PLC), bench.register(PLC));
    let id = bench.open(&mut plc, EXPLICIT);
    for (count, silence, status) in [(1, 9_999, 0), (2, 39, 0), (3, 40, 3)] {
        bench.run(silence);
        assert_eq!(
            u32_at(&call(&mut bench, &mut plc, id, count, GET), 8),
            status
        );
    }
    assert_eq!(plc.session.review(bench.now), Flow::Close);
    assert_eq!(other.session.review(bench.now), Flow::Continue);
}
