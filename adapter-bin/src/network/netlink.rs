//! Changes one interface through rtnetlink.

use std::io::{self, Read};
use std::net::Ipv4Addr;
use std::time::Duration;

use netlink_packet_core::{
    Emitable, ErrorBuffer, NLM_F_ACK, NLM_F_APPEND, NLM_F_CREATE, NLM_F_EXCL, NLM_F_REPLACE,
    NLM_F_REQUEST, NLMSG_ERROR, NetlinkBuffer, NetlinkHeader,
};
use netlink_packet_route::AddressFamily;
use netlink_packet_route::address::{AddressAttribute, AddressMessage};
use netlink_packet_route::link::{LinkFlags, LinkHeader};
use netlink_packet_route::route::{
    RouteAddress, RouteAttribute, RouteHeader, RouteMessage, RouteProtocol, RouteScope, RouteType,
};
use nix::errno::Errno;
use nix::libc::{
    AF_NETLINK, NETLINK_ROUTE, RTM_DELADDR, RTM_DELROUTE, RTM_NEWADDR, RTM_NEWROUTE, RTM_SETLINK,
};
use socket2::{Socket, Type};

use super::stored::Assignment;

const ANSWER_TIMEOUT: Duration = Duration::from_secs(2);
/// An acknowledgement is a header and, at most, a copy of our request.
const MAX_ANSWER_BYTES: usize = 1024;
const MAX_DEFAULT_ROUTES: usize = 16;

/// The interface with this index.
#[derive(Clone, Copy)]
pub(super) struct Netlink(pub(super) u32);

impl Netlink {
    /// Asks to change nothing, which the kernel refuses without `CAP_NET_ADMIN`.
    pub(super) fn check_permission(self) -> io::Result<()> {
        self.raise(LinkFlags::empty())
    }

    pub(super) fn switch_on(self) -> io::Result<()> {
        self.raise(LinkFlags::Up)
    }

    /// Adds the address, or makes it permanent if it is there.
    pub(super) fn set_address(self, address: Assignment) -> io::Result<()> {
        ask(
            RTM_NEWADDR,
            NLM_F_CREATE | NLM_F_REPLACE,
            &self.address(address),
        )
    }

    /// Adds the address unless it is there.
    pub(super) fn keep_address(self, address: Assignment) -> io::Result<()> {
        let added = ask(
            RTM_NEWADDR,
            NLM_F_CREATE | NLM_F_EXCL,
            &self.address(address),
        );
        unless(Errno::EEXIST, added).map(drop)
    }

    pub(super) fn remove_address(self, address: Assignment) -> io::Result<()> {
        let removed = ask(RTM_DELADDR, 0, &self.address(address));
        unless(Errno::EADDRNOTAVAIL, removed).map(drop)
    }

    /// Replaces the default routes of this interface, and of no other. 0.0.0.0 leaves none.
    pub(super) fn set_gateway(self, gateway: Ipv4Addr) -> io::Result<()> {
        let mut route = RouteMessage::default();
        route.header.address_family = AddressFamily::Inet;
        route.header.table = RouteHeader::RT_TABLE_MAIN;
        route.header.scope = RouteScope::NoWhere;
        route.attributes.push(RouteAttribute::Oif(self.0));
        for _ in 0..MAX_DEFAULT_ROUTES {
            if !unless(Errno::ESRCH, ask(RTM_DELROUTE, 0, &route))? {
                break;
            }
        }
        if gateway.is_unspecified() {
            return Ok(());
        }
        route.header.scope = RouteScope::Universe;
        route.header.protocol = RouteProtocol::Static;
        route.header.kind = RouteType::Unicast;
        let via = RouteAttribute::Gateway(RouteAddress::Inet(gateway));
        route.attributes.push(via);
        ask(RTM_NEWROUTE, NLM_F_CREATE | NLM_F_APPEND, &route)
    }

    fn raise(self, flags: LinkFlags) -> io::Result<()> {
        let link = LinkHeader {
            index: self.0,
            flags,
            change_mask: flags,
            ..LinkHeader::default()
        };
        ask(RTM_SETLINK, 0, &link)
    }

    fn address(self, assignment: Assignment) -> AddressMessage {
        let Assignment { address, mask, .. } = assignment;
        let mut message = AddressMessage::default();
        message.header.family = AddressFamily::Inet;
        message.header.prefix_len = assignment.prefix();
        message.header.index = self.0;
        message.attributes = vec![
            AddressAttribute::Local(address.into()),
            AddressAttribute::Address(address.into()),
            AddressAttribute::Broadcast(address | !mask),
        ];
        message
    }
}

/// Gives false where the kernel has answered `needless`.
fn unless(needless: Errno, outcome: io::Result<()>) -> io::Result<bool> {
    match outcome {
        Err(cause) if cause.raw_os_error() == Some(needless as i32) => Ok(false),
        outcome => outcome.map(|()| true),
    }
}

/// A socket for each request, so that an answer can only be to that request.
///
/// The crate's `RouteNetlinkMessage` would link the code of every kind of message.
fn ask(kind: u16, flags: u16, body: &dyn Emitable) -> io::Result<()> {
    let mut header = NetlinkHeader::default();
    let mut bytes = vec![0; header.buffer_len() + body.buffer_len()];
    header.length = bytes.len().try_into().map_err(io::Error::other)?;
    (header.message_type, header.flags) = (kind, NLM_F_REQUEST | NLM_F_ACK | flags);
    let (head, rest) = bytes.split_at_mut(header.buffer_len());
    header.emit(head);
    body.emit(rest);

    let mut socket = Socket::new(AF_NETLINK.into(), Type::RAW, Some(NETLINK_ROUTE.into()))?;
    socket.set_read_timeout(Some(ANSWER_TIMEOUT))?;
    socket.send(&bytes)?;
    bytes.resize(MAX_ANSWER_BYTES, 0);
    let length = socket.read(&mut bytes)?;
    bytes.truncate(length);
    let answer = NetlinkBuffer::new_checked(&bytes).map_err(io::Error::other)?;
    if answer.message_type() != NLMSG_ERROR {
        return Err(io::Error::other("the kernel sent no acknowledgement"));
    }
    let outcome = ErrorBuffer::new_checked(answer.payload()).map_err(io::Error::other)?;
    match outcome.code() {
        Some(code) => Err(io::Error::from_raw_os_error(code.get().saturating_neg())),
        None => Ok(()),
    }
}
