//! No reply, however damaged, makes the scanner panic.

use std::net::{Ipv4Addr, UdpSocket};
use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::{Command, Device, ForwardOpen, Frame, IoConnection, PathBuilder, Reply, Triad};
use crate::cip::Service;
use crate::packet::Packet;

const TRIAD: Triad = Triad {
    serial: 1,
    vendor: 2,
    originator: 3,
};
const GRANT: &[u8] =
    b"\xD4\0\0\0\x05\0\0\0\x07\0\0\0\x01\0\x02\0\x03\0\0\0\x10\x27\0\0\x10\x27\0\0\0\0";
const CLOSED: &[u8] = b"\x01\0\x02\0\x03\0\0\0\0\0";
const IDENTITY: &[u8] = b"\x01\0\x0C\0\x23\0\x01\0\0\x02\xAF\x12\xC0\0\x02\x0A\0\0\0\0\0\0\0\0\
    \x4E\x05\x0C\0\x96\x05\x01\x01\0\0\x01\0\0\0\x01X\x03";
const ITEMS: &[u8] = b"\x02\0\0\0\0\0\xB2\0\x04\0\x8E\0\0\0";
const INPUT: &[u8] = b"\x02\0\x02\x80\x08\0\x07\0\0\0\x01\0\0\0\xB1\0\x03\0\x01\0\x2A";

/// One well-formed reply for each parser, in the order of [`accepted`].
fn replies() -> [Vec<u8>; 6] {
    let frame = Frame {
        context: 1,
        ..Frame::new(Command::LIST_IDENTITY, IDENTITY)
    };
    [
        &frame.to_bytes().unwrap(),
        IDENTITY,
        ITEMS,
        GRANT,
        CLOSED,
        INPUT,
    ]
    .map(<[u8]>::to_vec)
}

fn accepted(bytes: &[u8]) -> [bool; 6] {
    let mut open = ForwardOpen::heartbeat(PathBuilder::default(), 1, Duration::from_millis(10));
    open.triad = TRIAD;
    let grant = |bytes| {
        Reply::from_bytes(Service::FORWARD_OPEN, bytes).and_then(|reply| open.read_grant(reply))
    };
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let io = IoConnection::new(grant(GRANT).unwrap(), socket, None, Ipv4Addr::LOCALHOST).unwrap();
    [
        Frame::from_bytes(bytes).is_ok(),
        Device::from_bytes(bytes).is_ok(),
        Packet::items(bytes).is_ok(),
        grant(bytes).is_ok(),
        open.read_close(bytes).is_ok(),
        io.decode(bytes).is_some(),
    ]
}

#[test]
fn a_whole_reply_is_accepted_and_no_part_of_it() {
    for (parser, reply) in replies().iter().enumerate() {
        for length in 0..=reply.len() {
            let verdicts = accepted(reply.split_at(length).0);
            assert_eq!(
                verdicts.get(parser),
                Some(&(length == reply.len())),
                "parser {parser}, {length} bytes"
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(2222),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damaged_replies_never_panic(damage in vec(any::<(Index, u8)>(), 1..4), tail in vec(any::<u8>(), 0..600)) {
        for mut reply in replies() {
            for (at, byte) in &damage {
                *at.get_mut(&mut reply) = *byte;
            }
            accepted(&reply);
            reply.extend(&tail);
            accepted(&reply);
        }
    }
}

#[test]
fn the_multiplier_is_the_least_that_reaches_the_silence() {
    let ms = std::time::Duration::from_millis;
    let multipliers = [0, 40, 41, 2560, 2561, 60_000]
        .map(|silence| super::ForwardOpen::multiplier_for(ms(10), ms(silence)));
    assert_eq!(multipliers, [0, 0, 1, 6, 7, 7]);
}
