//! A registered session, and the connections opened through it.

use std::net::{SocketAddrV4, UdpSocket};
use std::time::Duration;

use super::error::{Error, echoed, malformed};
use super::{
    Channel, Command, ConnectionType, ForwardOpen, Frame, Grant, IoConnection, Message, Reply,
};
use crate::IO_PORT;
use crate::cip::Service;
use crate::packet::{
    CONNECTED_ADDRESS, CONNECTED_DATA, NULL_ADDRESS, Packet, SocketAddresses, UNCONNECTED_DATA,
};

/// Version 1, no flags.
const REGISTRATION: [u8; 4] = [1, 0, 0, 0];
/// The interface handle and the timeout, which lead every packet.
const PACKET_PREFIX: [u8; 6] = [0; 6];
const SOCKET_ITEM_SIZE: usize = 20;

/// A class 3 connection, for [`Session::request_connected`].
#[derive(Debug)]
#[non_exhaustive]
pub struct ExplicitConnection {
    /// What the adapter granted.
    pub grant: Grant,
    /// The sequence count of the last request.
    pub count: u16,
}

/// A session with one adapter. Dropping it closes the socket, which ends the session and its
/// class 3 connections; class 1 connections go on until they are closed or time out.
#[derive(Debug)]
pub struct Session {
    channel: Channel,
    handle: u32,
}

impl Session {
    /// Connects and registers. `timeout` bounds each wait for the adapter.
    ///
    /// # Errors
    /// The adapter cannot be reached, or refuses.
    pub fn connect(adapter: SocketAddrV4, timeout: Duration) -> Result<Self, Error> {
        let mut channel = Channel::connect(adapter, timeout)?;
        let reply = channel.call(&Frame::new(Command::REGISTER_SESSION, &REGISTRATION))?;
        let handle = reply.session;
        echoed(
            "the registration",
            &REGISTRATION.to_vec(),
            &reply.into_data()?,
        )?;
        Ok(Self { channel, handle })
    }

    /// The handle that the adapter chose.
    #[doc(hidden)]
    pub fn handle(&self) -> u32 {
        self.handle
    }

    /// The TCP connection, for frames of one's own making.
    #[doc(hidden)]
    pub fn channel(&mut self) -> &mut Channel {
        &mut self.channel
    }

    /// Reads an attribute.
    ///
    /// # Errors
    /// The exchange failed, or the adapter refused.
    pub fn get(&mut self, class: u32, instance: u32, attribute: u32) -> Result<Vec<u8>, Error> {
        self.request(&Message::get(class, instance, attribute))?
            .into_data()
    }

    /// Writes an attribute.
    ///
    /// # Errors
    /// The exchange failed, or the adapter refused.
    pub fn set(
        &mut self,
        class: u32,
        instance: u32,
        attribute: u32,
        value: &[u8],
    ) -> Result<(), Error> {
        self.request(&Message::set(class, instance, attribute, value))?
            .into_data()
            .map(drop)
    }

    /// Sends an unconnected request and returns its reply, whatever its status.
    ///
    /// # Errors
    /// The exchange failed.
    pub fn request(&mut self, message: &Message) -> Result<Reply, Error> {
        self.request_bytes(&message.to_bytes()?, SocketAddresses::default())
    }

    /// Like [`Self::request`], for any bytes and with socket address items.
    ///
    /// # Errors
    /// The exchange failed.
    #[doc(hidden)]
    pub fn request_bytes(
        &mut self,
        message: &[u8],
        sockets: SocketAddresses,
    ) -> Result<Reply, Error> {
        let request = Packet {
            address: (NULL_ADDRESS, &[]),
            data: (UNCONNECTED_DATA, message),
            sockets,
        };
        let (data, sockets) = self.exchange(Command::SEND_RR_DATA, &request, &[])?;
        Ok(Reply {
            sockets,
            ..Reply::from_bytes(Service::of(message), &data)?
        })
    }

    /// Sends a request over class 3 and returns its reply, whatever its status.
    ///
    /// # Errors
    /// The exchange failed.
    pub fn request_connected(
        &mut self,
        connection: &mut ExplicitConnection,
        message: &Message,
    ) -> Result<Reply, Error> {
        connection.count = connection.count.wrapping_add(1);
        let count = connection.count.to_le_bytes();
        let request = Packet {
            address: (CONNECTED_ADDRESS, &connection.grant.o_to_t_id.to_le_bytes()),
            data: (CONNECTED_DATA, &[&count[..], &message.to_bytes()?].concat()),
            sockets: SocketAddresses::default(),
        };
        let id = connection.grant.t_to_o_id.to_le_bytes();
        let (data, _) = self.exchange(Command::SEND_UNIT_DATA, &request, &id)?;
        let reply = data
            .strip_prefix(&count)
            .ok_or_else(|| malformed("another sequence count in a message", &data))?;
        Reply::from_bytes(message.service, reply)
    }

    /// Returns the reply's data item. Its items are of the request's types, with `address` first.
    fn exchange(
        &mut self,
        command: Command,
        request: &Packet<'_>,
        address: &[u8],
    ) -> Result<(Vec<u8>, SocketAddresses), Error> {
        let mut frame = Frame::new(command, &PACKET_PREFIX);
        frame.session = self.handle;
        request.write(&mut frame.data);
        let reply = self.channel.call(&frame)?;
        let handle = reply.session;
        let data = reply.into_data()?;
        echoed("the session handle", &self.handle, &handle)?;
        // OpENer's refusals end in the request's socket address item, which they do not count.
        let stray = if request.sockets == SocketAddresses::default() {
            0
        } else {
            SOCKET_ITEM_SIZE
        };
        let packet = match data.get(PACKET_PREFIX.len()..).map(Packet::items) {
            Some(Ok((rest, packet))) if rest.is_empty() || rest.len() == stray => packet,
            _ => return Err(malformed("an item list", &data)),
        };
        echoed(
            "the address item",
            &(request.address.0, address),
            &packet.address,
        )?;
        echoed("the data item's type", &request.data.0, &packet.data.0)?;
        Ok((packet.data.1.into(), packet.sockets))
    }

    /// Opens a class 3 connection.
    ///
    /// # Errors
    /// The exchange failed, or the adapter refused.
    pub fn open_explicit(&mut self, open: &ForwardOpen) -> Result<ExplicitConnection, Error> {
        let grant = open.read_grant(self.request(&open.open_message()?)?)?;
        Ok(ExplicitConnection { grant, count: 0 })
    }

    /// Opens a class 1 connection from the local UDP `port`, where unicast input arrives too.
    /// With 0 a free port is chosen. Any but [`IO_PORT`] is named in a socket address item.
    ///
    /// # Errors
    /// The port is taken, the exchange failed, or the adapter refused.
    pub fn open_io(&mut self, open: &ForwardOpen, port: u16) -> Result<IoConnection, Error> {
        let Channel { local, peer, .. } = self.channel;
        let socket = UdpSocket::bind((local, port))?;
        let port = socket.local_addr()?.port();
        let mut sockets = SocketAddresses::default();
        if port != IO_PORT && open.t_to_o.kind == ConnectionType::PointToPoint {
            sockets.t_to_o = Some(SocketAddrV4::new(local, port));
        }
        let reply = self.request_bytes(&open.open_message()?.to_bytes()?, sockets)?;
        let granted = reply.clone().into_data().is_ok();
        let multicast = open.t_to_o.kind == ConnectionType::Multicast;
        let connection = open
            .read_grant(reply)
            .and_then(|grant| IoConnection::new(grant, socket, multicast.then_some(local), peer));
        if granted && connection.is_err() {
            // The first error is the one to report; the watchdog frees what this cannot.
            let _ = self.close(open);
        }
        connection
    }

    /// Closes the connection that `open` opened, in this session or another.
    ///
    /// # Errors
    /// The exchange failed, or the adapter refused.
    pub fn close(&mut self, open: &ForwardOpen) -> Result<(), Error> {
        open.read_close(&self.request(&open.close_message()?)?.into_data()?)
    }
}
