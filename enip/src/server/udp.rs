//! Moves the datagrams of discovery.

use std::io::{self, IoSliceMut};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::AsRawFd;
use std::sync::Arc;
use std::time::Instant;

use nix::libc::in_pktinfo;
use nix::sys::socket::{ControlMessageOwned, MsgFlags, SockaddrIn, recvmsg};
use tokio::io::Interest;
use tokio::net::UdpSocket;
use tokio::time::sleep_until;

use super::sockets::{interface_of, send};
use crate::cyclic::Envelope;
use crate::encap::{Discovery, Route};
use crate::{Connections, MessageHandler};

/// Every valid request is a bare header, so nothing is lost by cutting longer datagrams short.
const BUFFER_SIZE: usize = 512;

/// One socket on which requests arrive.
#[derive(Debug)]
pub(super) struct Listener {
    pub(super) socket: Arc<UdpSocket>,
    /// The socket on the server's own address.
    pub(super) replies: Arc<UdpSocket>,
    pub(super) connections: Connections,
    pub(super) local: SocketAddrV4,
    /// Broadcasts from other interfaces than this one are not for this server.
    pub(super) interface: Option<u32>,
}

impl Listener {
    pub(super) async fn serve(self, mut discovery: Discovery<impl MessageHandler>) {
        let mut buffer = vec![0; BUFFER_SIZE];
        let mut control = nix::cmsg_space!(in_pktinfo);
        loop {
            let deadline = discovery.next_deadline();
            let read = || receive(&self.socket, &mut buffer, &mut control);
            tokio::select! {
                received = self.socket.async_io(Interest::READABLE, read) => {
                    if let Ok((length, peer, info)) = received
                        && let Some((route, broadcast)) = self.route(peer, &info)
                        && let Some(datagram) = buffer.get(..length)
                        && let Some(reply) = discovery.receive(datagram, route, broadcast, Instant::now())
                    {
                        self.send(route, reply);
                    }
                }
                () = sleep_until(deadline.unwrap_or_else(Instant::now).into()), if deadline.is_some() => {
                    while let Some((route, reply)) = discovery.poll_transmit(Instant::now()) {
                        self.send(route, reply);
                    }
                }
            }
        }
    }

    /// How to answer a datagram that is for this server, and whether it was broadcast.
    fn route(&self, peer: SocketAddrV4, info: &in_pktinfo) -> Option<(Route, bool)> {
        let [addressed, own] =
            [info.ipi_addr, info.ipi_spec_dst].map(|ip| Ipv4Addr::from(ip.s_addr.to_ne_bytes()));
        let broadcast = addressed != own;
        let is_ours = |index| i64::from(index) == i64::from(info.ipi_ifindex);
        let mut local = self.local;
        if local.ip().is_unspecified() {
            local.set_ip(own);
        }
        // An adapter that is plugged in again has another index.
        let has_moved_here = || interface_of(*local.ip()).is_some_and(is_ours);
        (!broadcast || self.interface.is_none_or(is_ours) || has_moved_here())
            .then_some((Route { peer, local }, broadcast))
    }

    fn send(&self, route: Route, reply: &[u8]) {
        let envelope = Envelope {
            source: *route.local.ip(),
            destination: route.peer,
            dscp: self.connections.marking().explicit,
            ttl: None,
        };
        if let Err(error) = send(&self.replies, envelope, reply) {
            tracing::debug!(peer = %route.peer, "cannot answer discovery: {error}");
        }
    }
}

fn receive(
    socket: &UdpSocket,
    buffer: &mut [u8],
    control: &mut [u8],
) -> io::Result<(usize, SocketAddrV4, in_pktinfo)> {
    let mut buffers = [IoSliceMut::new(buffer)];
    let message = recvmsg::<SockaddrIn>(
        socket.as_raw_fd(),
        &mut buffers,
        Some(control),
        MsgFlags::empty(),
    )?;
    let info = message.cmsgs()?.find_map(|control| match control {
        ControlMessageOwned::Ipv4PacketInfo(info) => Some(info),
        _ => None,
    });
    let (peer, info) = message
        .address
        .zip(info)
        .ok_or(io::ErrorKind::InvalidData)?;
    Ok((message.bytes, peer.into(), info))
}
