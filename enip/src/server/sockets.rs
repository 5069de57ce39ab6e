//! Binding the server's sockets, and sending from a chosen address.

use std::io::{self, IoSlice};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, TcpListener, UdpSocket};
use std::os::fd::AsFd;

use arrayvec::ArrayVec;
use nix::sys::socket::{SockaddrStorage, setsockopt, sockopt};
use nix::{ifaddrs, libc, net::if_::if_nametoindex};
use socket2::{Domain, MsgHdr, SockRef, Socket, Type};

use super::{BindError, ServerConfig};
use crate::cyclic::Envelope;
use crate::{Connections, Marking};

const BACKLOG: i32 = 128;
/// Left alone, the kernel lets the buffers of a client that does not read grow to megabytes.
/// It doubles this, and clients inherit it from the listener.
const TCP_BUFFER: usize = 32 * 1024;
/// A free TCP port may be taken for UDP; with port 0 another is then tried.
const PORT_ATTEMPTS: usize = 16;
/// Packets for a host that does not answer ARP wait in the kernel, up to 208 KiB a host, and count
/// against this buffer. At its default size, one dead scanner stops the data of all the others.
const IO_SEND_BUFFER: usize = 4 << 20;
const SESSIONS: &str = "EtherNet/IP sessions on TCP";
const DISCOVERY: &str = "EtherNet/IP discovery on UDP";
const CYCLIC_IO: &str = "EtherNet/IP cyclic I/O on UDP";

/// Every socket of a server, non-blocking.
#[derive(Debug)]
pub(super) struct Sockets {
    pub(super) listener: TcpListener,
    pub(super) local: SocketAddrV4,
    pub(super) discovery: UdpSocket,
    /// A socket on one address hears no broadcasts, so these do it for that address's interface.
    pub(super) broadcasts: Vec<UdpSocket>,
    pub(super) interface: Option<u32>,
    pub(super) io: UdpSocket,
    pub(super) io_local: SocketAddrV4,
}

impl Sockets {
    pub(super) fn bind(config: ServerConfig, connections: &Connections) -> Result<Self, BindError> {
        let mut bound = Self::bind_once(config, connections);
        for _ in 1..PORT_ATTEMPTS {
            if config.port == 0
                && matches!(
                    bound,
                    Err(BindError::Port {
                        role: DISCOVERY,
                        ..
                    })
                )
            {
                bound = Self::bind_once(config, connections);
            }
        }
        bound
    }

    fn bind_once(config: ServerConfig, connections: &Connections) -> Result<Self, BindError> {
        let at = |port| SocketAddrV4::new(config.address, port);
        let (listener, local) = bind(SESSIONS, at(config.port), Type::STREAM, true)?;
        mark(&listener, connections.marking().explicit)?;
        listener.set_send_buffer_size(TCP_BUFFER)?;
        listener.set_recv_buffer_size(TCP_BUFFER)?;
        listener.listen(BACKLOG).map_err(|cause| BindError::Port {
            role: SESSIONS,
            address: local,
            cause,
        })?;
        let (discovery, _) = bind(DISCOVERY, local, Type::DGRAM, false)?;
        let (io, io_local) = bind(CYCLIC_IO, at(config.io_port), Type::DGRAM, false)?;
        io.set_send_buffer_size(IO_SEND_BUFFER)?;

        let mut broadcasts = Vec::new();
        let mut interface = None;
        if !config.address.is_unspecified() {
            let subnet = subnet_of(config.address)?;
            interface = subnet.map(|subnet| subnet.interface);
            for ip in subnet
                .and_then(|it| it.broadcast)
                .into_iter()
                .chain([Ipv4Addr::BROADCAST])
            {
                // Shared, so that each node on this host gets its own copy.
                let address = SocketAddrV4::new(ip, local.port());
                broadcasts.push(bind(DISCOVERY, address, Type::DGRAM, true)?.0.into());
            }
        }
        let (listener, discovery, io) = (listener.into(), discovery.into(), io.into());
        Ok(Self {
            listener,
            local,
            discovery,
            broadcasts,
            interface,
            io,
            io_local,
        })
    }
}

fn bind(
    role: &'static str,
    address: SocketAddrV4,
    kind: Type,
    reuse: bool,
) -> Result<(Socket, SocketAddrV4), BindError> {
    let open = || -> io::Result<_> {
        let socket = Socket::new(Domain::IPV4, kind.nonblocking(), None)?;
        socket.set_reuse_address(reuse)?;
        if role == DISCOVERY {
            setsockopt(&socket, sockopt::Ipv4PacketInfo, &true)?;
        }
        socket.bind(&address.into())?;
        let bound = socket.local_addr()?.as_socket_ipv4().unwrap_or(address);
        Ok((socket, bound))
    };
    open().map_err(|cause| BindError::Port {
        role,
        address,
        cause,
    })
}

#[derive(Debug, Clone, Copy)]
struct Subnet {
    interface: u32,
    mask: Ipv4Addr,
    broadcast: Option<Ipv4Addr>,
}

/// The subnet of the interface that has `address`, or else of one that covers it, as loopback does.
fn subnet_of(address: Ipv4Addr) -> io::Result<Option<Subnet>> {
    let ipv4 = |storage: Option<SockaddrStorage>| Some(storage?.as_sockaddr_in()?.ip());
    let candidates = ifaddrs::getifaddrs()?.filter_map(|entry| {
        let (own, mask) = (ipv4(entry.address)?, ipv4(entry.netmask)?);
        // An alias such as eth0:1 is on eth0.
        let interface = if_nametoindex(entry.interface_name.split(':').next()?).ok()?;
        // Networks of one or two addresses have no broadcast address.
        let broadcast = (mask.to_bits().count_zeros() > 1).then_some(own | !mask);
        (own & mask == address & mask).then_some((
            own == address,
            Subnet {
                interface,
                mask,
                broadcast,
            },
        ))
    });
    Ok(candidates
        .max_by_key(|&(exact, _)| exact)
        .map(|(_, subnet)| subnet))
}

pub(super) fn ipv4(address: SocketAddr) -> Option<SocketAddrV4> {
    match address {
        SocketAddr::V4(address) => Some(address),
        SocketAddr::V6(_) => None,
    }
}

/// The network mask of one of this host's addresses.
pub(super) fn mask_of(address: Ipv4Addr) -> Option<Ipv4Addr> {
    Some(subnet_of(address).ok()??.mask)
}

/// The index of the interface that has one of this host's addresses.
pub(super) fn interface_of(address: Ipv4Addr) -> Option<u32> {
    Some(subnet_of(address).ok()??.interface)
}

/// The DSCP is the upper six bits of the type-of-service byte.
fn type_of_service(dscp: u8) -> u8 {
    (dscp & Marking::MAX) << 2
}

/// Marks what a socket sends. A listener marks its handshakes, and passes the mark on to its clients.
pub(super) fn mark(socket: &impl AsFd, dscp: u8) -> io::Result<()> {
    SockRef::from(socket).set_tos_v4(type_of_service(dscp).into())
}

/// Room for three control messages, none longer than `IP_PKTINFO`.
type Control = ArrayVec<
    u8,
    {
        3 * (size_of::<libc::cmsghdr>() + size_of::<libc::in_pktinfo>())
            .next_multiple_of(size_of::<usize>())
    },
>;

/// Appends a control message, laid out here because nix allocates to build one.
fn push_control(control: &mut Control, kind: libc::c_int, data: &[u8]) {
    let length = size_of::<libc::cmsghdr>() + data.len();
    control.extend(length.to_ne_bytes());
    control.extend(libc::IPPROTO_IP.to_ne_bytes());
    control.extend(kind.to_ne_bytes());
    control.extend(data.iter().copied());
    control.extend((length..length.next_multiple_of(size_of::<usize>())).map(|_| 0));
}

/// Sends a datagram as its envelope says, whichever address the socket is bound to, without allocating.
///
/// Linux sends a multicast through the interface that has the source address, whatever the routes.
pub(super) fn send(socket: &impl AsFd, envelope: Envelope, datagram: &[u8]) -> io::Result<usize> {
    const ANY_INTERFACE: [u8; 4] = [0; 4];
    let int = |value: u8| libc::c_int::from(value).to_ne_bytes();
    let addresses = [
        ANY_INTERFACE,
        envelope.source.octets(),
        Ipv4Addr::UNSPECIFIED.octets(),
    ];
    let mut control = Control::new();
    push_control(&mut control, libc::IP_PKTINFO, addresses.as_flattened());
    push_control(
        &mut control,
        libc::IP_TOS,
        &int(type_of_service(envelope.dscp)),
    );
    if let Some(ttl) = envelope.ttl {
        push_control(&mut control, libc::IP_TTL, &int(ttl));
    }
    let (destination, buffers) = (envelope.destination.into(), [IoSlice::new(datagram)]);
    let message = MsgHdr::new()
        .with_addr(&destination)
        .with_buffers(&buffers)
        .with_control(&control);
    SockRef::from(socket).sendmsg(&message, 0)
}
