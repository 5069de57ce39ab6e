//! Class 1 transport: consumers, each with a watchdog, attached to production streams.

mod consumer;
mod link;
mod meter;
mod stream;

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Instant;

use consumer::Consumer;
pub(crate) use consumer::{ConsumerSpec, Role};
use link::Command;
pub(crate) use link::{Link, Phase};
use stream::Stream;
pub use stream::Trigger;
pub(crate) use stream::{Envelope, StreamSpec};

use crate::packet::IoPacket;
use crate::{Connections, ProcessImage, ReleaseReason};

/// The sequence count that leads all class 1 and class 3 data.
pub(crate) const COUNT_SIZE: u16 = 2;
pub(crate) const RUN_IDLE_SIZE: u16 = 4;

/// The state of all class 1 connections. After [`Cyclic::new`] it never allocates, locks or logs.
///
/// On each wake-up call `apply_commands`, `receive` for each queued datagram, `expire`, then
/// `poll_transmit` until it is empty; then sleep until `next_deadline`.
pub(crate) struct Cyclic {
    image: Arc<dyn ProcessImage>,
    link: Arc<Link>,
    consumers: Vec<Consumer>,
    streams: Vec<Stream>,
    /// A buffer for each stream that may yet start.
    spare_buffers: Vec<Vec<u8>>,
    packet: Vec<u8>,
    ended: bool,
}

impl Cyclic {
    pub(crate) fn new(connections: &Connections) -> Self {
        let image = Arc::clone(connections.image());
        let slots = connections.link().slots();
        let buffer = || Vec::with_capacity(longest_datagram(&*image));
        Self {
            link: Arc::clone(connections.link()),
            consumers: Vec::with_capacity(slots),
            streams: Vec::with_capacity(slots),
            spare_buffers: (0..slots).map(|_| buffer()).collect(),
            packet: buffer(),
            image,
            ended: false,
        }
    }

    /// A buffer in which any datagram that is too long for its connection still looks too long.
    pub(crate) fn receive_buffer(&self) -> Vec<u8> {
        vec![0; longest_datagram(&*self.image) + 1]
    }

    pub(crate) fn apply_commands(&mut self, now: Instant) {
        while let Some(command) = self.link.next_command() {
            match command {
                Command::Open(consumer, stream) => {
                    if self.streams.iter().all(|it| it.spec.key != stream.key) {
                        let buffer = self.spare_buffers.pop().unwrap_or_default();
                        self.streams.push(Stream::new(stream, buffer, now));
                    }
                    self.consumers
                        .push(Consumer::new(consumer, stream.key, stream.input.instance));
                    // What it listens to may have ended since it was admitted.
                    self.drop_orphans();
                }
                Command::Close(slot) => self.end(ReleaseReason::Closed, |it| it.spec.slot == slot),
            }
        }
    }

    pub(crate) fn receive(&mut self, datagram: &[u8], from: Ipv4Addr, now: Instant) {
        let Some(packet) = IoPacket::parse(datagram) else {
            return;
        };
        let mut consumers = self.consumers.iter_mut();
        if let Some(consumer) = consumers.find(|it| it.spec.id == packet.id && it.spec.peer == from)
        {
            consumer.receive(&packet, &*self.image, &self.link, now);
            let phase = if consumer.is_running() {
                Phase::Running
            } else {
                Phase::Idle
            };
            self.link.set_phase(consumer.spec.slot, phase);
        }
    }

    /// Times connections out. Every datagram that arrived before `now` must have been received.
    pub(crate) fn expire(&mut self, now: Instant) {
        let is_late = |it: &Consumer| it.spec.watchdog.deadline() <= now;
        let is_late_owner = |it: &&Consumer| is_late(it) && it.spec.role.output().is_some();
        // An owner learns that its output is lost only by its input stopping, so a shared stream stops too.
        while let Some(stream) = self
            .consumers
            .iter()
            .find(is_late_owner)
            .map(|it| it.stream)
        {
            while let Some(index) = self
                .consumers
                .iter()
                .position(|it| it.stream == stream && is_late(it))
            {
                self.remove(index, ReleaseReason::TimedOut);
            }
            self.end(ReleaseReason::Closed, |it| it.stream == stream);
            self.drop_orphans();
        }
        self.end(ReleaseReason::TimedOut, is_late);
    }

    /// The next datagram that is due.
    pub(crate) fn poll_transmit(&mut self, now: Instant) -> Option<(Envelope, &[u8])> {
        let spec = self
            .streams
            .iter_mut()
            .filter(|it| it.due <= now)
            .find_map(|stream| {
                let produced = stream.produce(&*self.image, now, self.link.epoch, &mut self.packet);
                produced.then_some(stream.spec)
            })?;
        let expected = (spec.trigger == Trigger::Cyclic).then_some(spec.interval);
        let consumers = self.consumers.iter().filter(|it| it.stream == spec.key);
        for meters in consumers.filter_map(|it| self.link.meters(it.spec.slot)) {
            meters.sent.record(self.link.elapsed(now), expected);
        }
        Some((spec.envelope, &self.packet))
    }

    pub(crate) fn next_watchdog(&self) -> Option<Instant> {
        self.consumers
            .iter()
            .map(|it| it.spec.watchdog.deadline())
            .min()
    }

    pub(crate) fn next_deadline(&self) -> Option<Instant> {
        self.streams
            .iter()
            .map(|stream| stream.due)
            .chain(self.next_watchdog())
            .min()
    }

    /// Whether a connection has ended since the last call.
    pub(crate) fn take_ended(&mut self) -> bool {
        std::mem::take(&mut self.ended)
    }

    pub(crate) fn close_all(&mut self, now: Instant) {
        self.apply_commands(now);
        self.end(ReleaseReason::Closed, |_| true);
    }

    fn end(&mut self, reason: ReleaseReason, condition: impl Fn(&Consumer) -> bool) {
        let before = self.consumers.len();
        while let Some(index) = self.consumers.iter().position(&condition) {
            self.remove(index, reason);
        }
        if self.consumers.len() < before {
            self.drop_orphans();
        }
    }

    /// Ends listeners that nobody leads, and streams that nobody consumes.
    fn drop_orphans(&mut self) {
        while let Some(index) = self
            .consumers
            .iter()
            .position(|it| !self.has_leader(it.input))
        {
            self.remove(index, ReleaseReason::Closed);
        }
        let is_unused =
            |stream: &mut Stream| self.consumers.iter().all(|it| it.stream != stream.spec.key);
        for stream in self.streams.extract_if(.., is_unused) {
            self.spare_buffers.push(stream.last_data);
        }
    }

    fn has_leader(&self, input: u32) -> bool {
        self.consumers
            .iter()
            .any(|it| it.input == input && it.spec.role != Role::ListenOnly)
    }

    fn remove(&mut self, index: usize, reason: ReleaseReason) {
        let ConsumerSpec {
            slot, peer, role, ..
        } = self.consumers.swap_remove(index).spec;
        if let Some(output) = role.output() {
            self.image.release(output, peer, reason);
        }
        let timed_out = reason == ReleaseReason::TimedOut;
        self.link.set_phase(
            slot,
            if timed_out {
                Phase::TimedOut
            } else {
                Phase::Closed
            },
        );
        self.ended = true;
    }
}

fn longest_datagram(image: &dyn ProcessImage) -> usize {
    let data = image
        .assemblies()
        .iter()
        .map(|assembly| assembly.size)
        .max()
        .unwrap_or_default();
    IoPacket::FRAMING_SIZE + usize::from(COUNT_SIZE + RUN_IDLE_SIZE) + usize::from(data)
}
