use std::time::Duration;

use super::device::{Bench, OTHER_PLC, PLC};
use super::messages::{EXPLICIT, OWNER, Open, datagram};
use super::multicast::multicast;
use crate::IoState;
use crate::diagnostics::Kind;

#[test]
fn a_count_that_stands_still_keeps_the_connection_and_is_counted() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let id = bench.open(&mut plc, OWNER);
    for sequence in [1, 2, 3, 3, 4, 5] {
        bench.receive(&datagram(
            id,
            sequence,
            &format!("0000 01000000 0{sequence}00"),
        ));
        bench.run(15);
    }
    assert_eq!(bench.device.take_events().len(), 1);
    assert_eq!(bench.device.connections.io_state(), IoState::Running);
    let counts = |bench: &Bench| {
        let io = bench.device.connections.diagnostics().connections[0]
            .io
            .unwrap();
        (
            io.received.packets,
            io.repeated,
            io.rejected,
            io.sent.packets,
        )
    };
    assert_eq!(counts(&bench), (5, 4, 1, 9));
    bench.ask(&mut plc, &OWNER.close());
    bench.open(&mut plc, OWNER);
    assert_eq!(counts(&bench), (0, 0, 0, 0));
}

#[test]
fn each_connection_is_listed_with_its_jitter() {
    let mut bench = Bench::new();
    let (mut plc, mut other) = (bench.register(PLC), bench.register(OTHER_PLC));
    bench.open(&mut other, EXPLICIT);
    let id = bench.open(&mut plc, multicast(OWNER));
    for (sequence, gap) in [(1, 0), (2, 9), (3, 13)] {
        bench.run(gap);
        bench.receive(&datagram(id, sequence, "0100 01000000 0000"));
    }
    bench.now += Duration::from_millis(16);
    bench.run(0);

    let view = bench.device.connections.diagnostics();
    let listed: Vec<_> = view
        .connections
        .iter()
        .map(|it| (it.peer, it.kind))
        .collect();
    assert_eq!(
        listed,
        [
            (*PLC.ip(), Kind::ExclusiveOwner),
            (*OTHER_PLC.ip(), Kind::Explicit)
        ]
    );
    let io = view.connections[0].io.unwrap();
    assert_eq!(
        (io.running, io.multicast, view.sessions),
        (true, Some([239, 192, 1, 32].into()), 2)
    );
    let millis = [io.received, io.sent]
        .map(|it| [it.rpi, it.mean_jitter, it.worst_jitter].map(|time| time.as_millis()));
    assert_eq!(millis, [[10, 2, 3], [10, 2, 6]]);
}

#[test]
fn the_last_sixteen_refusals_are_kept_and_repeats_push_none_out() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    for multiplier in (10..30).chain([20; 99]) {
        bench.run(1);
        bench.refused(
            &mut plc,
            Open {
                multiplier,
                ..OWNER
            },
        );
    }
    let refusals = bench.device.connections.diagnostics().refusals;
    assert_eq!(refusals.len(), 16);
    let (latest, oldest) = (&refusals[0], &refusals[15]);
    assert_eq!(
        (latest.peer, latest.at, latest.count),
        (*PLC.ip(), bench.now, 100)
    );
    assert_eq!(
        [latest.reason.as_str(), &oldest.reason],
        [20, 14].map(|code| format!("the timeout multiplier code is {code}, expected 0 to 7"))
    );
}
