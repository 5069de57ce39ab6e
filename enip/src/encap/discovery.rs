//! The list commands, and their delayed answers over UDP.

use std::net::SocketAddrV4;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::BufMut;

use super::frame::{Header, Outcome, PROTOCOL_VERSION, command};
use crate::packet::{self, write_item, write_socket_address};
use crate::{Access, Connections, MessageHandler};

const SERVES_CIP_OVER_TCP: u16 = 0x0020;
const SERVES_IO_OVER_UDP: u16 = 0x0100;
const SERVICE_NAME: &[u8; 16] = b"Communications\0\0";
const IDENTITY_ATTRIBUTES: std::ops::RangeInclusive<u32> = 1..=8;
/// A request's own limit is never under 500 ms. Using no more than this also suits clients that
/// allow 2 s but stop listening after one.
const MAX_BROADCAST_DELAY_MS: u64 = 400;
const MAX_PENDING: usize = 64;

/// Appends the reply to a command that needs no session: a list command, or an unknown one.
pub(super) fn answer_sessionless(
    header: &Header,
    local: SocketAddrV4,
    connections: &Connections,
    handler: &impl MessageHandler,
    out: &mut Vec<u8>,
) {
    match header.command {
        _ if !is_list(header) => header.refuse(Outcome::InvalidCommand, out),
        _ if header.length != 0 => header.refuse(Outcome::InvalidLength, out),
        command::LIST_IDENTITY => reply_with_item(header, packet::IDENTITY, out, |out| {
            write_socket_address(out, local);
            let state = handler.identity_state();
            for attribute in IDENTITY_ATTRIBUTES {
                connections
                    .identity()
                    .write_attribute(attribute, || state, out);
            }
        }),
        command::LIST_SERVICES => reply_with_item(header, packet::SERVICES, out, |out| {
            out.put_u16_le(SERVES_CIP_OVER_TCP | SERVES_IO_OVER_UDP);
            out.put_slice(SERVICE_NAME);
        }),
        _ => header.reply(Outcome::Success, out, |out| out.put_u16_le(0)),
    }
}

fn is_list(header: &Header) -> bool {
    matches!(
        header.command,
        command::LIST_IDENTITY | command::LIST_SERVICES | command::LIST_INTERFACES
    )
}

fn reply_with_item(
    header: &Header,
    kind: u16,
    out: &mut Vec<u8>,
    write_data: impl FnOnce(&mut Vec<u8>),
) {
    header.reply(Outcome::Success, out, |out| {
        out.put_u16_le(1);
        write_item(out, kind, |out| {
            out.put_u16_le(PROTOCOL_VERSION);
            write_data(out);
        });
    });
}

/// The two ends of a UDP exchange.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Route {
    pub(crate) peer: SocketAddrV4,
    /// This device's own address, also where the request was broadcast.
    pub(crate) local: SocketAddrV4,
}

/// Encapsulation over UDP. Call `receive` for each datagram, and `poll_transmit` until it is
/// empty whenever `next_deadline` has come.
#[derive(Debug)]
pub(crate) struct Discovery<H> {
    connections: Connections,
    handler: Arc<H>,
    pending: Vec<(Instant, Header, Route)>,
    reply: Vec<u8>,
}

impl<H: MessageHandler> Discovery<H> {
    pub(crate) fn new(connections: Connections, handler: Arc<H>) -> Self {
        Self {
            connections,
            handler,
            pending: Vec::new(),
            reply: Vec::new(),
        }
    }

    /// Returns the reply to send at once, if there is one.
    pub(crate) fn receive(
        &mut self,
        datagram: &[u8],
        route: Route,
        broadcast: bool,
        now: Instant,
    ) -> Option<&[u8]> {
        let (data, header) = Header::parse(datagram).ok()?;
        let is_request = is_list(&header) && header.length == 0 && data.is_empty();
        // An error from every device on the network would help nobody.
        if header.is_ignored()
            || self.connections.access(*route.peer.ip()) == Access::Denied
            || (broadcast && !is_request)
        {
            return None;
        }
        if broadcast && header.command == command::LIST_IDENTITY {
            if self.pending.len() < MAX_PENDING {
                let delay = Duration::from_millis(fastrand::u64(..=MAX_BROADCAST_DELAY_MS));
                self.pending.push((now + delay, header, route));
            }
            return None;
        }
        if data.len() == usize::from(header.length) {
            return Some(self.answer(&header, route));
        }
        self.reply.clear();
        header.refuse(Outcome::InvalidLength, &mut self.reply);
        Some(&self.reply)
    }

    pub(crate) fn poll_transmit(&mut self, now: Instant) -> Option<(Route, &[u8])> {
        let index = self.pending.iter().position(|&(due, ..)| due <= now)?;
        let (_, header, route) = self.pending.swap_remove(index);
        Some((route, self.answer(&header, route)))
    }

    pub(crate) fn next_deadline(&self) -> Option<Instant> {
        self.pending.iter().map(|&(due, ..)| due).min()
    }

    fn answer(&mut self, header: &Header, route: Route) -> &[u8] {
        self.reply.clear();
        answer_sessionless(
            header,
            route.local,
            &self.connections,
            &*self.handler,
            &mut self.reply,
        );
        &self.reply
    }
}
