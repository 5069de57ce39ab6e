use std::time::Duration;

use super::device::{Bench, LOCAL, PLC};
use super::messages::{REGISTER, frame, hex, u32_at, unconnected};
use crate::Limits;
use crate::encap::{Discovery, Flow, Route};

const IDENTITY: &str = "0100 0c00 2700 0100 0002 af12 c0000202 0000000000000000 \
                        3412 2b00 0700 0203 3000 0d0c0b0a 05 5363616c65 03";
const SERVICES: &str = "0100 0001 1400 0100 2001 436f6d6d756e69636174696f6e73 0000";
const LISTS: [(u16, &str); 3] = [(0x63, IDENTITY), (0x04, SERVICES), (0x64, "0000")];
const ROUTE: Route = Route {
    peer: PLC,
    local: LOCAL,
};

fn discovery(bench: &Bench) -> Discovery<super::device::Device> {
    Discovery::new(bench.device.connections.clone(), bench.device.clone())
}

#[test]
fn lists_are_answered_alike_on_tcp_and_udp() {
    let mut bench = Bench::new();
    let (mut client, mut udp) = (bench.connect(PLC), discovery(&bench));
    for (command, data) in LISTS {
        let (request, reply) = (frame(command, 0, &[]), frame(command, 0, &hex(data)));
        assert_eq!(bench.send(&mut client, &request), reply);
        assert_eq!(
            udp.receive(&request, ROUTE, false, bench.now).unwrap(),
            reply
        );
    }
}

#[test]
fn broadcasts_are_delayed_and_bounded() {
    let bench = Bench::new();
    let mut udp = discovery(&bench);
    assert_eq!(
        udp.receive(&frame(0x99, 0, &[]), ROUTE, true, bench.now),
        None
    );
    for _ in 0..100 {
        assert_eq!(
            udp.receive(&frame(0x63, 0, &[]), ROUTE, true, bench.now),
            None
        );
    }
    let limit = bench.now + Duration::from_millis(500);
    for _ in 0..64 {
        assert_eq!(
            udp.poll_transmit(limit).unwrap().1,
            frame(0x63, 0, &hex(IDENTITY))
        );
    }
    assert_eq!(udp.next_deadline(), None);
}

#[test]
fn udp_refuses_sessions_and_never_answers_a_refusal() {
    let bench = Bench::new();
    let mut udp = discovery(&bench);
    let mut overlong = frame(0x63, 0, &[]);
    overlong.push(0);
    for (request, status) in [(frame(REGISTER, 0, &hex("01000000")), 1), (overlong, 0x65)] {
        let refusal = udp
            .receive(&request, ROUTE, false, bench.now)
            .unwrap()
            .to_vec();
        assert_eq!(u32_at(&refusal, 8), status);
        assert_eq!(udp.receive(&refusal, ROUTE, false, bench.now), None);
    }
}

#[test]
fn each_fault_has_its_status_and_the_session_survives() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let (handle, get) = (plc.handle, hex("0e01 2001"));
    for (request, status) in [
        (frame(0x99, handle, &[]), 1),
        (frame(REGISTER, 0, &hex("0100 0000")), 1),
        (frame(0x6F, handle, &hex("00000000 0000 0100 0000 0000")), 3),
        (
            frame(
                0x6F,
                handle,
                &hex("00000000 0000 0200 0000 0000 b200 0900 0e"),
            ),
            3,
        ),
        (frame(0x70, handle, &unconnected(handle, &get)[24..]), 3),
        (unconnected(!handle, &get), 0x64),
        (frame(REGISTER, 0, &hex("0100")), 0x65),
        (frame(0x6F, handle, &vec![0x63; 65_000]), 0x65),
        (frame(REGISTER, 0, &hex("0200 0000")), 0x69),
        (frame(REGISTER, 0, &hex("0100 0100")), 0x69),
        (unconnected(handle, &get), 0),
    ] {
        let reply = bench.send(&mut plc, &request);
        assert_eq!(u32_at(&reply, 8), status, "{:02x?}", &request[..24]);
        assert_eq!(
            usize::from(u16::from_le_bytes([reply[2], reply[3]])),
            reply.len() - 24
        );
        assert_eq!(
            (&reply[..2], &reply[12..20]),
            (&request[..2], &request[12..20])
        );
    }
}

#[test]
fn some_frames_get_no_reply() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let with_byte_set = |at: usize| {
        let mut request = frame(0x63, 0, &[]);
        request[at] = 1;
        request
    };
    for (request, flow) in [
        (frame(0, 0, b"anything"), Flow::Continue),
        (with_byte_set(8), Flow::Continue),
        (with_byte_set(20), Flow::Continue),
        (frame(0x66, plc.handle, &[]), Flow::Close),
    ] {
        assert_eq!(bench.send(&mut plc, &request), []);
        assert_eq!(plc.flow, flow);
    }
}

#[test]
fn pipelined_frames_are_answered_at_every_split() {
    let mut bench = Bench::new();
    let mut client = bench.connect(PLC);
    let stream = [
        frame(0, 0, b"data"),
        frame(0x04, 0, &[]),
        frame(0x63, 0, &[]),
    ]
    .concat();
    let expected = [
        frame(0x04, 0, &hex(SERVICES)),
        frame(0x63, 0, &hex(IDENTITY)),
    ]
    .concat();
    for at in 0..stream.len() {
        let replies = [&stream[..at], &stream[at..]].map(|part| bench.send(&mut client, part));
        assert_eq!(replies.concat(), expected);
    }
}

#[test]
fn sessions_are_bounded_and_given_back() {
    let mut bench = Bench::with(Limits {
        sessions: 1,
        ..Limits::default()
    });
    let (first, mut second) = (bench.register(PLC), bench.connect(PLC));
    let register = frame(REGISTER, 0, &hex("0100 0000"));
    assert_eq!(u32_at(&bench.send(&mut second, &register), 8), 2);
    drop(first);
    assert_eq!(u32_at(&bench.send(&mut second, &register), 8), 0);
}

#[test]
fn silence_closes_a_socket_after_the_current_timeout() {
    let mut bench = Bench::new();
    let mut client = bench.connect(PLC);
    bench.run(100_500);
    bench.send(&mut client, &frame(0, 0, &[]));
    while client.session.review(client.session.next_deadline()) == Flow::Continue {
        assert!(client.session.next_deadline() <= bench.now + Duration::from_secs(120));
    }
    for (timeout, silence, flow) in [
        (120, 119, Flow::Continue),
        (2, 2, Flow::Close),
        (0, 9999, Flow::Continue),
    ] {
        bench.device.connections.set_inactivity_timeout(timeout);
        assert_eq!(
            client
                .session
                .review(bench.now + Duration::from_secs(silence)),
            flow
        );
    }
}
