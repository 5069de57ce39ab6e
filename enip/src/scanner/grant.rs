//! The replies to `Forward_Open` and `Forward_Close`.

use std::time::Duration;

use nom::Parser;
use nom::number::complete::{le_u8, le_u32};

use super::error::{Error, echoed, malformed};
use super::{ForwardOpen, Reply, SocketAddresses};
use crate::wire::{Parsed, take};

/// What the adapter granted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Grant {
    /// The id to send with.
    pub o_to_t_id: u32,
    /// The id that the adapter sends with.
    pub t_to_o_id: u32,
    /// How often to send.
    pub o_to_t_interval: Duration,
    /// How often the adapter sends.
    pub t_to_o_interval: Duration,
    /// The adapter's own port, and the multicast group.
    pub sockets: SocketAddresses,
}

impl ForwardOpen {
    pub(super) fn read_grant(&self, reply: Reply) -> Result<Grant, Error> {
        let sockets = reply.sockets;
        let data = reply.into_data()?;
        let interval = || le_u32.map(|micros| Duration::from_micros(micros.into()));
        let fields = (le_u32, le_u32, triad, interval(), interval()).parse(data.as_slice());
        let (rest, (o_to_t_id, t_to_o_id, triad, o_to_t_interval, t_to_o_interval)) =
            fields.map_err(|_| malformed("a Forward_Open reply", &data))?;
        self.check_reply(triad, rest)?;
        Ok(Grant {
            o_to_t_id,
            t_to_o_id,
            o_to_t_interval,
            t_to_o_interval,
            sockets,
        })
    }

    pub(super) fn read_close(&self, data: &[u8]) -> Result<(), Error> {
        let (rest, triad) = triad(data).map_err(|_| malformed("a Forward_Close reply", data))?;
        self.check_reply(triad, rest)
    }

    /// A reply repeats the triad, and ends in a count of words, a reserved byte, and those words.
    fn check_reply(&self, triad: &[u8], end: &[u8]) -> Result<(), Error> {
        echoed("the triad", &&self.triad.to_bytes()[..], &triad)?;
        let header: Parsed<'_, _> = (le_u8, le_u8).parse(end);
        match header {
            Ok((rest, (words, _))) if rest.len() == usize::from(words) * 2 => Ok(()),
            _ => Err(malformed("an application reply", end)),
        }
    }
}

fn triad(input: &[u8]) -> Parsed<'_, &[u8]> {
    take(input, size_of::<u64>())
}
