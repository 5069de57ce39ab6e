//! Peers that vanish and come back, and healthy ones that must stay.

use std::time::Duration;

use super::device::{Bench, Event, OTHER_PLC, PLC};
use super::messages::{EXPLICIT, OWNER, Open, datagram, frame, hex};
use crate::encap::Flow;
use crate::{IoState, Limits, ReleaseReason};

const RUN: &str = "0100 01000000 0000";
/// It times out after 5.12 s.
const PATIENT: Open = Open {
    multiplier: 7,
    ..OWNER
};

#[test]
fn scanners_that_vanish_give_every_slot_back() {
    let mut bench = Bench::with(Limits {
        sessions: 1,
        io_connections: 1,
        explicit_connections: 1,
        ..Limits::default()
    });
    for serial in 10..20 {
        let mut plc = bench.register(PLC);
        bench.open(&mut plc, Open { serial, ..OWNER });
        bench.open(&mut plc, EXPLICIT);
        bench.run(9_999);
        assert_eq!(plc.session.review(bench.now), Flow::Continue);
        bench.run(1);
        assert_eq!(plc.session.review(bench.now), Flow::Close);
    }
    assert_eq!(bench.device.connections.diagnostics().timeouts, 20);
}

#[test]
fn closing_an_idle_socket_leaves_its_io_running() {
    let mut bench = Bench::new();
    bench.device.connections.set_inactivity_timeout(2);
    let mut plc = bench.register(PLC);
    bench.open(&mut plc, OWNER);
    bench.run(2_000);
    assert_eq!(plc.session.review(bench.now), Flow::Close);
    drop(plc);
    assert_eq!(bench.run(100).len(), 10);
}

#[test]
fn a_byte_a_second_keeps_no_session_until_it_makes_a_frame() {
    let mut bench = Bench::new();
    let mut slow = bench.register(PLC);
    for (second, byte) in (1..=120).zip(frame(0x6F, slow.handle, &[0; 500])) {
        bench.send(&mut slow, &[byte]);
        bench.run(1_000);
        assert_eq!(slow.session.review(bench.now) == Flow::Close, second == 120);
    }
}

#[test]
fn only_the_same_originator_takes_over_and_only_after_silence() {
    let mut bench = Bench::with(Limits {
        io_connections: 1,
        ..Limits::default()
    });
    let (mut old, mut new, mut other) = (
        bench.register(PLC),
        bench.register(PLC),
        bench.register(OTHER_PLC),
    );
    let id = bench.open(&mut old, PATIENT);
    bench.run(3_000);
    bench.receive(&datagram(id, 1, RUN));
    bench.device.take_events();
    let again = Open {
        serial: 9,
        ..PATIENT
    };
    bench.run(999);
    assert_eq!(bench.refused(&mut new, again), [0x106]);
    assert_eq!(bench.refused(&mut new, PATIENT), [0x100]);
    bench.run(1);
    assert_eq!(bench.refused(&mut other, again), [0x106]);
    let mut from_another_program = again.request();
    from_another_program[20] ^= 1;
    assert_eq!(
        bench.ask(&mut new, &from_another_program)[..6],
        hex("d400 0101 0601")
    );
    assert_eq!(bench.device.take_events(), []);

    bench.open(&mut new, again);
    assert_eq!(
        bench.device.take_events(),
        [Event::Release(ReleaseReason::Closed)]
    );
    assert_eq!(old.session.review(bench.now), Flow::Close);
    // A PLC that has restarted may use the same serial number again.
    assert_eq!(bench.run(1_000).len(), 100);
    bench.open(&mut new, again);
    assert_eq!(bench.run(100).len(), 10);
    assert_eq!(new.session.review(bench.now), Flow::Continue);
}

#[test]
fn the_timeout_is_exactly_the_rpi_times_the_multiplier() {
    for (rpi, multiplier, millis) in [
        (50_000, 0, 200),
        (500_000, 3, 16_000),
        (10_000_000, 7, 5_120_000),
    ] {
        let mut bench = Bench::new();
        let mut plc = bench.register(PLC);
        let id = bench.open(
            &mut plc,
            Open {
                multiplier,
                rpi,
                ..OWNER
            },
        );
        for sequence in 0..3 {
            bench.receive(&datagram(id, sequence, RUN));
            bench.run(millis - 1);
            assert!(bench.device.connections.has_owner());
        }
        bench.run(1);
        assert!(!bench.device.connections.has_owner());
    }
}

#[test]
fn packets_queued_during_a_stall_keep_the_connection() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let id = bench.open(&mut plc, OWNER);
    bench.receive(&datagram(id, 1, RUN));
    bench.now += Duration::from_secs(1);
    bench.receive(&datagram(id, 2, RUN));
    bench.run(39);
    assert_eq!(bench.device.connections.io_state(), IoState::Running);
}

#[test]
fn a_reset_ends_everything_and_lets_newcomers_in() {
    let mut bench = Bench::new();
    let (mut plc, mut silent) = (bench.register(PLC), bench.connect(OTHER_PLC));
    bench.open(&mut plc, OWNER);
    bench.open(&mut plc, EXPLICIT);
    bench.device.connections.reset();
    assert_eq!(bench.send(&mut plc, &frame(0x63, 0, &[])), []);
    assert_eq!(
        [plc.flow, silent.session.review(bench.now)],
        [Flow::Close; 2]
    );
    assert_eq!(
        bench.device.take_events(),
        [Event::Release(ReleaseReason::Closed)]
    );
    assert_eq!(bench.device.connections.diagnostics().connections.len(), 0);
    let mut plc = bench.register(PLC);
    bench.open(&mut plc, OWNER);
}
