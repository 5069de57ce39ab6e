//! One client's byte stream, without the socket.

#[cfg(test)]
mod tests;

use crate::mbap::{Frame, FramingLost, MAX_FRAME_LEN};
use crate::pdu::{self, Pdu};
use crate::{Access, Exception, Peer, RegisterMap};

/// Bounds the work, and the replies, of one turn.
const INPUT_CAPACITY: usize = 1024;
/// Function 43/14 is the shortest request that can have a long reply.
const IDENTIFY_FRAME_LEN: usize = 11;
const OUTPUT_CAPACITY: usize = INPUT_CAPACITY.div_ceil(IDENTIFY_FRAME_LEN) * MAX_FRAME_LEN;

/// What became of a frame, for the driver's log.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Rejection<'a> {
    Refused(Pdu<'a>, Exception),
    ReadOnly(Pdu<'a>),
    NotModbus,
}

/// Each turn: read into [`vacancy`](Self::vacancy), call [`received`](Self::received) and
/// [`answer`](Self::answer), then send [`replies`](Self::replies).
#[derive(Debug)]
pub(crate) struct Session {
    peer: Peer,
    access: Access,
    input: [u8; INPUT_CAPACITY],
    filled: usize,
    output: Vec<u8>,
}

impl Session {
    pub(crate) fn new(peer: Peer, access: Access) -> Self {
        Self {
            peer,
            access,
            input: [0; INPUT_CAPACITY],
            filled: 0,
            output: Vec::with_capacity(OUTPUT_CAPACITY),
        }
    }

    /// Room for more bytes. After a successful `answer` it is never empty.
    pub(crate) fn vacancy(&mut self) -> &mut [u8] {
        self.input.get_mut(self.filled..).unwrap_or_default()
    }

    /// Takes in the first `count` bytes of the vacancy. Returns whether a whole frame is waiting.
    pub(crate) fn received(&mut self, count: usize) -> bool {
        self.filled += count;
        let mut pending = self.input.get(..self.filled).unwrap_or_default();
        matches!(Frame::take(&mut pending), Ok(Some(_)))
    }

    /// Runs every whole request in order. On an error, the replies so far are still to be sent.
    pub(crate) async fn answer(
        &mut self,
        map: &impl RegisterMap,
        mut rejected: impl FnMut(Rejection<'_>),
    ) -> Result<(), FramingLost> {
        self.output.clear();
        let mut pending = self.input.get(..self.filled).unwrap_or_default();
        while let Some(frame) = Frame::take(&mut pending)? {
            if !frame.is_modbus() {
                rejected(Rejection::NotModbus);
                continue;
            }
            let reply = frame.begin_reply(&mut self.output);
            if frame.pdu.writes() && self.access != Access::ReadWrite {
                frame
                    .pdu
                    .refuse(Exception::IllegalFunction, &mut self.output);
                rejected(Rejection::ReadOnly(frame.pdu));
            } else if let Some(exception) =
                pdu::respond(map, self.peer, frame.pdu, &mut self.output).await
            {
                rejected(Rejection::Refused(frame.pdu, exception));
            }
            reply.finish(&mut self.output);
        }
        let left = pending.len();
        self.input.copy_within(self.filled - left..self.filled, 0);
        self.filled = left;
        Ok(())
    }

    /// The replies of the last `answer`.
    pub(crate) fn replies(&self) -> &[u8] {
        &self.output
    }
}
