//! The producing half of class 1 connections.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::{Duration, Instant};

use crate::packet::IoPacket;
use crate::{Assembly, ProcessImage};

/// The first packet waits this long at most, so that the open reply gets there before it.
const HEAD_START: Duration = Duration::from_millis(2);
/// How often a change-of-state stream looks for a change once its inhibit time is over.
const SCAN_INTERVAL: Duration = Duration::from_millis(1);

/// When input data is sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trigger {
    /// Once per RPI.
    Cyclic,
    /// On each change, and after an RPI without one.
    ChangeOfState {
        /// The least time between two packets.
        inhibit: Duration,
    },
}

/// What goes into the IP and UDP headers of a datagram.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Envelope {
    pub(crate) source: Ipv4Addr,
    pub(crate) destination: SocketAddrV4,
    pub(crate) dscp: u8,
    /// Without it, the system's default applies.
    pub(crate) ttl: Option<u8>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct StreamSpec {
    /// Consumers that name the same key share one stream.
    pub(crate) key: u32,
    /// The T->O connection id.
    pub(crate) id: u32,
    pub(crate) input: Assembly,
    /// Never zero.
    pub(crate) interval: Duration,
    pub(crate) trigger: Trigger,
    pub(crate) envelope: Envelope,
}

impl StreamSpec {
    pub(crate) fn group(&self) -> Option<Ipv4Addr> {
        Some(*self.envelope.destination.ip()).filter(Ipv4Addr::is_multicast)
    }
}

#[derive(Debug)]
pub(super) struct Stream {
    pub(super) spec: StreamSpec,
    pub(super) due: Instant,
    /// The data last sent on a change of state, in a buffer that holds any assembly.
    pub(super) last_data: Vec<u8>,
    /// When a packet goes out even without a change.
    heartbeat: Instant,
    sequence: u32,
    count: u16,
}

impl Stream {
    pub(super) fn new(spec: StreamSpec, mut buffer: Vec<u8>, now: Instant) -> Self {
        let due = now + HEAD_START.min(spec.interval / 2);
        buffer.clear();
        Self {
            spec,
            due,
            last_data: buffer,
            heartbeat: due,
            sequence: 0,
            count: 0,
        }
    }

    /// Moves `due` past `now`, and returns whether `packet` now holds one to send.
    ///
    /// Scans fall on a grid from `epoch`, so that all streams share one wake-up.
    pub(super) fn produce(
        &mut self,
        image: &dyn ProcessImage,
        now: Instant,
        epoch: Instant,
        packet: &mut Vec<u8>,
    ) -> bool {
        let StreamSpec {
            id,
            input,
            interval,
            trigger,
            ..
        } = self.spec;
        let (sequence, count) = (self.sequence.wrapping_add(1), self.count.wrapping_add(1));
        let data = IoPacket::write(packet, id, sequence, count, input.size);
        image.read(input.instance, data);

        let Trigger::ChangeOfState { inhibit } = trigger else {
            // Every cyclic packet is a fresh sample, so both numbers advance.
            (self.sequence, self.count) = (sequence, count);
            self.due = next_tick(self.due, interval, now);
            return true;
        };
        let changed = *data != *self.last_data;
        let next_scan = next_tick(epoch, SCAN_INTERVAL, now);
        if changed {
            self.count = count;
            self.last_data.clear();
            self.last_data.extend_from_slice(data);
        } else if self.heartbeat <= now {
            IoPacket::write(packet, id, sequence, self.count, input.size)
                .copy_from_slice(&self.last_data);
        } else {
            self.due = next_scan.min(self.heartbeat);
            return false;
        }
        self.sequence = sequence;
        self.heartbeat = now + interval;
        self.due = next_scan.max(now + inhibit).min(self.heartbeat);
        true
    }
}

/// The first `start + n × interval` after `now`: missed cycles are skipped and the phase is kept.
fn next_tick(start: Instant, interval: Duration, now: Instant) -> Instant {
    let (late, interval) = (
        now.saturating_duration_since(start).as_nanos(),
        interval.as_nanos(),
    );
    let step = late - late % interval + interval;
    start + Duration::from_nanos(u64::try_from(step).unwrap_or(u64::MAX))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::Bench;

    #[test]
    fn the_sequence_number_and_the_count_wrap_without_a_gap() {
        let bench = Bench::new();
        let (image, now) = (bench.connections().image(), Instant::now());
        let inhibit = Duration::ZERO;
        for (trigger, counts) in [
            (Trigger::Cyclic, [0, 1, 2]),
            (Trigger::ChangeOfState { inhibit }, [0, 0, 0]),
        ] {
            let spec = StreamSpec {
                key: 1,
                id: 1,
                input: Assembly::input(101, 4),
                interval: SCAN_INTERVAL,
                trigger,
                envelope: Envelope {
                    source: Ipv4Addr::LOCALHOST,
                    destination: SocketAddrV4::new(Ipv4Addr::LOCALHOST, 1),
                    dscp: 0,
                    ttl: None,
                },
            };
            let (mut stream, mut packet) = (Stream::new(spec, Vec::new(), now), Vec::new());
            (stream.sequence, stream.count) = (u32::MAX - 1, u16::MAX);
            for (sequence, count) in [u32::MAX, 0, 1].into_iter().zip(counts) {
                let due = stream.due.max(stream.heartbeat);
                assert!(stream.produce(&**image, due, now, &mut packet));
                assert_eq!(packet[10..14], sequence.to_le_bytes());
                assert_eq!(packet[18..20], [count, 0]);
            }
        }
    }
}
