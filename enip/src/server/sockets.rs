//! Binding the server's sockets, and sending from a chosen address.

use std::io::{self, IoSlice};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, TcpListener, UdpSocket};
use std::os::fd::AsFd;

use arrayvec::ArrayVec;
use nix::sys::socket::{SockaddrStorage, setsockopt, sockopt};
use nix::{ifaddrs, libc, net::if_::if_nametoindex};
use socket2::{Domain, MsgHdr, SockRef, Socket, Type};

use super::{BindError, ServerConfig};

const BACKLOG: i32 = 128;
/// A free TCP port may be taken for UDP; with port 0 another is then tried.
const PORT_ATTEMPTS: usize = 16;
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
    pub(super) fn bind(config: ServerConfig) -> Result<Self, BindError> {
        let mut bound = Self::bind_once(config);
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
                bound = Self::bind_once(config);
            }
        }
        bound
    }

    fn bind_once(config: ServerConfig) -> Result<Self, BindError> {
        let at = |port| SocketAddrV4::new(config.address, port);
        let (listener, local) = bind(SESSIONS, at(config.port), Type::STREAM, true)?;
        let (discovery, _) = bind(DISCOVERY, local, Type::DGRAM, false)?;
        let (io, io_local) = bind(CYCLIC_IO, at(config.io_port), Type::DGRAM, false)?;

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
        if kind == Type::STREAM {
            socket.listen(BACKLOG)?;
        }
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

/// Sends a datagram from `source`, whichever address the socket is bound to, without allocating.
pub(super) fn send_from(
    socket: &impl AsFd,
    source: Ipv4Addr,
    destination: SocketAddrV4,
    datagram: &[u8],
) -> io::Result<usize> {
    const SIZE: usize = size_of::<libc::cmsghdr>() + size_of::<libc::in_pktinfo>();
    const ANY_INTERFACE: [u8; 4] = [0; 4];
    // An IP_PKTINFO control message, laid out here because nix allocates to build one.
    let fields: [&[u8]; 6] = [
        &SIZE.to_ne_bytes(),
        &libc::IPPROTO_IP.to_ne_bytes(),
        &libc::IP_PKTINFO.to_ne_bytes(),
        &ANY_INTERFACE,
        &source.octets(),
        &Ipv4Addr::UNSPECIFIED.octets(),
    ];
    let control: ArrayVec<u8, SIZE> = fields.into_iter().flatten().copied().collect();
    let (destination, buffers) = (destination.into(), [IoSlice::new(datagram)]);
    let message = MsgHdr::new()
        .with_addr(&destination)
        .with_buffers(&buffers)
        .with_control(&control);
    SockRef::from(socket).sendmsg(&message, 0)
}
