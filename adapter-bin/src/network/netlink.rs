//! Changes one interface through rtnetlink.

use std::io::{self, Read};
use std::net::Ipv4Addr;
use std::time::Duration;

use netlink_packet_core::{
    NLM_F_ACK, NLM_F_APPEND, NLM_F_CREATE, NLM_F_EXCL, NLM_F_REPLACE, NLM_F_REQUEST,
    NetlinkMessage, NetlinkPayload,
};
use netlink_packet_route::address::{AddressAttribute, AddressMessage};
use netlink_packet_route::link::{LinkFlags, LinkMessage};
use netlink_packet_route::route::{
    RouteAddress, RouteAttribute, RouteHeader, RouteMessage, RouteProtocol, RouteScope, RouteType,
};
use netlink_packet_route::{AddressFamily, RouteNetlinkMessage as Message};
use nix::errno::Errno;
use nix::libc::{AF_NETLINK, NETLINK_ROUTE};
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
        let message = Message::NewAddress(self.address(address));
        ask(message, NLM_F_CREATE | NLM_F_REPLACE)
    }

    /// Adds the address unless it is there.
    pub(super) fn keep_address(self, address: Assignment) -> io::Result<()> {
        let message = Message::NewAddress(self.address(address));
        ask_unless(Errno::EEXIST, message, NLM_F_CREATE | NLM_F_EXCL).map(drop)
    }

    pub(super) fn remove_address(self, address: Assignment) -> io::Result<()> {
        let message = Message::DelAddress(self.address(address));
        ask_unless(Errno::EADDRNOTAVAIL, message, 0).map(drop)
    }

    /// Replaces the default routes of this interface, and of no other. 0.0.0.0 leaves none.
    pub(super) fn set_gateway(self, gateway: Ipv4Addr) -> io::Result<()> {
        let mut route = RouteMessage::default();
        route.header.address_family = AddressFamily::Inet;
        route.header.table = RouteHeader::RT_TABLE_MAIN;
        route.header.scope = RouteScope::NoWhere;
        route.attributes.push(RouteAttribute::Oif(self.0));
        for _ in 0..MAX_DEFAULT_ROUTES {
            if !ask_unless(Errno::ESRCH, Message::DelRoute(route.clone()), 0)? {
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
        ask(Message::NewRoute(route), NLM_F_CREATE | NLM_F_APPEND)
    }

    fn raise(self, flags: LinkFlags) -> io::Result<()> {
        let mut link = LinkMessage::default();
        link.header.index = self.0;
        (link.header.flags, link.header.change_mask) = (flags, flags);
        ask(Message::SetLink(link), 0)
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

/// Gives false where the kernel answers `needless`.
fn ask_unless(needless: Errno, message: Message, flags: u16) -> io::Result<bool> {
    match ask(message, flags) {
        Err(cause) if cause.raw_os_error() == Some(needless as i32) => Ok(false),
        outcome => outcome.map(|()| true),
    }
}

/// A socket for each request, so that an answer can only be to that request.
fn ask(message: Message, flags: u16) -> io::Result<()> {
    let mut request = NetlinkMessage::from(message);
    request.header.flags = NLM_F_REQUEST | NLM_F_ACK | flags;
    request.finalize();
    let mut bytes = vec![0; request.buffer_len()];
    request.serialize(&mut bytes);

    let mut socket = Socket::new(AF_NETLINK.into(), Type::RAW, Some(NETLINK_ROUTE.into()))?;
    socket.set_read_timeout(Some(ANSWER_TIMEOUT))?;
    socket.send(&bytes)?;
    bytes.resize(MAX_ANSWER_BYTES, 0);
    let length = socket.read(&mut bytes)?;
    bytes.truncate(length);
    let answer = NetlinkMessage::<Message>::deserialize(&bytes).map_err(io::Error::other)?;
    match answer.payload {
        NetlinkPayload::Error(outcome) if outcome.code.is_none() => Ok(()),
        NetlinkPayload::Error(outcome) => Err(outcome.to_io()),
        _ => Err(io::Error::other("the kernel sent no acknowledgement")),
    }
}
