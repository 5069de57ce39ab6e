//! The encapsulation header, and cutting a TCP stream into frames.

use bytes::BufMut;
use nom::Parser;
use nom::number::complete::{le_u16, le_u32, le_u64};

use crate::Context;
use crate::wire::{Parsed, patch_length};

pub(super) const PROTOCOL_VERSION: u16 = 1;
const HEADER_SIZE: usize = 24;
const LENGTH_OFFSET: usize = 2;
/// The longest message, with room for its items and two socket addresses.
pub(crate) const MAX_FRAME: usize = HEADER_SIZE + 64 + Context::MAX_MESSAGE;

pub(super) mod command {
    pub(in crate::encap) const NOP: u16 = 0x00;
    pub(in crate::encap) const LIST_SERVICES: u16 = 0x04;
    pub(in crate::encap) const LIST_IDENTITY: u16 = 0x63;
    pub(in crate::encap) const LIST_INTERFACES: u16 = 0x64;
    pub(in crate::encap) const REGISTER_SESSION: u16 = 0x65;
    pub(in crate::encap) const UNREGISTER_SESSION: u16 = 0x66;
    pub(in crate::encap) const SEND_RR_DATA: u16 = 0x6F;
    pub(in crate::encap) const SEND_UNIT_DATA: u16 = 0x70;
}

/// The status of an encapsulation reply.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Success = 0x00,
    InvalidCommand = 0x01,
    NoResources = 0x02,
    IncorrectData = 0x03,
    InvalidSession = 0x64,
    InvalidLength = 0x65,
    UnsupportedProtocol = 0x69,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Header {
    pub(super) command: u16,
    pub(super) length: u16,
    pub(super) session: u32,
    status: u32,
    context: u64,
    options: u32,
}

impl Header {
    pub(super) fn parse(input: &[u8]) -> Parsed<'_, Self> {
        let (rest, (command, length, session, status, context, options)) =
            (le_u16, le_u16, le_u32, le_u32, le_u64, le_u32).parse(input)?;
        Ok((
            rest,
            Self {
                command,
                length,
                session,
                status,
                context,
                options,
            },
        ))
    }

    /// Whether the protocol has a receiver drop this frame without a word.
    pub(super) fn is_ignored(&self) -> bool {
        self.command == command::NOP || self.status != 0 || self.options != 0
    }

    /// Appends the reply to this request; `write_data` appends its data.
    pub(super) fn reply(
        &self,
        outcome: Outcome,
        out: &mut Vec<u8>,
        write_data: impl FnOnce(&mut Vec<u8>),
    ) {
        let start = out.len();
        out.put_u16_le(self.command);
        out.put_u16_le(0);
        out.put_u32_le(self.session);
        out.put_u32_le(outcome as u32);
        out.put_u64_le(self.context);
        out.put_u32_le(0);
        write_data(out);
        patch_length(out, start + LENGTH_OFFSET, start + HEADER_SIZE);
    }

    pub(super) fn refuse(&self, outcome: Outcome, out: &mut Vec<u8>) {
        self.reply(outcome, out, |_| {});
    }
}

#[derive(Debug)]
pub(crate) struct Frame<'a> {
    pub(super) header: Header,
    /// None if the frame is too long to hold.
    pub(super) data: Option<&'a [u8]>,
}

/// Finds frames however TCP splits or joins them, in a buffer that never grows.
#[derive(Debug)]
pub(crate) struct Framer {
    buffer: Box<[u8]>,
    start: usize,
    end: usize,
    /// What is still to come of a frame that was too long.
    discard: usize,
}

impl Framer {
    pub(crate) fn new() -> Self {
        Self {
            buffer: vec![0; MAX_FRAME].into(),
            start: 0,
            end: 0,
            discard: 0,
        }
    }

    /// Where to read to. It is never empty once [`Self::next_frame`] has returned none.
    pub(crate) fn space(&mut self) -> &mut [u8] {
        self.buffer.copy_within(self.start..self.end, 0);
        self.end -= std::mem::take(&mut self.start);
        self.buffer.split_at_mut(self.end).1
    }

    /// Notes that `count` bytes were read into [`Self::space`].
    pub(crate) fn filled(&mut self, count: usize) {
        self.end = (self.end + count).min(self.buffer.len());
    }

    pub(crate) fn next_frame(&mut self) -> Option<Frame<'_>> {
        let discarded = self.discard.min(self.end - self.start);
        self.discard -= discarded;
        self.start += discarded;

        let (rest, header) = Header::parse(self.buffer.get(self.start..self.end)?).ok()?;
        let length = usize::from(header.length);
        if HEADER_SIZE + length > MAX_FRAME {
            self.discard = HEADER_SIZE + length;
            return Some(Frame { header, data: None });
        }
        let data = rest.get(..length)?;
        self.start += HEADER_SIZE + length;
        Some(Frame {
            header,
            data: Some(data),
        })
    }
}
