//! Whole conversations as bytes. Section numbers are those of the Application Protocol 1.1b3.

mod crowd;
mod functions;
mod memory;
mod properties;

use std::net::Ipv4Addr;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use super::*;
use memory::Memory;

const PEER: Peer = Peer::Tcp(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST));
const READ: &str = "03 006B 0003";
const READ_REPLY: &str = "03 06 022B 0000 0064";

fn hex(text: &str) -> Vec<u8> {
    let digits = text.replace(' ', "");
    let pairs = (0..digits.len()).step_by(2).map(|at| &digits[at..at + 2]);
    pairs
        .map(|pair| u8::from_str_radix(pair, 16).unwrap())
        .collect()
}

fn frame(transaction: u16, unit: u8, pdu: &[u8]) -> Vec<u8> {
    let length = u16::try_from(pdu.len() + 1).unwrap();
    [
        &transaction.to_be_bytes()[..],
        &[0, 0],
        &length.to_be_bytes(),
        &[unit],
        pdu,
    ]
    .concat()
}

fn frames(pdus: &[&str]) -> Vec<u8> {
    (1..)
        .zip(pdus)
        .flat_map(|(id, pdu)| frame(id, 0xFF, &hex(pdu)))
        .collect()
}

/// Feeds `segments` as a socket would. Returns the bytes sent back and how the stream ended.
fn converse<'a>(
    map: &Memory,
    segments: impl IntoIterator<Item = &'a [u8]>,
) -> (Vec<u8>, Result<(), FramingLost>) {
    carry_on(&mut Session::new(PEER, map.access), map, segments)
}

fn carry_on<'a>(
    session: &mut Session,
    map: &Memory,
    segments: impl IntoIterator<Item = &'a [u8]>,
) -> (Vec<u8>, Result<(), FramingLost>) {
    let mut sent = Vec::new();
    for mut segment in segments {
        while !segment.is_empty() {
            let count = std::io::Read::read(&mut segment, session.vacancy()).unwrap();
            assert_ne!(count, 0, "no room to read into");
            session.received(count);
            let poll =
                pin!(session.answer(map, |_| ())).poll(&mut Context::from_waker(Waker::noop()));
            let Poll::Ready(framing) = poll else {
                panic!("this map never waits")
            };
            assert_eq!(
                session.output.capacity(),
                OUTPUT_CAPACITY,
                "the buffer grew"
            );
            sent.extend(session.replies());
            if framing.is_err() {
                return (sent, framing);
            }
        }
    }
    (sent, Ok(()))
}

fn replies_to(stream: &[u8]) -> (Vec<u8>, Result<(), FramingLost>) {
    converse(&Memory::new(None), [stream])
}

#[track_caller]
fn check(requests: &[&str], replies: &[&str]) {
    check_on(&Memory::new(None), requests, replies);
}

#[track_caller]
fn check_on(map: &Memory, requests: &[&str], replies: &[&str]) {
    assert_eq!(
        converse(map, [&frames(requests)[..]]),
        (frames(replies), Ok(())),
        "{requests:?}"
    );
}

#[test]
fn the_examples_of_sections_6_3_6_4_6_6_and_6_12() {
    check(&[READ], &[READ_REPLY]);
    check(&["04 0008 0001"], &["04 02 000A"]);
    check(
        &["06 0001 0003", "03 0001 0001"],
        &["06 0001 0003", "03 02 0003"],
    );
    check(
        &["10 0001 0002 04 000A 0102", "03 0000 0004"],
        &["10 0001 0002", "03 08 0000 000A 0102 0000"],
    );
}

#[test]
fn the_header_is_echoed_with_the_length_of_the_reply() {
    let (sent, _) = replies_to(&hex("1501 0000 0006 FF 03 006B 0001"));
    assert_eq!(sent, hex("1501 0000 0005 FF 03 02 022B"));
}

#[test]
fn every_unit_id_is_served_and_echoed() {
    let for_each_unit = |pdus: [&str; 2]| -> Vec<u8> {
        (0..=u8::MAX)
            .flat_map(|unit| pdus.map(|pdu| frame(7, unit, &hex(pdu))).concat())
            .collect()
    };
    assert_eq!(
        replies_to(&for_each_unit([READ, "41"])).0,
        for_each_unit([READ_REPLY, "C1 01"])
    );
}

#[test]
fn the_largest_requests_reach_the_last_address() {
    let written = "ABCD".repeat(123);
    check(
        &[&format!("10 FF85 007B F6 {written}"), "03 FF83 007D"],
        &["10 FF85 007B", &format!("03 FA 0000 0000 {written}")],
    );
}

#[test]
fn exceptions_come_in_the_order_function_size_address_and_change_nothing() {
    for (request, reply) in [
        ("00", "80 01"),
        ("41 FFFF 0000", "C1 01"),
        ("83 0000 0001", "83 01"),
        ("03 0000 0000", "83 03"),
        ("03 0000 007E", "83 03"),
        ("04 0000 0101", "84 03"),
        ("03 FFFF 007E", "83 03"),
        ("03", "83 03"),
        ("03 0000 00", "83 03"),
        ("03 0000 0001 00", "83 03"),
        ("06 006B 00", "86 03"),
        ("06 006B 0001 00", "86 03"),
        ("10 006B 0000 00", "90 03"),
        ("10 006B 007C F8", "90 03"),
        ("10 006B 0001 03 0001 00", "90 03"),
        ("10 006B 0001 02 0001 00", "90 03"),
        ("10 006B 0002 04 0001", "90 03"),
        ("10 FFFF 0002 02 0001", "90 03"),
        ("03 FFFF 0002", "83 02"),
        ("10 FFFF 0002 04 0001 0002", "90 02"),
    ] {
        check(&[request, READ], &[reply, READ_REPLY]);
    }
}

#[test]
fn the_maps_exception_replaces_the_reply() {
    let requests = frames(&[READ, "06 0001 0003", "10 0001 0001 02 0003"]);
    for (exception, code) in [
        (Exception::IllegalFunction, "01"),
        (Exception::IllegalDataAddress, "02"),
        (Exception::IllegalDataValue, "03"),
        (Exception::ServerDeviceFailure, "04"),
        (Exception::ServerDeviceBusy, "06"),
    ] {
        let expected = frames(&[
            &format!("83 {code}"),
            &format!("86 {code}"),
            &format!("90 {code}"),
        ]);
        assert_eq!(
            converse(&Memory::new(Some(exception)), [&requests[..]]).0,
            expected
        );
    }
}

#[test]
fn another_protocols_frame_is_dropped_unanswered() {
    let stream = [hex("0009 0001 0006 FF 06 006B 0000"), frames(&[READ])].concat();
    assert_eq!(replies_to(&stream), (frames(&[READ_REPLY]), Ok(())));
}

#[test]
fn an_impossible_length_ends_the_stream_after_the_earlier_replies() {
    for length in [0, 1, 255, 0xFFFF] {
        let stream = [frames(&[READ]), hex(&format!("0002 0000 {length:04X}"))].concat();
        assert_eq!(
            replies_to(&stream),
            (frames(&[READ_REPLY]), Err(FramingLost { length }))
        );
    }
}

#[test]
fn every_pair_of_split_points_gives_the_same_replies() {
    let stream = frames(&["10 0001 0002 04 000A 0102", "41", READ]);
    let expected = (frames(&["10 0001 0002", "C1 01", READ_REPLY]), Ok(()));
    let map = Memory::new(None);
    for second in 0..=stream.len() {
        for first in 0..=second {
            let segments = [&stream[..first], &stream[first..second], &stream[second..]];
            assert_eq!(
                converse(&map, segments),
                expected,
                "split at {first} and {second}"
            );
        }
    }
}

#[test]
fn only_a_whole_frame_counts_as_a_request() {
    let mut session = Session::new(PEER, Access::ReadWrite);
    session.vacancy()[..12].copy_from_slice(&frames(&[READ]));
    assert!(!session.received(11));
    assert!(session.received(1));
}

#[test]
fn the_longest_replies_fit_the_documented_buffers() {
    let (sent, _) = replies_to(&frames(&["03 0000 007D"; 300]));
    assert_eq!(sent.len(), 300 * 259);
    const { assert!(INPUT_CAPACITY + OUTPUT_CAPACITY <= 25 * 1024) };
}

#[test]
fn pipelined_requests_are_answered_whole_in_one_write() {
    let (map, mut session) = (Memory::new(None), Session::new(PEER, Access::ReadWrite));
    let requests = frames(&[READ; 19]);
    session.vacancy()[..requests.len()].copy_from_slice(&requests);
    session.received(requests.len());
    let poll = pin!(session.answer(&map, |_| ())).poll(&mut Context::from_waker(Waker::noop()));
    assert_eq!(poll, Poll::Ready(Ok(())));
    assert_eq!(session.replies(), frames(&[READ_REPLY; 19]));
}
