//! A Modbus TCP client's stream, to the register map of each profile.

use std::net::Ipv4Addr;

use instruments::Profile;
use modbus_server::Peer;
use modbus_server::offline::Conversation;

use crate::input::{choose, head, however_it_is_cut, steps};
use crate::modbus::{self, RAW, check_reply};
use crate::rig::{EVENT, Rig, block_on};

/// The transaction, the protocol and the length.
const PREFIX_BYTES: usize = 6;
const PDU_AT: usize = PREFIX_BYTES + 1;

pub(super) fn check(input: &[u8]) {
    let ([profile, cut], input) = head(input);
    match choose(Profile::ALL, profile) {
        // Its thread makes no two runs alike.
        Profile::Dgt => drop(converse(Profile::Dgt, input, usize::from(cut) + 1)),
        profile => however_it_is_cut(cut, |piece| converse(profile, input, piece)),
    }
}

/// The replies to the steps before the one that loses the framing.
fn converse(profile: Profile, input: &[u8], piece: usize) -> Vec<u8> {
    let rig = Rig::new(profile);
    let map = rig.instrument.registers();
    let mut conversation = Conversation::new(Peer::Tcp(Ipv4Addr::LOCALHOST.into()));
    let (mut unanswered, mut transcript) = (Vec::new(), Vec::new());
    for (kind, data) in steps(input) {
        let bytes = match kind {
            EVENT => {
                rig.happen(data, || ());
                continue;
            }
            RAW => data.to_vec(),
            unit => {
                let [low, high, ..] = (data.len() + 1).to_le_bytes();
                [&[0, 1, 0, 0, high, low, unit], data].concat()
            }
        };
        let (before, mut replies) = (rig.state(), Vec::new());
        for bytes in bytes.chunks(piece) {
            let Some(answer) = block_on(conversation.answer(&*map, bytes)) else {
                return transcript;
            };
            replies.extend(answer);
        }
        transcript.extend(&replies);
        unanswered.extend(bytes);
        let mut has_written = false;
        while let Some(request) = take_frame(&mut unanswered) {
            if request[2..4] == [0, 0] {
                let reply = take_frame(&mut replies).expect("a request got no reply");
                assert_eq!((&reply[..4], reply[6]), (&request[..4], request[6]));
                has_written |= check_reply(&request[PDU_AT..], &reply[PDU_AT..]);
            }
        }
        assert_eq!(replies, [0; 0], "nothing asked for this");
        assert!(
            has_written || before == rig.state(),
            "{data:02x?} has acted"
        );
    }
    transcript
}

fn take_frame(stream: &mut Vec<u8>) -> Option<Vec<u8>> {
    let &[.., high, low] = stream.first_chunk::<PREFIX_BYTES>()?;
    let length = PREFIX_BYTES + usize::from(u16::from_be_bytes([high, low]));
    (length <= stream.len()).then(|| stream.drain(..length).collect())
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    modbus::seeds("0007 0000 0006 01 03 0000 0002")
}
