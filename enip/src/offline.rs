//! The state machines without their sockets, for this workspace's benchmarks and allocation
//! tests. Nothing here is a stable interface.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::sync::Arc;
use std::time::Instant;

use crate::cyclic::Cyclic;
use crate::encap::{Framer, Session};
use crate::{Connections, MessageHandler};

/// What the cyclic thread does between two sleeps.
#[expect(missing_debug_implementations, reason = "the image has none")]
pub struct Cycle(Cyclic);

impl Cycle {
    pub fn new(connections: &Connections) -> Self {
        Self(Cyclic::new(connections))
    }

    pub fn run(
        &mut self,
        arrived: &[(Ipv4Addr, &[u8])],
        now: Instant,
        mut send: impl FnMut(&[u8]),
    ) {
        self.0.apply_commands(now);
        for &(from, datagram) in arrived {
            self.0.receive(datagram, from, now);
        }
        self.0.expire(now);
        while let Some((_, datagram)) = self.0.poll_transmit(now) {
            send(datagram);
        }
    }
}

/// What a TCP task does between a read and a write.
#[expect(missing_debug_implementations, reason = "the handler has none")]
pub struct Conversation<H> {
    session: Session<H>,
    framer: Framer,
    replies: Vec<u8>,
}

impl<H: MessageHandler> Conversation<H> {
    pub fn new(connections: Connections, handler: Arc<H>, now: Instant) -> Self {
        let end = SocketAddrV4::new(Ipv4Addr::LOCALHOST, crate::ENCAPSULATION_PORT);
        Self {
            session: Session::new(connections, handler, end, end, now),
            framer: Framer::new(),
            replies: Vec::new(),
        }
    }

    pub async fn answer(&mut self, mut bytes: &[u8], now: Instant) -> &[u8] {
        self.replies.clear();
        let count = std::io::Read::read(&mut bytes, self.framer.space());
        self.framer.filled(count.unwrap_or(0));
        while let Some(frame) = self.framer.next_frame() {
            self.session.handle(frame, now, &mut self.replies).await;
        }
        &self.replies
    }
}
