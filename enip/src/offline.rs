//! The state machines without their sockets, for this workspace's benchmarks, fuzz targets and
//! allocation tests. Nothing here is a stable interface.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::sync::Arc;
use std::time::Instant;

use crate::cyclic::Cyclic;
use crate::encap::{Discovery, Flow, Framer, Route, Session};
use crate::{Connections, MessageHandler};

const END: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::LOCALHOST, crate::ENCAPSULATION_PORT);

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
    flow: Flow,
    replies: Vec<u8>,
}

impl<H: MessageHandler> Conversation<H> {
    pub fn new(connections: Connections, handler: Arc<H>, now: Instant) -> Self {
        Self {
            session: Session::new(connections, handler, END, END, now),
            framer: Framer::new(),
            flow: Flow::Continue,
            replies: Vec::new(),
        }
    }

    pub async fn answer(&mut self, mut bytes: &[u8], now: Instant) -> &[u8] {
        self.replies.clear();
        while self.flow == Flow::Continue {
            if let Some(frame) = self.framer.next_frame() {
                self.flow = self.session.handle(frame, now, &mut self.replies).await;
            } else if bytes.is_empty() {
                break;
            } else {
                let count = std::io::Read::read(&mut bytes, self.framer.space());
                self.framer.filled(count.unwrap_or(0));
            }
        }
        &self.replies
    }
}

/// What the discovery task does with a datagram.
#[expect(missing_debug_implementations, reason = "the handler has none")]
pub struct Responder<H>(Discovery<H>);

impl<H: MessageHandler> Responder<H> {
    pub fn new(connections: Connections, handler: Arc<H>) -> Self {
        Self(Discovery::new(connections, handler))
    }

    /// The reply that has gone out by `until`.
    pub fn answer(
        &mut self,
        datagram: &[u8],
        broadcast: bool,
        now: Instant,
        until: Instant,
    ) -> Option<Vec<u8>> {
        let (peer, local) = (END, END);
        let at_once = self
            .0
            .receive(datagram, Route { peer, local }, broadcast, now);
        let at_once = at_once.map(Vec::from);
        at_once.or_else(|| Some(self.0.poll_transmit(until)?.1.into()))
    }
}
