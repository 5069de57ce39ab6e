//! Finding adapters with `ListIdentity`.

use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::time::{Duration, Instant};

use nom::Parser;
use nom::multi::{length_count, length_data};
use nom::number::complete::{be_u16, be_u32, be_u64, le_u8, le_u16, le_u32};

use super::channel::list_item;
use super::error::{Error, before, malformed};
use super::{Command, Frame};
use crate::cip::{Identity, IdentityState, Revision};
use crate::packet::IDENTITY;
use crate::wire::{MALFORMED, Parsed};

const MAX_DEVICES: usize = 1024;
const MAX_REPLY: usize = 1500;
/// The share of the listening time over which devices are asked to spread their answers.
const SPREAD: f32 = 0.8;

/// What an adapter says of itself.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Device {
    /// The address that it reports.
    pub address: SocketAddrV4,
    /// Who it is. The name may hold any Latin-1 character, control characters too.
    pub identity: Identity,
    /// How it is.
    pub state: IdentityState,
}

impl Device {
    /// Reads the data of a `ListIdentity` reply.
    ///
    /// # Errors
    /// It holds no well-formed identity item.
    #[doc(hidden)]
    pub fn from_bytes(data: &[u8]) -> Result<Self, Error> {
        match Self::parse(data) {
            Ok(([], device)) => Ok(device),
            _ => Err(malformed("an identity list", data)),
        }
    }

    fn parse(input: &[u8]) -> Parsed<'_, Self> {
        let (rest, items) = length_count(le_u16, list_item).parse(input)?;
        let (_, item) = items
            .into_iter()
            .find(|&(kind, _)| kind == IDENTITY)
            .ok_or(MALFORMED)?;
        let (item, (_version, _family, port, ip, _zeros)) =
            (le_u16, be_u16, be_u16, be_u32, be_u64).parse(item)?;
        let (item, (vendor, device_type, product_code, major, minor)) =
            (le_u16, le_u16, le_u16, le_u8, le_u8).parse(item)?;
        let (_, (status, serial, name, state)) =
            (le_u16, le_u32, length_data(le_u8), le_u8).parse(item)?;
        let identity = Identity {
            vendor,
            device_type,
            product_code,
            revision: Revision { major, minor },
            serial,
            name: name.iter().copied().map(char::from).collect(),
        };
        let address = SocketAddrV4::new(ip.into(), port);
        Ok((
            rest,
            Self {
                address,
                identity,
                state: IdentityState { status, state },
            },
        ))
    }
}

/// Asks `address`, one adapter's or a broadcast address, and listens for all of `wait`. Adapters
/// may take half a second however short that is. Malformed and repeated answers are left out, as
/// are all beyond 1024.
///
/// # Errors
/// The request cannot be sent.
pub fn discover(address: SocketAddrV4, wait: Duration) -> Result<Vec<Device>, Error> {
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?;
    socket.set_broadcast(true)?;
    let mut request = Frame::new(Command::LIST_IDENTITY, &[]);
    request.context = u16::try_from(wait.mul_f32(SPREAD).as_millis())
        .unwrap_or(u16::MAX)
        .into();
    socket.send_to(&request.to_bytes()?, address)?;

    let deadline = Instant::now() + wait;
    let mut devices = Vec::new();
    let mut buffer = [0; MAX_REPLY];
    while devices.len() < MAX_DEVICES {
        let size = match before(deadline, |left| {
            socket.set_read_timeout(left)?;
            socket.recv(&mut buffer)
        }) {
            Err(Error::Timeout) => break,
            size => size?,
        };
        let device = Frame::from_bytes(buffer.split_at(size).0).and_then(|reply| {
            reply.answers(&request)?;
            Device::from_bytes(&reply.into_data()?)
        });
        devices.extend(device.ok().filter(|device| !devices.contains(device)));
    }
    Ok(devices)
}
