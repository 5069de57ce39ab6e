//! The producing half of class 1 connections.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::{Duration, Instant};

use crate::packet::IoPacket;
use crate::{Assembly, ProcessImage};

/// The first packet waits this long at most, so that the open reply gets there before it.
const HEAD_START: Duration = Duration::from_millis(2);

#[derive(Debug, Clone, Copy)]
pub(crate) struct StreamSpec {
    /// Consumers that name the same key share one stream.
    pub(crate) key: u32,
    /// The T->O connection id.
    pub(crate) id: u32,
    pub(crate) input: Assembly,
    /// Never zero.
    pub(crate) interval: Duration,
    pub(crate) source: Ipv4Addr,
    pub(crate) destination: SocketAddrV4,
}

#[derive(Debug)]
pub(super) struct Stream {
    pub(super) spec: StreamSpec,
    pub(super) due: Instant,
    sequence: u32,
    count: u16,
}

impl Stream {
    pub(super) fn new(spec: StreamSpec, now: Instant) -> Self {
        let due = now + HEAD_START.min(spec.interval / 2);
        Self {
            spec,
            due,
            sequence: 0,
            count: 0,
        }
    }

    /// Replaces `packet` with the next one, and moves on to the first cycle after `now`.
    pub(super) fn produce(&mut self, image: &dyn ProcessImage, now: Instant, packet: &mut Vec<u8>) {
        // Missed cycles are skipped and the phase is kept.
        let late = now.saturating_duration_since(self.due).as_nanos();
        let interval = self.spec.interval.as_nanos();
        let step = late - late % interval + interval;
        self.due += Duration::from_nanos(u64::try_from(step).unwrap_or(u64::MAX));

        // Every cyclic packet is a fresh sample, so both numbers advance.
        self.sequence = self.sequence.wrapping_add(1);
        self.count = self.count.wrapping_add(1);
        let Assembly { instance, size, .. } = self.spec.input;
        image.read(
            instance,
            IoPacket::write(packet, self.spec.id, self.sequence, self.count, size),
        );
    }
}
