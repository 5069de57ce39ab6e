//! Who gets a session when all are taken.

use std::net::SocketAddrV4;

use super::device::{Bench, Client, PLC};
use super::messages::{EXPLICIT, OWNER, Open, REGISTER, frame, hex, u32_at};
use crate::Limits;
use crate::encap::Flow;

const LAPTOP: u8 = 200;
const PANEL: u8 = 201;
const NO_RESOURCES: u32 = 2;

fn host(number: u8) -> SocketAddrV4 {
    SocketAddrV4::new([192, 0, 2, number].into(), 50_000)
}

/// Every session is taken, by these hosts in this order.
fn full<const N: usize>(hosts: [u8; N]) -> (Bench, [Client; N]) {
    let mut bench = Bench::with(Limits {
        sessions: N,
        ..Limits::default()
    });
    let clients = hosts.map(|number| {
        let client = bench.register(host(number));
        bench.run(1);
        client
    });
    (bench, clients)
}

fn is_refused(bench: &mut Bench, peer: SocketAddrV4) -> bool {
    let mut client = bench.connect(peer);
    let reply = bench.send(&mut client, &frame(REGISTER, 0, &hex("0100 0000")));
    u32_at(&reply, 8) == NO_RESOURCES
}

fn closed(bench: &Bench, clients: &mut [Client]) -> Vec<usize> {
    (0..clients.len())
        .filter(|&index| clients[index].session.review(bench.now) == Flow::Close)
        .collect()
}

#[test]
fn the_greediest_host_loses_its_longest_idle_session_without_a_connection() {
    let (mut bench, mut clients) = full([PANEL, PANEL, LAPTOP, LAPTOP, LAPTOP, LAPTOP, LAPTOP]);
    bench.open(&mut clients[2], OWNER);
    bench.open(
        &mut clients[3],
        Open {
            serial: 2,
            ..EXPLICIT
        },
    );
    for index in [5, 6, 4] {
        bench.run(1);
        bench.send(&mut clients[index], &frame(0, 0, &[]));
    }
    let changes = bench.connections().watch();
    let plc = bench.register(PLC);
    assert_ne!(plc.handle, 0);
    assert!(changes.has_changed().unwrap(), "no session is woken");
    assert_eq!(closed(&bench, &mut clients), [5]);
    let displaced = &mut clients[5];
    assert_eq!(bench.send(displaced, &frame(0x63, 0, &[])), []);
    assert_eq!(displaced.flow, Flow::Close);
    assert_eq!(bench.connections().diagnostics().sessions, 7);
}

#[test]
fn a_host_gives_way_only_to_one_that_would_hold_half_as_many() {
    let (mut bench, mut clients) = full([LAPTOP; 6]);
    assert!(is_refused(&mut bench, host(LAPTOP)));
    let plcs = [(); 3].map(|()| bench.register(PLC));
    assert_eq!(
        plcs.each_ref().map(|it| it.handle != 0),
        [true, true, false]
    );
    assert!(is_refused(&mut bench, host(LAPTOP)));
    assert_eq!(closed(&bench, &mut clients), [0, 1]);
}

#[test]
fn no_host_loses_its_only_session_or_one_with_a_live_connection() {
    let (mut bench, _clients) = full([LAPTOP, PANEL]);
    assert!(is_refused(&mut bench, PLC));

    let (mut bench, mut clients) = full([LAPTOP; 2]);
    for (client, serial) in clients.iter_mut().zip(1..) {
        bench.open(client, Open { serial, ..EXPLICIT });
    }
    assert!(is_refused(&mut bench, PLC));
    bench.run(60_000);
    assert!(!is_refused(&mut bench, PLC));
}
