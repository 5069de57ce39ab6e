//! Message router requests and replies.

use bytes::BufMut;

use super::{GeneralStatus, Path, Status};
use crate::wire::counted_words;

pub(crate) const REPLY_BIT: u8 = 0x80;

/// A service code.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Service(pub u8);

impl Service {
    /// Reads an object's attributes in one block.
    pub const GET_ATTRIBUTES_ALL: Self = Self(0x01);
    /// Reads the listed attributes.
    pub const GET_ATTRIBUTE_LIST: Self = Self(0x03);
    /// Resets the object.
    pub const RESET: Self = Self(0x05);
    /// Carries several requests.
    pub const MULTIPLE_SERVICE_PACKET: Self = Self(0x0A);
    /// Reads one attribute.
    pub const GET_ATTRIBUTE_SINGLE: Self = Self(0x0E);
    /// Writes one attribute.
    pub const SET_ATTRIBUTE_SINGLE: Self = Self(0x10);
    /// Connection Manager: closes a connection.
    pub const FORWARD_CLOSE: Self = Self(0x4E);
    /// Connection Manager: carries a request along a route.
    pub const UNCONNECTED_SEND: Self = Self(0x52);
    /// Connection Manager: opens a connection of up to 511 bytes.
    pub const FORWARD_OPEN: Self = Self(0x54);
    /// Connection Manager: opens a connection of any size.
    pub const LARGE_FORWARD_OPEN: Self = Self(0x5B);

    /// The service that `message` asks for, however malformed the rest; 0 if it is empty.
    pub fn of(message: &[u8]) -> Self {
        Self(message.first().copied().unwrap_or_default())
    }
}

/// An explicit request.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Request<'a> {
    /// What to do.
    pub service: Service,
    /// What to do it to.
    pub path: Path,
    /// Everything after the path.
    pub data: &'a [u8],
}

impl<'a> Request<'a> {
    /// Splits a message into service, path and data.
    ///
    /// # Errors
    /// The status to answer with, if the path is longer than the message or is not a path to an object.
    pub fn parse(message: &'a [u8]) -> Result<Self, GeneralStatus> {
        let service = Service::of(message);
        let (data, path) = counted_words(message.get(1..).unwrap_or_default())
            .map_err(|_| GeneralStatus::PATH_SIZE_INVALID)?;
        let path = Path::parse(path)?;
        Ok(Self {
            service,
            path,
            data,
        })
    }
}

/// Appends the header of the reply to a request for `service`. The reply's data follows it.
pub fn write_reply_header(reply: &mut Vec<u8>, service: Service, status: &Status) {
    let words = u8::try_from(status.extended().len()).unwrap_or(u8::MAX);
    reply.put_slice(&[service.0 | REPLY_BIT, 0, status.general().0, words]);
    for &word in status.extended() {
        reply.put_u16_le(word);
    }
}
