use std::time::Duration;

use super::device::{Bench, Client, Event, LOCAL, OTHER_PLC, PLC};
use super::messages::{INPUT_ONLY, LISTEN_ONLY, OWNER, Open, datagram, hex, unconnected_with_port};
use crate::encap::Flow;
use crate::{IoState, ReleaseReason, WriteKind};

fn owned() -> (Bench, Client, u32) {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let id = bench.open(&mut plc, OWNER);
    (bench, plc, id)
}

#[test]
fn grant_and_first_packet_are_laid_out_as_specified() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let request = unconnected_with_port(plc.handle, &OWNER.request(), 3333);
    let reply = bench.send(&mut plc, &request);
    assert_eq!(reply[30..44], hex("0200 0000 0000 b200 1e00 d400 0000"));
    assert_eq!(
        reply[48..],
        hex("ddccbbaa 0100 0100 78563412 10270000 10270000 0000")
    );

    let (envelope, packet) = bench
        .cyclic
        .poll_transmit(bench.now + Duration::from_millis(10))
        .unwrap();
    assert_eq!(
        packet,
        hex("0200 0280 0800 ddccbbaa 01000000 b100 0600 0100 00409c45")
    );
    assert_eq!(envelope.source, *LOCAL.ip());
    assert_eq!(envelope.destination.to_string(), "192.0.2.1:3333");
}

#[test]
fn run_idle_and_counts_decide_what_is_written() {
    let (mut bench, mut plc, id) = owned();
    let script = [
        ("0100 00000000 1111", None, IoState::Idle),
        (
            "0200 01000000 2222",
            Some(Event::Write(WriteKind::Baseline, hex("2222"))),
            IoState::Running,
        ),
        ("0200 01000000 3333", None, IoState::Running),
        (
            "0100 01000000 4444",
            Some(Event::Write(WriteKind::Cyclic, hex("4444"))),
            IoState::Running,
        ),
        (
            "0100 00000000 4444",
            Some(Event::Release(ReleaseReason::Idle)),
            IoState::Idle,
        ),
        (
            "0100 01000000 5555",
            Some(Event::Write(WriteKind::Baseline, hex("5555"))),
            IoState::Running,
        ),
    ];
    // The 32-bit sequence wraps on the way.
    for (step, (payload, event, state)) in (0..).zip(script) {
        bench.receive(&datagram(id, (u32::MAX - 2).wrapping_add(step), payload));
        assert_eq!(
            bench.device.take_events(),
            Vec::from_iter(event),
            "{payload}"
        );
        assert_eq!(bench.device.connections.io_state(), state);
        bench.run(39);
    }
    assert_eq!(
        bench.ask(&mut plc, &OWNER.close()),
        hex("ce00 0000 0100 0100 78563412 0000")
    );
    assert_eq!(
        bench.device.take_events(),
        [Event::Release(ReleaseReason::Closed)]
    );
    assert_eq!(bench.device.connections.io_state(), IoState::None);
    assert_eq!(bench.cyclic.next_deadline(), None);
}

#[test]
fn rejected_packets_do_not_feed_the_watchdog() {
    let (mut bench, mut plc, id) = owned();
    bench.receive(&datagram(id, 10, "0100 00000000 0000"));
    bench.run(39);
    let run = "0200 01000000 0000";
    for packet in [
        datagram(id, 10, run),
        datagram(id, 9, run),
        datagram(id ^ 1, 11, run),
        datagram(id, 11, "0200 01000000 00"),
    ] {
        bench.receive(&packet);
    }
    bench
        .cyclic
        .receive(&datagram(id, 11, run), *OTHER_PLC.ip(), bench.now);
    assert!(bench.device.connections.is_owned(100));
    bench.run(1);
    assert_eq!(
        bench.device.take_events(),
        [Event::Release(ReleaseReason::TimedOut)]
    );
    assert_eq!(bench.device.connections.io_state(), IoState::Faulted);
    assert_eq!(plc.session.review(bench.now), Flow::Close);
}

#[test]
fn the_first_packet_gets_ten_seconds_and_io_outlives_its_session() {
    let (mut bench, plc, _) = owned();
    drop(plc);
    assert_eq!(bench.run(9_999).len(), 1000);
    assert!(bench.device.connections.has_owner());
    bench.run(1);
    assert!(!bench.device.connections.has_owner());
}

#[test]
fn a_stall_skips_cycles_and_keeps_the_phase() {
    let (mut bench, _plc, _) = owned();
    let first = bench.cyclic.next_deadline().unwrap();
    bench.now = first + Duration::from_micros(57_300);
    assert_eq!(bench.run(0).len(), 1);
    assert_eq!(
        bench.cyclic.next_deadline(),
        Some(first + Duration::from_millis(60))
    );
}

#[test]
fn a_thousand_cable_pulls_leave_one_stream() {
    let (mut bench, mut plc, mut id) = owned();
    for serial in 2..1002 {
        bench.receive(&datagram(id, 1, "0100 01000000 0000"));
        bench.run(40);
        id = bench.open(&mut plc, Open { serial, ..OWNER });
    }
    assert_eq!(bench.run(100).len(), 10);
    assert_eq!(bench.device.connections.io_state(), IoState::Idle);
    assert_eq!(plc.session.review(bench.now), Flow::Continue);
}

#[test]
fn a_listener_ends_with_the_last_other_connection() {
    let (mut bench, mut plc, _) = owned();
    bench.open(&mut plc, LISTEN_ONLY);
    bench.open(&mut plc, INPUT_ONLY);
    assert_eq!(bench.run(10).len(), 3);
    bench.ask(&mut plc, &OWNER.close());
    assert_eq!(bench.run(10).len(), 2);
    bench.ask(&mut plc, &INPUT_ONLY.close());
    assert_eq!(bench.run(10).len(), 0);
    assert_eq!(bench.device.connections.diagnostics().connections.len(), 0);
}

#[test]
fn heartbeats_keep_an_input_only_connection_with_or_without_a_header() {
    for (size, payload) in [(2, "0000"), (6, "0000 01000000")] {
        let mut bench = Bench::new();
        let mut plc = bench.register(PLC);
        let id = bench.open(
            &mut plc,
            Open {
                o_to_t: 0x4800 | size,
                ..INPUT_ONLY
            },
        );
        for sequence in 0..10 {
            bench.receive(&datagram(id, sequence, payload));
            assert_eq!(bench.run(30).len(), 3);
        }
        bench.run(10);
        assert_eq!(bench.device.connections.io_state(), IoState::None);
        assert_eq!(bench.device.take_events(), []);
    }
}
