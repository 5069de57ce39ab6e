use super::device::{Bench, OTHER_PLC, PLC};
use super::messages::{EXPLICIT, INPUT_ONLY, LISTEN_ONLY, OWNER, Open, POINT_TO_POINT, hex};
use crate::Limits;
use crate::connection::Refusal;

const fn path(path: &'static str) -> Open {
    Open { path, ..OWNER }
}

const FAULTS: &[(Open, &[u16])] = &[
    (
        Open {
            t_to_o: POINT_TO_POINT | 5,
            ..EXPLICIT
        },
        &[0x109, 4096],
    ),
    (Open { rpi: 249, ..OWNER }, &[0x111]),
    (
        Open {
            rpi: 10_000_001,
            ..OWNER
        },
        &[0x111],
    ),
    (Open { rpi: 0, ..EXPLICIT }, &[0x111]),
    (path("3404 0100 0000 0000 0000 2004 2c64 2c65"), &[0x114]),
    (path("3404 0000 0000 0800 0000 2004 2c64 2c65"), &[0x114]),
    (path("3404 0000 0c00 0000 0000 2004 2c64 2c65"), &[0x115]),
    (path("3404 0000 0000 0000 0202 2004 2c64 2c65"), &[0x116]),
    (path("3404 0000 0000 0000 8204 2004 2c64 2c65"), &[0x116]),
    (path("3404 0000 0000 0000 8200 2004 2c64 2c65"), &[0x116]),
    (LISTEN_ONLY, &[0x119]),
    (path("430b 2004 2c64 2c65"), &[0x11B]),
    (
        Open {
            transport: 0x00,
            ..OWNER
        },
        &[0x11C],
    ),
    (
        Open {
            transport: 0x21,
            ..OWNER
        },
        &[0x11D],
    ),
    (
        Open {
            transport: 0x23,
            ..EXPLICIT
        },
        &[0x11E],
    ),
    (
        Open {
            o_to_t: 0x2808,
            ..OWNER
        },
        &[0x123],
    ),
    (
        Open {
            t_to_o: 0x6806,
            ..OWNER
        },
        &[0x124],
    ),
    (
        Open {
            o_to_t: 0xC808,
            ..OWNER
        },
        &[0x125],
    ),
    (path("2004 2401 2c64 2c65 8001 0000"), &[0x126, 0]),
    (
        Open {
            o_to_t: POINT_TO_POINT | 4,
            ..OWNER
        },
        &[0x127, 8],
    ),
    (
        Open {
            t_to_o: POINT_TO_POINT | 0x0A,
            ..OWNER
        },
        &[0x128, 6],
    ),
    (path("2004 2401 2c65 2c64"), &[0x12A]),
    (path("2004 2401 2c64 2c66"), &[0x12B]),
    (path("2002 2401"), &[0x12F]),
    (
        Open {
            o_to_t: 0,
            t_to_o: 0,
            path: "2002 2401",
            ..OWNER
        },
        &[0x132],
    ),
    (
        Open {
            multiplier: 8,
            ..OWNER
        },
        &[0x133],
    ),
    (path("0200 2004 2c64 2c65"), &[0x311]),
    (path("0103 2004 2c64 2c65"), &[0x312]),
    (path("2004 2c64 e065"), &[0x315]),
];

#[test]
fn each_fault_has_its_extended_status_and_allocates_nothing() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    for &(open, words) in FAULTS {
        assert_eq!(bench.refused(&mut plc, open), words, "{open:?}");
    }
    assert_eq!(bench.device.connections.diagnostics().connections.len(), 0);
    assert_eq!(bench.cyclic.next_deadline(), None);
}

#[test]
fn every_spelling_of_a_good_path_connects() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    for path in [
        "2004 2c64 2c65",
        "2004 2480 2464 2465 8000",
        "2100 0400 2500 0100 2d00 6400 2e00 65000000",
        "2004 2401 2004 2464 3003 2004 2465 3003",
        "3404 3412 2b00 0700 0203 430a 2004 2c64 2c65",
        "3404 3412 2b00 0700 8201 5102 10270000 2004 2c64 2c65",
        "3405 0000 0000 0000 0200 0d0c0b0a 2004 2c64 2c65",
    ] {
        bench.open(&mut plc, Open { path, ..OWNER });
        bench.ask(&mut plc, &OWNER.close());
    }
}

#[test]
fn open_connections_are_protected_and_bounded() {
    let mut bench = Bench::with(Limits {
        io_connections: 1,
        explicit_connections: 1,
        ..Limits::default()
    });
    let (mut plc, mut other) = (bench.register(PLC), bench.register(OTHER_PLC));
    bench.open(&mut plc, OWNER);
    bench.open(&mut plc, EXPLICIT);
    assert_eq!(bench.refused(&mut plc, OWNER), [0x100]);
    assert_eq!(
        bench.refused(&mut other, Open { serial: 9, ..OWNER }),
        [0x106]
    );
    assert_eq!(bench.refused(&mut other, INPUT_ONLY), [0x113]);
    assert_eq!(
        bench.refused(
            &mut other,
            Open {
                serial: 9,
                ..EXPLICIT
            }
        ),
        [0x113]
    );
    assert_eq!(bench.ask(&mut other, &OWNER.close())[..4], hex("ce00 0f00"));
    assert_eq!(
        bench.ask(&mut plc, &INPUT_ONLY.close())[..6],
        hex("ce00 0101 0701")
    );
    assert_eq!(bench.device.connections.diagnostics().connections.len(), 2);
}

#[test]
fn an_open_has_an_exact_length_but_for_an_empty_route() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let request = OWNER.request();
    for length in 6..request.len() {
        assert_eq!(bench.ask(&mut plc, &request[..length])[2], 0x13);
    }
    for (tail, status) in [("0100", 0x15), ("0000", 0)] {
        assert_eq!(
            bench.ask(&mut plc, &[request.clone(), hex(tail)].concat())[2],
            status
        );
    }
}

#[test]
fn a_size_refusal_speaks_of_the_sizes_that_users_type() {
    let refusal = Refusal::OutputSize {
        asked: 22,
        expected: 18,
        headers: 6,
    };
    assert!(
        refusal
            .to_string()
            .starts_with("output size is 16 bytes, expected 12 ")
    );
}
