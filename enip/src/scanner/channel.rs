//! Encapsulation frames, and a TCP connection that carries them.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, TcpStream};
use std::time::{Duration, Instant};

use bytes::BufMut;
use nom::Parser;
use nom::multi::length_data;
use nom::number::complete::{le_u16, le_u32, le_u64};

use super::error::{Error, before, echoed, fit, malformed};
use crate::wire::{Parsed, take};

const READ_SIZE: usize = 4096;

/// An encapsulation command.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Command(pub u16);

impl Command {
    /// Has no effect and no reply.
    pub const NOP: Self = Self(0x00);
    /// Asks which transports are served.
    pub const LIST_SERVICES: Self = Self(0x04);
    /// Asks who the device is.
    pub const LIST_IDENTITY: Self = Self(0x63);
    /// Asks for interfaces other than CIP.
    pub const LIST_INTERFACES: Self = Self(0x64);
    /// Starts a session.
    pub const REGISTER_SESSION: Self = Self(0x65);
    /// Ends a session.
    pub const UNREGISTER_SESSION: Self = Self(0x66);
    /// Carries an unconnected message.
    pub const SEND_RR_DATA: Self = Self(0x6F);
    /// Carries a class 3 message.
    pub const SEND_UNIT_DATA: Self = Self(0x70);
}

/// An encapsulation frame.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Frame {
    /// What is asked or answered.
    pub command: Command,
    /// The session handle.
    pub session: u32,
    /// Zero, unless a reply refuses.
    pub status: u32,
    /// The sender's own value, which the reply repeats.
    pub context: u64,
    /// Zero.
    pub options: u32,
    /// What follows the header.
    pub data: Vec<u8>,
}

impl Frame {
    /// A request outside any session, with a random context.
    pub fn new(command: Command, data: &[u8]) -> Self {
        Self {
            command,
            session: 0,
            status: 0,
            context: fastrand::u64(1..),
            options: 0,
            data: data.into(),
        }
    }

    /// The frame's bytes.
    ///
    /// # Errors
    /// The data is too long.
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let mut out = Vec::new();
        out.put_u16_le(self.command.0);
        out.put_u16_le(fit("frame", self.data.len())?);
        out.put_u32_le(self.session);
        out.put_u32_le(self.status);
        out.put_u64_le(self.context);
        out.put_u32_le(self.options);
        out.put_slice(&self.data);
        Ok(out)
    }

    /// Reads a datagram.
    ///
    /// # Errors
    /// It is not exactly one frame.
    pub fn from_bytes(datagram: &[u8]) -> Result<Self, Error> {
        match Self::parse(datagram) {
            Ok(([], frame)) => Ok(frame),
            _ => Err(malformed("wrong length field in a frame", datagram)),
        }
    }

    fn parse(input: &[u8]) -> Parsed<'_, Self> {
        let (input, (command, length)) = (le_u16.map(Command), le_u16).parse(input)?;
        let (input, (session, status, context, options)) =
            (le_u32, le_u32, le_u64, le_u32).parse(input)?;
        let (rest, data) = take(input, length.into())?;
        Ok((
            rest,
            Self {
                command,
                session,
                status,
                context,
                options,
                data: data.into(),
            },
        ))
    }

    /// Checks that this frame answers `request`.
    ///
    /// # Errors
    /// The command or the context differs. `SendUnitData` need not repeat the context.
    pub fn answers(&self, request: &Self) -> Result<(), Error> {
        echoed("the command", &request.command, &self.command)?;
        if self.command == Command::SEND_UNIT_DATA {
            return Ok(());
        }
        echoed("the context", &request.context, &self.context)
    }

    /// The data of a reply.
    ///
    /// # Errors
    /// Its status is not zero.
    pub fn into_data(self) -> Result<Vec<u8>, Error> {
        match self.status {
            0 => Ok(self.data),
            status => Err(Error::Encapsulation(status)),
        }
    }
}

/// The type and data of one item of a list reply.
pub(super) fn list_item(input: &[u8]) -> Parsed<'_, (u16, &[u8])> {
    (le_u16, length_data(le_u16)).parse(input)
}

/// A TCP connection without a session. Most programs want a [`Session`](super::Session).
#[derive(Debug)]
pub struct Channel {
    stream: TcpStream,
    timeout: Duration,
    received: Vec<u8>,
    pub(super) local: Ipv4Addr,
    pub(super) peer: Ipv4Addr,
}

impl Channel {
    /// Connects. `timeout` bounds this, and each later send and receive.
    ///
    /// # Errors
    /// The adapter cannot be reached.
    pub fn connect(adapter: SocketAddrV4, timeout: Duration) -> Result<Self, Error> {
        let stream = TcpStream::connect_timeout(&adapter.into(), timeout)?;
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(timeout))?;
        let local = match stream.local_addr()? {
            SocketAddr::V4(address) => *address.ip(),
            SocketAddr::V6(_) => Ipv4Addr::UNSPECIFIED,
        };
        Ok(Self {
            stream,
            timeout,
            received: Vec::new(),
            local,
            peer: *adapter.ip(),
        })
    }

    /// The socket, for timing exchanges without this type's checks.
    pub fn stream(&self) -> &TcpStream {
        &self.stream
    }

    /// Sends any bytes: part of a frame, or several frames.
    ///
    /// # Errors
    /// The connection failed.
    pub fn send(&mut self, bytes: &[u8]) -> Result<(), Error> {
        Ok(self.stream.write_all(bytes)?)
    }

    /// Waits for the next frame.
    ///
    /// # Errors
    /// No whole frame came in time, or the connection ended.
    pub fn receive(&mut self) -> Result<Frame, Error> {
        let deadline = Instant::now() + self.timeout;
        let mut chunk = [0; READ_SIZE];
        loop {
            if let Ok((rest, frame)) = Frame::parse(&self.received) {
                self.received = rest.into();
                return Ok(frame);
            }
            let read = before(deadline, |left| {
                self.stream.set_read_timeout(left)?;
                self.stream.read(&mut chunk)
            });
            match read {
                Ok(0) => return Err(Error::Closed),
                Ok(count) => self.received.extend(chunk.iter().take(count)),
                Err(Error::Timeout) if !self.received.is_empty() => {
                    return Err(malformed("an unfinished frame", &self.received));
                }
                Err(error) => return Err(error),
            }
        }
    }

    /// Sends a request and returns its reply, whatever its status. After an error, replies may be
    /// out of step: connect again.
    ///
    /// # Errors
    /// No reply came, it answers something else, or bytes follow it.
    pub fn call(&mut self, request: &Frame) -> Result<Frame, Error> {
        self.send(&request.to_bytes()?)?;
        let reply = self.receive()?;
        reply.answers(request)?;
        if self.received.is_empty() {
            Ok(reply)
        } else {
            Err(malformed("beyond the length field, a rest", &self.received))
        }
    }
}
