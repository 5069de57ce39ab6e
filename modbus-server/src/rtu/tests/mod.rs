mod bad_line;

use std::pin::pin;
use std::sync::Mutex;
use std::task::{Context, Poll, Waker};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::RegisterTable;

const UNIT: u8 = 17;
/// The customary example of function 3, with its published CRCs.
const READ: [u8; 8] = [0x11, 0x03, 0x00, 0x6B, 0x00, 0x03, 0x76, 0x87];
const REPLY: [u8; 11] = [
    0x11, 0x03, 0x06, 0xAE, 0x41, 0x56, 0x52, 0x43, 0x40, 0x49, 0xAD,
];

#[derive(Default)]
struct Writes(Mutex<Vec<Vec<u16>>>);

impl RegisterMap for Writes {
    fn read_registers(
        &self,
        _: RegisterTable,
        _: u16,
        values: &mut [u16],
    ) -> Result<(), Exception> {
        values.copy_from_slice(&[0xAE41, 0x5652, 0x4340]);
        Ok(())
    }

    async fn write_registers(&self, _: Peer, _: u16, values: &[u16]) -> Result<(), Exception> {
        self.0.lock().unwrap().push(values.to_vec());
        Ok(())
    }
}

struct Line {
    framer: RtuFramer,
    map: Writes,
    access: Access,
    now: Duration,
}

impl Line {
    fn new() -> Self {
        Self {
            framer: RtuFramer::new(UNIT, 9600),
            map: Writes::default(),
            access: Access::ReadWrite,
            now: Duration::ZERO,
        }
    }

    fn answer(&self, request: Option<RtuRequest>) -> Vec<u8> {
        let Some(request) = request else {
            return Vec::new();
        };
        let answer = pin!(request.answer(&self.map, Peer::Serial, self.access));
        match answer.poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(reply) => reply,
            Poll::Pending => panic!("the map never waits"),
        }
    }

    fn send(&mut self, mut bytes: &[u8]) -> Vec<u8> {
        let mut replies = Vec::new();
        while !bytes.is_empty() {
            let request = self.framer.receive(&mut bytes, self.now);
            replies.extend(self.answer(request));
            assert!(self.framer.bytes.len() <= 256);
        }
        replies
    }

    fn wait(&mut self, ms: u64) -> Vec<u8> {
        self.now += Duration::from_millis(ms);
        let request = self.framer.poll(self.now);
        self.answer(request)
    }
}

fn framed(body: &[u8]) -> Vec<u8> {
    [body, &CRC.checksum(body).to_le_bytes()].concat()
}

#[test]
fn a_request_is_answered_without_gaps_and_across_them() {
    let mut line = Line::new();
    assert_eq!(line.send(&READ.repeat(2)), REPLY.repeat(2));
    let (last, first) = READ.split_last().unwrap();
    for byte in first {
        assert_eq!([line.send(&[*byte]), line.wait(200)].concat(), []);
        assert_eq!(line.framer.deadline(), None);
    }
    assert_eq!(line.send(&[*last]), REPLY);
}

#[test]
fn other_units_are_skipped_even_if_their_data_is_our_request() {
    let request = framed(&[&[5, 16, 0, 0, 0, 4, 8], &READ[..]].concat());
    let reply = framed(&[&[5, 3, 8], &READ[..]].concat());
    let refusal = framed(&[5, 0x83, 2]);
    assert_eq!(
        Line::new().send(&[&request, &reply, &refusal, &READ[..]].concat()),
        REPLY
    );
}

#[test]
fn a_broadcast_is_run_and_not_answered() {
    let mut line = Line::new();
    assert_eq!(line.send(&framed(&[0, 6, 0, 1, 0, 7])), []);
    assert_eq!(line.send(&framed(&[0, 3, 0, 1, 0, 1])), []);
    assert_eq!(*line.map.0.lock().unwrap(), [[7]]);
}

#[test]
fn a_reader_cannot_write() {
    let mut line = Line::new();
    line.access = Access::ReadOnly;
    assert_eq!(
        line.send(&framed(&[UNIT, 6, 0, 1, 0, 7])),
        framed(&[UNIT, 0x86, 1])
    );
    assert_eq!(line.send(&framed(&[0, 6, 0, 1, 0, 7])), []);
    assert!(line.map.0.lock().unwrap().is_empty());
}

#[test]
fn silence_ends_an_unknown_function() {
    let mut line = Line::new();
    assert_eq!(
        [line.send(&framed(&[UNIT, 8, 0, 0, 1, 2])), line.wait(19)].concat(),
        []
    );
    assert_eq!(line.wait(1), framed(&[UNIT, 0x88, 1]));
}

#[test]
fn a_damaged_request_is_not_answered() {
    for bit in 0..64 {
        let (mut line, mut damaged) = (Line::new(), READ);
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert_eq!([line.send(&damaged), line.wait(20)].concat(), []);
        assert_eq!([line.send(&READ), line.wait(20)].concat(), REPLY);
    }
}

#[test]
fn a_request_that_was_overtaken_is_not_answered_late() {
    let long_start = [5, 3, 30];
    let later = framed(&[5, 6, 0, 0, 0, 0]).repeat(5);
    let mut line = Line::new();
    assert_eq!(
        [
            line.send(&[&long_start, &READ[..], &later].concat()),
            line.wait(20)
        ]
        .concat(),
        []
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_request_is_found_behind_noise(noise in prop::collection::vec(prop_oneof![0..24u8, any::<u8>()], 0..400)) {
        let mut line = Line::new();
        line.send(&noise);
        prop_assert_eq!([line.send(&READ), line.wait(20)].concat(), REPLY);
    }
}
