//! The receiving half of a class 1 connection.

use std::net::Ipv4Addr;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use nom::Parser;
use nom::number::complete::{le_u16, le_u32};

use super::Link;
use crate::diagnostics::Kind;
use crate::packet::IoPacket;
use crate::watchdog::Watchdog;
use crate::wire::Parsed;
use crate::{ProcessImage, ReleaseReason, WriteKind, WriteSource};

const RUN_BIT: u32 = 1;

/// What an originator is to the device.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Owner { output: u32 },
    InputOnly,
    ListenOnly,
}

impl Role {
    pub(crate) fn output(self) -> Option<u32> {
        match self {
            Self::Owner { output } => Some(output),
            Self::InputOnly | Self::ListenOnly => None,
        }
    }

    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Owner { .. } => Kind::ExclusiveOwner,
            Self::InputOnly => Kind::InputOnly,
            Self::ListenOnly => Kind::ListenOnly,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct ConsumerSpec {
    pub(crate) slot: usize,
    /// The O->T connection id.
    pub(crate) id: u32,
    pub(crate) peer: Ipv4Addr,
    pub(crate) role: Role,
    /// The O->T connection size, headers included.
    pub(crate) size: usize,
    /// The O->T interval, where packets are expected to keep it.
    pub(crate) interval: Option<Duration>,
    pub(crate) watchdog: Watchdog,
}

#[derive(Debug)]
pub(super) struct Consumer {
    pub(super) spec: ConsumerSpec,
    /// The key of the stream that it keeps alive, and the assembly in that stream.
    pub(super) stream: u32,
    pub(super) input: u32,
    last_sequence: Option<u32>,
    last_count: Option<[u8; 2]>,
    running: bool,
}

impl Consumer {
    pub(super) fn new(spec: ConsumerSpec, stream: u32, input: u32) -> Self {
        Self {
            spec,
            stream,
            input,
            last_sequence: None,
            last_count: None,
            running: false,
        }
    }

    pub(super) fn is_running(&self) -> bool {
        self.running
    }

    /// Takes a packet with this consumer's id. One that is stale or of the wrong size is ignored.
    pub(super) fn receive(
        &mut self,
        packet: &IoPacket<'_>,
        image: &dyn ProcessImage,
        link: &Link,
        now: Instant,
    ) {
        let Some(meters) = link.meters(self.spec.slot) else {
            return;
        };
        let is_newer = |last: u32| packet.sequence.wrapping_sub(last).cast_signed() > 0;
        if packet.payload.len() != self.spec.size || !self.last_sequence.is_none_or(is_newer) {
            meters.rejected.fetch_add(1, Relaxed);
            return;
        }
        self.last_sequence = Some(packet.sequence);
        self.spec.watchdog.feed(now);
        meters
            .received
            .record(link.elapsed(now), self.spec.interval);
        let count = packet.payload.first_chunk().copied();
        let repeated = std::mem::replace(&mut self.last_count, count) == count;
        meters.repeated.fetch_add(repeated.into(), Relaxed);

        let headers: Parsed<'_, _> = (le_u16, le_u32).parse(packet.payload);
        let (Some(output), Ok((data, (_, mode)))) = (self.spec.role.output(), headers) else {
            return;
        };
        // The mode counts even where the count stands still: some scanners change it alone.
        if mode & RUN_BIT == 0 {
            if std::mem::take(&mut self.running) {
                image.release(output, self.spec.peer, ReleaseReason::Idle);
            }
            return;
        }
        let kind = match std::mem::replace(&mut self.running, true) {
            false => WriteKind::Baseline,
            true if repeated => return,
            true => WriteKind::Cyclic,
        };
        image.write(output, data, WriteSource::new(self.spec.peer, kind));
    }
}
