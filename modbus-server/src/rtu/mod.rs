//! Modbus RTU (Modbus over Serial Line 1.02, section 2.5.1), without the line.

mod frame;
#[cfg(test)]
mod tests;

use std::time::Duration;

use crate::pdu::{self, Pdu};
use crate::{Access, Exception, Peer, RegisterMap};
use frame::{BROADCAST, CRC, Head};

/// Three and a half characters of eleven bits, rounded up.
const GAP_BITS: u32 = 39;
/// The gap above 19200 baud.
const SHORTEST_GAP: Duration = Duration::from_micros(1750);
/// A USB adapter holds bytes back for up to 16 ms.
const SHORTEST_SILENCE: Duration = Duration::from_millis(20);
/// No frame goes on after this long a silence.
const ABANDONED_AFTER: Duration = Duration::from_secs(1);

/// Finds the requests for one unit among the bytes of a shared line.
///
/// USB adapters, pseudo-terminals and TCP do not keep the gaps between frames, so a frame is known
/// by its length and CRC. Other units' requests and replies are skipped whole, and noise byte by
/// byte. Silence is needed only to find a request behind noise that looks like the start of a long
/// frame, and to end one with an unknown function. It holds at most 256 bytes.
///
/// The line must not echo what is sent: the reply to function 5, 6 or 22 equals the request.
/// A request that has lost only its last byte is still run if the next frame starts with that byte
/// within a second; the next frame is then lost.
///
/// Hand it all bytes with [`receive`](Self::receive), and call [`poll`](Self::poll) at the
/// [`deadline`](Self::deadline). Time counts from any fixed instant.
///
/// ```
/// # use std::time::Duration;
/// let mut framer = modbus_server::RtuFramer::new(17, 9600);
/// let mut input = &[0x11, 0x03, 0x00, 0x6B, 0x00, 0x03, 0x76, 0x87][..];
/// assert!(framer.receive(&mut input, Duration::ZERO).is_some());
/// ```
#[derive(Debug)]
pub struct RtuFramer {
    unit: u8,
    gap: Duration,
    bytes: Vec<u8>,
    last_byte_at: Duration,
    awaits_silence: bool,
}

impl RtuFramer {
    /// For the server with this address, from 1 to 247. With 0 it only hears broadcasts.
    pub fn new(unit: u8, baud: u32) -> Self {
        let gap = Duration::from_secs(GAP_BITS.into()).checked_div(baud);
        Self {
            unit,
            gap: gap.unwrap_or_default().max(SHORTEST_GAP),
            bytes: Vec::new(),
            last_byte_at: Duration::ZERO,
            awaits_silence: false,
        }
    }

    /// How long the line must stay silent between a request and its reply.
    pub fn gap(&self) -> Duration {
        self.gap
    }

    /// Takes bytes from the front of `input`, up to the end of the next request.
    pub fn receive(&mut self, input: &mut &[u8], now: Duration) -> Option<RtuRequest> {
        if now.saturating_sub(self.last_byte_at) >= ABANDONED_AFTER {
            self.bytes.clear();
        }
        while let Some(&byte) = input.split_off_first() {
            self.bytes.push(byte);
            (self.last_byte_at, self.awaits_silence) = (now, true);
            loop {
                match frame::head(&self.bytes, self.unit) {
                    Head::Incomplete => break,
                    Head::Request => return self.take_from(0),
                    Head::Skip(length) => drop(self.bytes.drain(..length)),
                }
            }
        }
        None
    }

    /// When [`poll`](Self::poll) may find a request, unless more bytes come first.
    pub fn deadline(&self) -> Option<Duration> {
        let silence = self.gap.max(SHORTEST_SILENCE);
        (self.awaits_silence && !self.bytes.is_empty())
            .then(|| self.last_byte_at.saturating_add(silence))
    }

    /// The request that ended where the line fell silent. Other bytes are kept, since the rest of
    /// their frame may only be late.
    pub fn poll(&mut self, now: Duration) -> Option<RtuRequest> {
        self.deadline().filter(|deadline| now >= *deadline)?;
        self.awaits_silence = false;
        self.take_from(frame::last_request(&self.bytes, self.unit)?)
    }

    fn take_from(&mut self, start: usize) -> Option<RtuRequest> {
        let bytes = std::mem::take(&mut self.bytes);
        let &[unit, function, ref data @ .., _, _] = bytes.get(start..)? else {
            return None;
        };
        Some(RtuRequest {
            unit,
            function,
            data: data.to_vec(),
        })
    }
}

/// A request from an [`RtuFramer`], for its unit or for all.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RtuRequest {
    unit: u8,
    function: u8,
    data: Vec<u8>,
}

impl RtuRequest {
    /// Runs it, and gives the frame to send. That is empty for a broadcast, of which only a write
    /// is run, and for [`Access::Denied`].
    pub async fn answer(&self, map: &impl RegisterMap, peer: Peer, access: Access) -> Vec<u8> {
        let pdu = Pdu {
            function: self.function,
            data: &self.data,
        };
        let is_broadcast = self.unit == BROADCAST;
        if access == Access::Denied || (is_broadcast && !pdu.writes()) {
            return Vec::new();
        }
        let mut reply = vec![self.unit];
        if pdu.writes() && access != Access::ReadWrite {
            pdu.refuse(Exception::IllegalFunction, &mut reply);
        } else {
            pdu::respond(map, peer, pdu, &mut reply).await;
        }
        if is_broadcast {
            return Vec::new();
        }
        reply.extend(CRC.checksum(&reply).to_le_bytes());
        reply
    }
}
