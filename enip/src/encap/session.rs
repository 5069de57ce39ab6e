//! The conversation on one TCP connection.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::BufMut;

use super::discovery::answer_sessionless;
use super::frame::{Frame, Header, Outcome, PROTOCOL_VERSION, command};
use crate::cip::{GeneralStatus, Service, write_reply_header};
use crate::packet::{
    CONNECTED_ADDRESS, CONNECTED_DATA, NULL_ADDRESS, Packet, SocketAddresses, UNCONNECTED_DATA,
};
use crate::{Access, Connections, Context, MessageHandler};

/// The protocol version, and no option flags.
const REGISTRATION: [u8; 4] = (PROTOCOL_VERSION as u32).to_le_bytes();
/// The interface handle of CIP, and a timeout that CIP does not use.
const CIP_INTERFACE: [u8; 4] = [0; 4];
const TIMEOUT_SIZE: usize = 2;
/// The inactivity timeout can change, and a connection time out, while the client is silent.
const REVIEW_INTERVAL: Duration = Duration::from_secs(1);

/// What becomes of the TCP connection once the replies so far are sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flow {
    Continue,
    Close,
}

/// Call `handle` for each frame and `review` at each `next_deadline`. Dropping it ends the session.
#[derive(Debug)]
pub(crate) struct Session<H> {
    connections: Connections,
    handler: Arc<H>,
    peer: SocketAddrV4,
    local: SocketAddrV4,
    /// The network mask of `local`, for a driver that knows it to set.
    pub(crate) mask: Ipv4Addr,
    handle: Option<u32>,
    may_write: bool,
    /// The device's count of resets when the client connected.
    resets: u64,
    last_heard: Instant,
    next_review: Instant,
    /// The data item of the reply in the making.
    item: Vec<u8>,
}

impl<H: MessageHandler> Session<H> {
    pub(crate) fn new(
        connections: Connections,
        handler: Arc<H>,
        peer: SocketAddrV4,
        local: SocketAddrV4,
        now: Instant,
    ) -> Self {
        let next_review = now + REVIEW_INTERVAL;
        Self {
            may_write: connections.access(*peer.ip()) == Access::Full,
            resets: connections.resets(),
            connections,
            handler,
            peer,
            local,
            mask: Ipv4Addr::UNSPECIFIED,
            handle: None,
            last_heard: now,
            next_review,
            item: Vec::new(),
        }
    }

    pub(crate) fn is_registered(&self) -> bool {
        self.handle.is_some()
    }

    fn was_reset(&self) -> bool {
        self.connections.resets() != self.resets
    }

    /// Traffic never moves it, so a driver sets no timer per request.
    pub(crate) fn next_deadline(&self) -> Instant {
        self.next_review
    }

    /// Decides whether the client has gone away.
    pub(crate) fn review(&mut self, now: Instant) -> Flow {
        if self.was_reset() {
            return Flow::Close;
        }
        self.next_review = now + REVIEW_INTERVAL;
        let limit = Duration::from_secs(self.connections.inactivity_timeout().into());
        if !limit.is_zero() {
            if self.last_heard + limit <= now {
                return Flow::Close;
            }
            self.next_review = self.next_review.min(self.last_heard + limit);
        }
        let mut table = self.connections.table();
        table.reap(now);
        match self.handle {
            Some(handle) if table.is_over(handle) => Flow::Close,
            _ => Flow::Continue,
        }
    }

    /// Acts on one frame and appends its reply, if it has one.
    pub(crate) async fn handle(
        &mut self,
        frame: Frame<'_>,
        now: Instant,
        out: &mut Vec<u8>,
    ) -> Flow {
        self.last_heard = now;
        if let Some(handle) = self.handle
            && !self.connections.table().hear(handle, now)
        {
            return Flow::Close;
        }
        let header = frame.header;
        let served = match (header.command, frame.data) {
            (command::UNREGISTER_SESSION, _) => return Flow::Close,
            _ if self.was_reset() => return Flow::Close,
            _ if header.is_ignored() => Ok(()),
            (_, None) => Err(Outcome::InvalidLength),
            (command::REGISTER_SESSION, Some(data)) => self.register(header, data, out),
            (command::SEND_RR_DATA | command::SEND_UNIT_DATA, Some(data)) => {
                self.exchange(header, data, now, out).await
            }
            _ => {
                answer_sessionless(&header, self.local, &self.connections, &*self.handler, out);
                Ok(())
            }
        };
        if let Err(outcome) = served {
            header.refuse(outcome, out);
        }
        if self.was_reset() {
            Flow::Close
        } else {
            Flow::Continue
        }
    }

    fn register(
        &mut self,
        mut header: Header,
        data: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Outcome> {
        if data.len() != REGISTRATION.len() {
            return Err(Outcome::InvalidLength);
        }
        header.session = 0;
        let outcome = if data != REGISTRATION {
            Outcome::UnsupportedProtocol
        } else if self.is_registered() {
            Outcome::InvalidCommand
        } else if let Some(handle) = self.connections.register(*self.peer.ip(), self.last_heard) {
            self.handle = Some(handle);
            header.session = handle;
            Outcome::Success
        } else {
            Outcome::NoResources
        };
        header.reply(outcome, out, |out| out.put_slice(&REGISTRATION));
        Ok(())
    }

    async fn exchange(
        &mut self,
        header: Header,
        data: &[u8],
        now: Instant,
        out: &mut Vec<u8>,
    ) -> Result<(), Outcome> {
        if self.handle != Some(header.session) {
            return Err(Outcome::InvalidSession);
        }
        let items = data
            .strip_prefix(&CIP_INTERFACE)
            .and_then(|rest| rest.get(TIMEOUT_SIZE..));
        let request = items
            .and_then(Packet::parse)
            .ok_or(Outcome::IncorrectData)?;
        let mut context = Context::new(self.peer, self.local, now);
        context.session = header.session;
        context.mask = self.mask;
        context.may_write = self.may_write;
        context.request_addresses = request.sockets;
        self.item.clear();

        let reply_id;
        let address: &[u8] = match (header.command, request.address, request.data) {
            (command::SEND_RR_DATA, (NULL_ADDRESS, []), (UNCONNECTED_DATA, message @ [_, ..])) => {
                self.dispatch(message, &mut context).await;
                &[]
            }
            (command::SEND_UNIT_DATA, (CONNECTED_ADDRESS, id), (CONNECTED_DATA, data)) => {
                let served = self.connected(id, data, &mut context).await;
                reply_id = served.ok_or(Outcome::IncorrectData)?.to_le_bytes();
                context.reply_addresses = SocketAddresses::default();
                &reply_id
            }
            _ => return Err(Outcome::IncorrectData),
        };
        let reply = Packet {
            address: (request.address.0, address),
            data: (request.data.0, &self.item),
            sockets: context.reply_addresses,
        };
        header.reply(Outcome::Success, out, |out| {
            out.put_slice(&CIP_INTERFACE);
            out.put_bytes(0, TIMEOUT_SIZE);
            reply.write(out);
        });
        Ok(())
    }

    /// Serves a class 3 request, and returns the id that its reply carries.
    async fn connected(&mut self, id: &[u8], data: &[u8], context: &mut Context) -> Option<u32> {
        let id = u32::from_le_bytes(id.try_into().ok()?);
        let (&count, message) = data.split_first_chunk()?;
        let (session, now, count) = (context.session, context.now, u16::from_le_bytes(count));
        let reply_id = {
            let mut table = self.connections.table();
            let connection = table.feed_explicit(session, id, now)?;
            if connection.last_count == Some(count) {
                self.item.put_slice(&connection.last_reply);
                return Some(connection.t_to_o_id);
            }
            context.max_reply = connection.max_reply;
            context.connected = true;
            connection.t_to_o_id
        };
        self.item.put_u16_le(count);
        self.dispatch(message, context).await;
        // The message may have closed its own connection.
        if let Some(connection) = self.connections.table().feed_explicit(session, id, now) {
            connection.last_count = Some(count);
            connection.last_reply.clone_from(&self.item);
        }
        Some(reply_id)
    }

    async fn dispatch(&mut self, message: &[u8], context: &mut Context) {
        let (start, room) = (self.item.len(), context.max_reply);
        self.handler.handle(message, context, &mut self.item).await;
        if self.item.len() > start + room {
            self.item.truncate(start);
            let status = GeneralStatus::REPLY_TOO_LARGE.into();
            write_reply_header(&mut self.item, Service::of(message), &status);
        }
    }
}

impl<H> Drop for Session<H> {
    fn drop(&mut self) {
        if let Some(handle) = self.handle {
            self.connections.table().unregister(handle);
        }
    }
}
