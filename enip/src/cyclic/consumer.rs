//! The receiving half of a class 1 connection.

use std::fmt;
use std::net::Ipv4Addr;
use std::time::Instant;

use nom::Parser;
use nom::number::complete::{le_u16, le_u32};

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
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Owner { .. } => "exclusive owner",
            Self::InputOnly => "input only",
            Self::ListenOnly => "listen only",
        })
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
    pub(crate) watchdog: Watchdog,
}

#[derive(Debug)]
pub(super) struct Consumer {
    pub(super) spec: ConsumerSpec,
    /// The key of the stream that it keeps alive, and the assembly in that stream.
    pub(super) stream: u32,
    pub(super) input: u32,
    last_sequence: Option<u32>,
    /// The count of the latest data written; none unless in run mode.
    run_count: Option<u16>,
}

impl Consumer {
    pub(super) fn new(spec: ConsumerSpec, stream: u32, input: u32) -> Self {
        Self {
            spec,
            stream,
            input,
            last_sequence: None,
            run_count: None,
        }
    }

    pub(super) fn is_running(&self) -> bool {
        self.run_count.is_some()
    }

    /// Takes a packet with this consumer's id. One that is stale or of the wrong size is ignored.
    pub(super) fn receive(
        &mut self,
        packet: &IoPacket<'_>,
        image: &dyn ProcessImage,
        now: Instant,
    ) {
        let is_newer = |last: u32| packet.sequence.wrapping_sub(last).cast_signed() > 0;
        if packet.payload.len() != self.spec.size || !self.last_sequence.is_none_or(is_newer) {
            return;
        }
        self.last_sequence = Some(packet.sequence);
        self.spec.watchdog.feed(now);

        let headers: Parsed<'_, _> = (le_u16, le_u32).parse(packet.payload);
        let (Some(output), Ok((data, (count, mode)))) = (self.spec.role.output(), headers) else {
            return;
        };
        // The mode counts even where the count stands still: some scanners change it alone.
        if mode & RUN_BIT == 0 {
            if self.run_count.take().is_some() {
                image.release(output, self.spec.peer, ReleaseReason::Idle);
            }
            return;
        }
        let kind = match self.run_count.replace(count) {
            None => WriteKind::Baseline,
            Some(last) if last != count => WriteKind::Cyclic,
            Some(_) => return,
        };
        image.write(output, data, WriteSource::new(self.spec.peer, kind));
    }
}
