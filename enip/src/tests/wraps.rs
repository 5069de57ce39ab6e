//! Counters and times at the ends of their ranges. The conversations in `floor` cross the wraps of
//! what originators count: serial numbers, sequence numbers and both classes' counts.

use std::time::Duration;

use super::device::{Bench, OTHER_PLC, PLC};
use super::messages::{EXPLICIT, INPUT_ONLY, OWNER, Open, connected, datagram, u32_at};
use crate::encap::Flow;

#[test]
fn a_healthy_connection_outlasts_every_counter_wrap() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let id = bench.open(
        &mut plc,
        Open {
            rpi: 500_000,
            ..INPUT_ONLY
        },
    );
    // Nine hours: past 2^32 µs, 2^16 packets and the end of the 32-bit sequence.
    let mut heartbeat = datagram(id, 0, "0000");
    for step in 0..66_000_u32 {
        heartbeat[10..14].copy_from_slice(&step.wrapping_sub(1_000).to_le_bytes());
        heartbeat[18..].copy_from_slice(&step.to_le_bytes()[..2]);
        bench.receive(&heartbeat);
        assert_eq!(bench.run(500).len(), 1);
    }
}

#[test]
fn handles_and_ids_skip_zero_and_those_still_in_use_when_they_come_round() {
    let mut bench = Bench::new();
    let (mut taken, mut clients) = (vec![0], Vec::new());
    for (peer, serial, io) in [(PLC, 1, OWNER), (OTHER_PLC, 3, INPUT_ONLY)] {
        bench.connections().table().last_id = u32::MAX - 2;
        let mut client = bench.register(peer);
        let explicit = Open {
            serial: serial + 1,
            ..EXPLICIT
        };
        let ids = [Open { serial, ..io }, explicit].map(|open| bench.open(&mut client, open));
        for id in [client.handle, ids[0], ids[1]] {
            assert!(!taken.contains(&id), "{id} is among {taken:?}");
            taken.push(id);
        }
        clients.push(client);
    }
    assert_eq!(bench.run(10).len(), 2, "each has a stream of its own");
}

#[test]
fn a_century_of_uptime_changes_no_timing() {
    let mut bench = Bench::new();
    bench.now += Duration::from_secs(100 * 365 * 86_400);
    let mut plc = bench.register(PLC);
    let id = bench.open(&mut plc, OWNER);
    bench.open(
        &mut plc,
        Open {
            transport: 0x11,
            ..INPUT_ONLY
        },
    );
    for sequence in 0..3 {
        bench.receive(&datagram(id, sequence, "0100 01000000 0000"));
        assert_eq!(bench.run(10).len(), 2);
    }
    let io = bench.connections().diagnostics().connections[0].io.unwrap();
    assert_eq!(
        [io.received.worst_jitter, io.sent.worst_jitter],
        [Duration::ZERO; 2]
    );
    bench.run(29);
    assert!(bench.connections().has_owner());
    bench.run(1);
    assert!(!bench.connections().has_owner());
}

#[test]
fn the_longest_class_3_watchdog_runs_its_twenty_five_days() {
    let mut bench = Bench::new();
    bench.connections().set_inactivity_timeout(0);
    let mut plc = bench.register(PLC);
    let longest = Open {
        rpi: u32::MAX,
        multiplier: 7,
        ..EXPLICIT
    };
    let request = connected(
        plc.handle,
        bench.open(&mut plc, longest),
        1,
        &[0x0E, 1, 0x20, 1],
    );
    let timeout = Duration::from_micros(u64::from(u32::MAX) * 512);
    bench.now += timeout.saturating_sub(Duration::from_micros(1));
    assert_eq!(u32_at(&bench.send(&mut plc, &request), 8), 0);
    bench.now += timeout;
    assert_eq!(plc.session.review(bench.now), Flow::Close);
}
