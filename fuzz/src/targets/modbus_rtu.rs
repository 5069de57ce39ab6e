//! A shared Modbus RTU line with its silences, to the register map of each profile.

use std::time::Duration;

use crc::{CRC_16_MODBUS, Crc};
use instruments::Profile;
use modbus_server::{Access, Peer, RtuFramer, RtuRequest};

use crate::input::{choose, head, however_it_is_cut, steps};
use crate::modbus::{self, RAW, check_reply};
use crate::rig::{EVENT, Rig, block_on};

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
/// The kind of a PDU's step is its unit, so this is that of the seeds.
const UNIT: u8 = b'p';
/// So many milliseconds of silence.
const PAUSE: u8 = b't';

pub(super) fn check(input: &[u8]) {
    let ([profile, cut], input) = head(input);
    however_it_is_cut(cut, |piece| listen(input, piece, |_, _| ()));
    let rig = Rig::new(choose(Profile::ALL, profile));
    listen(input, 1, |request, event| match request {
        Some(request) => serve(&rig, request, event),
        None => rig.happen(event, || ()),
    });
}

fn frame(unit: u8, pdu: &[u8]) -> Vec<u8> {
    let body = [&[unit], pdu].concat();
    [&body[..], &CRC.checksum(&body).to_le_bytes()].concat()
}

/// Hands over each request with the line's bytes up to its end, and each event without a request.
fn listen(
    input: &[u8],
    piece: usize,
    mut take: impl FnMut(Option<&RtuRequest>, &[u8]),
) -> Vec<RtuRequest> {
    let mut framer = RtuFramer::new(UNIT, 9600);
    let (mut now, mut line, mut requests) = (Duration::ZERO, Vec::new(), Vec::new());
    for (kind, data) in steps(input) {
        let bytes = match kind {
            EVENT => {
                take(None, data);
                continue;
            }
            PAUSE => {
                now += Duration::from_millis(u16::from_le_bytes(head(data).0).into());
                requests.extend(framer.poll(now).inspect(|it| take(Some(it), &line)));
                assert!(framer.deadline().is_none_or(|deadline| deadline > now));
                continue;
            }
            RAW => data.to_vec(),
            unit => frame(unit, data),
        };
        for mut bytes in bytes.chunks(piece) {
            line.extend(bytes);
            while !bytes.is_empty() {
                let request = framer.receive(&mut bytes, now);
                let heard = &line[..line.len() - bytes.len()];
                requests.extend(request.inspect(|it| take(Some(it), heard)));
            }
        }
    }
    let (read, later) = (frame(UNIT, &[3, 0, 0, 0, 1]), now + Duration::from_secs(1));
    let found = framer.receive(&mut &read[..], later);
    assert!(found.is_some(), "a second of silence must mend any line");
    requests
}

fn serve(rig: &Rig, request: &RtuRequest, line: &[u8]) {
    // Of the sound frames that the line ends with, the one that a new framer reads alike.
    let is_it = |bytes: &&[u8]| {
        let (mut framer, mut rest) = (RtuFramer::new(UNIT, 9600), *bytes);
        let found = framer.receive(&mut rest, Duration::ZERO);
        found.or_else(|| framer.poll(Duration::MAX)).as_ref() == Some(request) && rest.is_empty()
    };
    let ends = (4..=line.len().min(257)).map(|length| &line[line.len() - length..]);
    let sent = ends.filter(|bytes| CRC.checksum(bytes) == 0).find(is_it);
    let sent = sent.expect("a request was found without a sound frame");
    let (before, map) = (rig.state(), rig.instrument.registers());
    let reply = block_on(request.answer(&*map, Peer::Serial, Access::ReadWrite));
    if sent[0] == 0 {
        return assert_eq!(reply, [0; 0], "a broadcast is not answered");
    }
    let [request, pdu] = [sent, &reply].map(|frame| &frame[1..frame.len() - 2]);
    assert_eq!((sent[0], &reply), (UNIT, &frame(UNIT, pdu)));
    assert!(check_reply(request, pdu) || before == rig.state());
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    use crate::input::{hex, seed, step};
    let shared_line = [
        step(9, hex("03 0000 0001")),
        step(9, hex("03 02 1234")),
        step(0, hex("06 2061 0008")),
        step(UNIT, hex("41 00")),
        step(PAUSE, [30]),
    ];
    [
        modbus::seeds("70 10 0000"),
        vec![seed(&[0, 0], shared_line)],
    ]
    .concat()
}
