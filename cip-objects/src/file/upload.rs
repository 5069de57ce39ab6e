//! One client's way through a file.

use bytes::BufMut;
use enip::cip::{GeneralStatus, Status};

/// Values of the State attribute.
const LOADED: u8 = 2;
const INITIATED: u8 = 3;
const IN_PROGRESS: u8 = 5;

/// Kinds of transfer packet.
const FIRST: u8 = 0;
const MIDDLE: u8 = 1;
const LAST: u8 = 2;
const ONLY: u8 = 4;

/// Extended statuses of "invalid parameter".
const OUT_OF_SEQUENCE: u16 = 6;
const ZERO_SIZE: u16 = 8;

/// A reply's header, the transfer number, the kind and the checksum.
const REPLY_OVERHEAD: usize = 4 + 1 + 1 + 2;

#[derive(Debug, Clone, Copy)]
pub(super) struct Upload {
    /// Never zero.
    chunk_size: u8,
    chunks_sent: usize,
}

impl Upload {
    /// An upload in the largest chunks that both the client and its connection take.
    pub(super) fn new(asked: u8, max_reply: usize) -> Result<Self, Status> {
        let room = u8::try_from(max_reply.saturating_sub(REPLY_OVERHEAD)).unwrap_or(u8::MAX);
        match (asked, room) {
            (0, _) => Err(invalid(ZERO_SIZE)),
            (_, 0) => Err(GeneralStatus::REPLY_TOO_LARGE.into()),
            _ => Ok(Self {
                chunk_size: asked.min(room),
                chunks_sent: 0,
            }),
        }
    }

    pub(super) fn chunk_size(self) -> u8 {
        self.chunk_size
    }

    /// Appends the next packet, or the previous one again, and gives the upload after it.
    pub(super) fn transfer(
        self,
        number: u8,
        content: &[u8],
        reply: &mut Vec<u8>,
    ) -> Result<Self, Status> {
        // Transfer numbers wrap.
        let [next, ..] = self.chunks_sent.to_le_bytes();
        let index = match self.chunks_sent.checked_sub(1) {
            Some(previous) if number == next.wrapping_sub(1) => previous,
            _ if self.is_complete(content) => {
                return Err(GeneralStatus::OBJECT_STATE_CONFLICT.into());
            }
            _ if number == next => self.chunks_sent,
            _ => return Err(invalid(OUT_OF_SEQUENCE)),
        };
        let after = Self {
            chunks_sent: index + 1,
            ..self
        };
        let is_last = after.is_complete(content);
        let kind = match (index, is_last) {
            (0, true) => ONLY,
            (0, false) => FIRST,
            (_, true) => LAST,
            (_, false) => MIDDLE,
        };
        let chunk = content.chunks(self.chunk_size.into()).nth(index);
        reply.extend([number, kind]);
        reply.extend(chunk.unwrap_or_default());
        if is_last {
            reply.put_u16_le(checksum(content));
        }
        Ok(after)
    }

    fn is_complete(self, content: &[u8]) -> bool {
        // An empty file still takes one packet.
        self.chunks_sent >= content.len().div_ceil(self.chunk_size.into()).max(1)
    }
}

/// The State attribute, for a client with this upload.
pub(super) fn state(upload: Option<Upload>, content: &[u8]) -> u8 {
    match upload {
        Some(Upload { chunks_sent: 0, .. }) => INITIATED,
        Some(upload) if !upload.is_complete(content) => IN_PROGRESS,
        _ => LOADED,
    }
}

/// The two's complement of the sum of the bytes.
pub(super) fn checksum(content: &[u8]) -> u16 {
    let bytes = content.iter();
    bytes.fold(0, |sum, &byte| sum.wrapping_sub(byte.into()))
}

fn invalid(reason: u16) -> Status {
    Status::with_extended(GeneralStatus::INVALID_PARAMETER, &[reason])
}
