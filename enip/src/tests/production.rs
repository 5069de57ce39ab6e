//! When input packets go out, and what that costs.

use std::time::Duration;

use super::device::{Bench, PLC};
use super::messages::{INPUT_ONLY, LISTEN_ONLY, OWNER, Open, datagram, hex};
use super::multicast::multicast;
use crate::Marking;

const ON_CHANGE: Open = Open {
    rpi: 100_000,
    transport: 0x11,
    ..OWNER
};

#[test]
fn unchanged_data_goes_out_once_per_rpi_with_its_old_count() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    bench.open(&mut plc, ON_CHANGE);
    let packet = |sequence, payload| datagram(0xAABB_CCDD, sequence, payload);
    assert_eq!(bench.run(2), [packet(1, "0100 00409c45")]);
    assert_eq!(bench.run(99).len(), 0);
    assert_eq!(bench.run(1), [packet(2, "0100 00409c45")]);
    bench.run(50);
    bench.device.set_input(7);
    assert_eq!(bench.run(1), [packet(3, "0200 07000000")]);
    assert_eq!(bench.run(98).len(), 0);
    assert_eq!(bench.run(2), [packet(4, "0200 07000000")]);
}

#[test]
fn changes_keep_the_inhibit_time_apart_and_the_latest_wins() {
    for (path, inhibit) in [
        (OWNER.path, 25),
        ("430a 2004 2c64 2c65", 10),
        ("5102 b80b0000 2004 2c64 2c65", 3),
        ("4364 2004 2c64 2c65", 100),
    ] {
        let mut bench = Bench::new();
        let mut plc = bench.register(PLC);
        bench.open(&mut plc, Open { path, ..ON_CHANGE });
        bench.run(2);
        bench.device.set_input(1);
        assert_eq!(bench.run(inhibit - 1).len(), 0);
        bench.device.set_input(2);
        assert_eq!(bench.run(1)[0][18..], hex("0200 02000000"));
    }
}

#[test]
fn streams_without_an_inhibit_time_share_one_scan_a_millisecond() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    for serial in 0..20 {
        bench.now += Duration::from_micros(37);
        bench.open(
            &mut plc,
            Open {
                serial,
                rpi: 1_000_000,
                transport: 0x11,
                path: "4300 2004 2cc6 2c65",
                ..INPUT_ONLY
            },
        );
    }
    bench.run(10);
    for _ in 0..10 {
        let scan = bench.cyclic.next_deadline().unwrap();
        assert!(bench.cyclic.poll_transmit(scan).is_none());
        assert_eq!(
            bench.cyclic.next_deadline(),
            Some(scan + Duration::from_millis(1))
        );
    }
}

#[test]
fn the_shortest_and_longest_rpi_are_kept_exactly() {
    for (rpi, millis, packets) in [
        (250, 2_500, 10_000),
        (333, 3_330, 10_000),
        (10_000_000, 39_000, 4),
    ] {
        let mut bench = Bench::new();
        let mut plc = bench.register(PLC);
        bench.open(&mut plc, Open { rpi, ..OWNER });
        assert_eq!(bench.run(millis).len(), packets);
    }
}

#[test]
fn each_priority_has_its_mark() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    bench.device.connections.set_marking(Marking {
        high: 5,
        ..Marking::default()
    });
    for (t_to_o, dscp) in [(0x4006, 31), (0x4406, 5), (0x4806, 47), (0x4C06, 55)] {
        bench.open(&mut plc, Open { t_to_o, ..OWNER });
        let later = bench.now + Duration::from_millis(10);
        assert_eq!(bench.cyclic.poll_transmit(later).unwrap().0.dscp, dscp);
        bench.ask(&mut plc, &OWNER.close());
    }
}

#[test]
fn the_cyclic_side_never_allocates() {
    let mut bench = Bench::new();
    let plc = bench.register(PLC);
    // More rounds than there are buffers, so that each must come back.
    for round in 0..40 {
        let opens = [
            multicast(OWNER),
            multicast(LISTEN_ONLY),
            Open {
                transport: 0x11,
                ..INPUT_ONLY
            },
        ];
        let [owner, ..] = opens.map(|open| bench.open_unapplied(&plc, open));
        let (idle, mut sent) = (datagram(owner, 1, "0100 00000000 0000"), 0);
        let allocations = allocation_counter::measure(|| {
            bench.cyclic.apply_commands(bench.now);
            bench.receive(&idle);
            for step in 0..110 {
                bench.device.set_input(round + step);
                bench.now += Duration::from_millis(100);
                while bench.cyclic.poll_transmit(bench.now).is_some() {
                    sent += 1;
                }
                bench.cyclic.expire(bench.now);
            }
        });
        assert_eq!((allocations.count_total, sent), (0, 101));
    }
}
