//! The scanner's end of a class 1 connection.

use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::time::{Duration, Instant};

use socket2::{Domain, Socket, Type};

use super::Grant;
use super::error::{Error, before, fit};
use crate::IO_PORT;
use crate::packet::IoPacket;

const MAX_DATAGRAM: usize = 1 << 16;

/// One packet from the adapter.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Input {
    /// Rises with every packet.
    pub sequence: u32,
    /// Changes with new data.
    pub count: u16,
    /// All that follows the count.
    pub data: Vec<u8>,
}

/// An open class 1 connection. It has no thread: the caller sends once per interval.
#[derive(Debug)]
#[non_exhaustive]
pub struct IoConnection {
    /// What the adapter granted.
    pub grant: Grant,
    /// The sequence number of the last packet sent.
    pub sequence: u32,
    /// The sequence count of the last packet sent.
    pub count: u16,
    adapter: SocketAddrV4,
    unicast: UdpSocket,
    group: Option<UdpSocket>,
    sent: Vec<u8>,
    received: Vec<u8>,
}

impl IoConnection {
    /// Joins the granted group on the interface `multicast_on`, if that is given.
    pub(super) fn new(
        grant: Grant,
        unicast: UdpSocket,
        multicast_on: Option<Ipv4Addr>,
        adapter: Ipv4Addr,
    ) -> Result<Self, Error> {
        let port = grant
            .sockets
            .o_to_t
            .map_or(IO_PORT, |address| address.port());
        let group = multicast_on
            .map(|local| join(grant.sockets.t_to_o, local))
            .transpose()?;
        Ok(Self {
            grant,
            sequence: 0,
            count: 0,
            adapter: SocketAddrV4::new(adapter, port),
            unicast,
            group,
            sent: Vec::new(),
            received: vec![0; MAX_DATAGRAM],
        })
    }

    /// Sends output data behind a run/idle header.
    ///
    /// # Errors
    /// The socket failed, or the data is too long.
    pub fn send_output(&mut self, run: bool, data: &[u8]) -> Result<(), Error> {
        self.send(&[&u32::from(run).to_le_bytes(), data].concat())
    }

    /// Sends the next sequence number and count, then `data`, which is empty for a heartbeat.
    ///
    /// # Errors
    /// The socket failed, or the data is too long.
    pub fn send(&mut self, data: &[u8]) -> Result<(), Error> {
        let size = fit("output", data.len())?;
        self.sequence = self.sequence.wrapping_add(1);
        self.count = self.count.wrapping_add(1);
        IoPacket::write(
            &mut self.sent,
            self.grant.o_to_t_id,
            self.sequence,
            self.count,
            size,
        )
        .copy_from_slice(data);
        self.unicast.send_to(&self.sent, self.adapter)?;
        Ok(())
    }

    /// Waits for this connection's next packet from the adapter's address, and skips all else.
    /// Packets come as they arrived, repeated and late ones too.
    ///
    /// # Errors
    /// None came within `timeout`, or the socket failed.
    pub fn receive(&mut self, timeout: Duration) -> Result<Input, Error> {
        let deadline = Instant::now() + timeout;
        loop {
            let socket = self.group.as_ref().unwrap_or(&self.unicast);
            let (size, from) = before(deadline, |left| {
                socket.set_read_timeout(left)?;
                socket.recv_from(&mut self.received)
            })?;
            if from.ip() == *self.adapter.ip()
                && let Some(input) = self.decode(self.received.split_at(size).0)
            {
                return Ok(input);
            }
        }
    }

    /// The socket on which input arrives, for reading it with kernel time stamps.
    #[doc(hidden)]
    pub fn socket(&self) -> &UdpSocket {
        self.group.as_ref().unwrap_or(&self.unicast)
    }

    /// Reads a datagram from [`Self::socket`]; none if it is malformed or another connection's.
    #[doc(hidden)]
    pub fn decode(&self, datagram: &[u8]) -> Option<Input> {
        let packet =
            IoPacket::parse(datagram).filter(|packet| packet.id == self.grant.t_to_o_id)?;
        let (count, data) = packet.payload.split_first_chunk()?;
        Some(Input {
            sequence: packet.sequence,
            count: u16::from_le_bytes(*count),
            data: data.into(),
        })
    }
}

fn join(group: Option<SocketAddrV4>, interface: Ipv4Addr) -> Result<UdpSocket, Error> {
    let Some(group) = group.filter(|group| group.ip().is_multicast()) else {
        return Err(Error::Malformed(format!(
            "the multicast group is {group:?}"
        )));
    };
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    // Other consumers on this host bind the same group and port.
    socket.set_reuse_address(true)?;
    socket.bind(&group.into())?;
    socket.join_multicast_v4(group.ip(), &interface)?;
    Ok(socket.into())
}
