//! Opens and closes beyond the ordinary.

use super::device::{Bench, PLC};
use super::messages::{EXPLICIT, INPUT_ONLY, LISTEN_ONLY, OWNER, Open, POINT_TO_POINT, hex};
use crate::Access;

#[test]
fn a_close_has_an_exact_length_but_for_an_empty_route() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    bench.open(&mut plc, OWNER);
    let request = OWNER.close();
    for length in 6..request.len() {
        assert_eq!(bench.ask(&mut plc, &request[..length])[2], 0x13);
    }
    for (tail, status) in [("00", 0x15), ("0100", 0x15), ("0000", 0)] {
        assert!(bench.device.connections.has_owner());
        assert_eq!(
            bench.ask(&mut plc, &[request.clone(), hex(tail)].concat())[2],
            status
        );
    }
}

#[test]
fn a_null_open_is_granted_and_changes_nothing() {
    let null = |serial, path| Open {
        serial,
        o_to_t: 0,
        t_to_o: 0,
        rpi: 0,
        path,
        ..OWNER
    };
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    bench.open(&mut plc, OWNER);
    for open in [
        null(7, "2001 2401"),
        null(7, "2004 2401 8000"),
        null(OWNER.serial, OWNER.path),
    ] {
        bench.open(&mut plc, open);
    }
    assert_eq!(
        bench.refused(&mut plc, null(7, "2004 2401 8001 0000")),
        [0x126, 0]
    );
    assert_eq!(
        bench.refused(&mut plc, null(7, "3404 0100 0000 0000 0000 2001 2401")),
        [0x114]
    );
    assert_eq!(bench.device.connections.diagnostics().connections.len(), 1);
    assert_eq!(bench.device.take_events(), []);
    assert_eq!(bench.run(30).len(), 3);
}

#[test]
fn an_ordinary_open_is_not_affected_by_a_large_one_before_it() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    for (size, status) in [("0900", 1), ("0800", 0)] {
        let large = format!(
            "5b02 2006 2401 0a05 00000000 ddccbbaa 0700 0100 78563412 00000000 \
             10270000 {size} 0048 10270000 0600 0048 01 03 2004 2c64 2c65"
        );
        assert_eq!(bench.ask(&mut plc, &hex(&large))[..3], [0xDB, 0, status]);
        bench.open(&mut plc, INPUT_ONLY);
        bench.ask(&mut plc, &INPUT_ONLY.close());
    }
}

#[test]
fn rpis_beyond_the_packet_budget_are_refused() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let fastest = |serial| Open {
        serial,
        rpi: 250,
        ..INPUT_ONLY
    };
    for serial in 0..8 {
        bench.open(&mut plc, fastest(serial));
    }
    assert_eq!(bench.refused(&mut plc, fastest(8)), [0x111]);
    bench.ask(&mut plc, &fastest(0).close());
    bench.open(&mut plc, fastest(8));
}

#[test]
fn a_read_only_peer_gets_everything_but_an_output() {
    let mut bench = Bench::new();
    bench.device.connections.set_access(|_| Access::ReadOnly);
    let mut plc = bench.register(PLC);
    assert_eq!(bench.ask(&mut plc, &OWNER.request())[..4], hex("d400 0f00"));
    for open in [INPUT_ONLY, LISTEN_ONLY, EXPLICIT] {
        bench.open(&mut plc, open);
    }
}

#[test]
fn a_run_idle_header_on_the_wrong_side_is_named() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    for open in [
        Open {
            o_to_t: POINT_TO_POINT | 4,
            ..OWNER
        },
        Open {
            t_to_o: POINT_TO_POINT | 0x0A,
            ..OWNER
        },
    ] {
        bench.refused(&mut plc, open);
        let words = bench.device.connections.diagnostics().refusals[0]
            .reason
            .clone();
        assert!(
            words.ends_with("only the output has a run/idle header"),
            "{words}"
        );
    }
}
