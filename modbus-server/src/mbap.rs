//! MBAP framing (Modbus Messaging on TCP/IP Implementation Guide 1.0b, section 3.1.3).

use std::ops::RangeInclusive;

use crate::pdu::{self, Pdu};

/// Transaction id, protocol id and length: the bytes that the length does not count.
const PREFIX_LEN: usize = 6;
const UNIT_LEN: usize = 1;
const HEADER_LEN: usize = PREFIX_LEN + UNIT_LEN;
pub(crate) const MAX_FRAME_LEN: usize = HEADER_LEN + pdu::MAX_LEN;
/// A PDU holds at least its function code.
const VALID_LENGTHS: RangeInclusive<usize> = UNIT_LEN + 1..=UNIT_LEN + pdu::MAX_LEN;
const MODBUS_PROTOCOL: [u8; 2] = [0, 0];

/// The stream has no marker to find the next frame by, so the connection must close.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("its header gives a length of {length}, but Modbus TCP allows 2 to 254")]
pub(crate) struct FramingLost {
    pub(crate) length: usize,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Frame<'a> {
    transaction: [u8; 2],
    protocol: [u8; 2],
    unit: u8,
    pub(crate) pdu: Pdu<'a>,
}

impl<'a> Frame<'a> {
    /// Takes the first frame off `stream`, or leaves it alone if the frame is incomplete.
    pub(crate) fn take(stream: &mut &'a [u8]) -> Result<Option<Self>, FramingLost> {
        let Some((&[t0, t1, p0, p1, l0, l1], body)) = stream.split_first_chunk() else {
            return Ok(None);
        };
        let length = usize::from(u16::from_be_bytes([l0, l1]));
        if !VALID_LENGTHS.contains(&length) {
            return Err(FramingLost { length });
        }
        let Some((&[unit, function, ref data @ ..], rest)) = body.split_at_checked(length) else {
            return Ok(None);
        };
        *stream = rest;
        Ok(Some(Self {
            transaction: [t0, t1],
            protocol: [p0, p1],
            unit,
            pdu: Pdu { function, data },
        }))
    }

    pub(crate) fn is_modbus(&self) -> bool {
        self.protocol == MODBUS_PROTOCOL
    }

    /// Appends the reply's header. Append the PDU next, then call [`OpenReply::finish`].
    pub(crate) fn begin_reply(&self, output: &mut Vec<u8>) -> OpenReply {
        output.extend(self.transaction);
        output.extend(self.protocol);
        let length_at = output.len();
        output.extend([0, 0, self.unit]);
        OpenReply { length_at }
    }
}

/// A reply whose length field is still to be filled in.
#[derive(Debug)]
#[must_use]
pub(crate) struct OpenReply {
    length_at: usize,
}

impl OpenReply {
    pub(crate) fn finish(self, output: &mut [u8]) {
        let tail = output.get_mut(self.length_at..);
        if let Some((field, counted)) = tail.and_then(<[u8]>::split_first_chunk_mut) {
            *field = u16::try_from(counted.len())
                .unwrap_or(u16::MAX)
                .to_be_bytes();
        }
    }
}
