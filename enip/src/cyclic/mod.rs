//! Class 1 transport: consumers, each with a watchdog, attached to production streams.

mod consumer;
mod link;
mod stream;

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Instant;

use consumer::Consumer;
pub(crate) use consumer::{ConsumerSpec, Role};
pub(crate) use link::{Command, Link, Phase};
use stream::Stream;
pub(crate) use stream::StreamSpec;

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
    packet: Vec<u8>,
    ended: bool,
}

impl Cyclic {
    pub(crate) fn new(connections: &Connections) -> Self {
        let image = Arc::clone(connections.image());
        let slots = connections.limits().io_connections;
        Self {
            link: Arc::clone(connections.link()),
            consumers: Vec::with_capacity(slots),
            streams: Vec::with_capacity(slots),
            packet: Vec::with_capacity(longest_datagram(&*image)),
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
                        self.streams.push(Stream::new(stream, now));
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
            consumer.receive(&packet, &*self.image, now);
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
        self.end(ReleaseReason::TimedOut, |it| {
            it.spec.watchdog.deadline() <= now
        });
    }

    /// The next datagram that is due, with its stream's addresses.
    pub(crate) fn poll_transmit(&mut self, now: Instant) -> Option<(&StreamSpec, &[u8])> {
        let stream = self.streams.iter_mut().find(|stream| stream.due <= now)?;
        stream.produce(&*self.image, now, &mut self.packet);
        Some((&stream.spec, &self.packet))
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
        self.streams
            .retain(|stream| self.consumers.iter().any(|it| it.stream == stream.spec.key));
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
