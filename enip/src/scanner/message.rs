//! Explicit requests and their replies.

use nom::Parser;
use nom::multi::length_count;
use nom::number::complete::{le_u8, le_u16};

use super::PathBuilder;
use super::error::{Error, echoed, malformed};
use crate::cip::message::REPLY_BIT;
use crate::cip::{GeneralStatus, Service, Status};
use crate::packet::SocketAddresses;
use crate::wire::Parsed;

/// An explicit request.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    /// What to do.
    pub service: Service,
    /// What to do it to.
    pub path: PathBuilder,
    /// What follows the path.
    pub data: Vec<u8>,
}

impl Message {
    /// Any request.
    pub fn new(service: Service, path: PathBuilder, data: &[u8]) -> Self {
        Self {
            service,
            path,
            data: data.into(),
        }
    }

    /// Reads one attribute.
    pub fn get(class: u32, instance: u32, attribute: u32) -> Self {
        let path = PathBuilder::object(class, instance).attribute(attribute);
        Self::new(Service::GET_ATTRIBUTE_SINGLE, path, &[])
    }

    /// Writes one attribute.
    pub fn set(class: u32, instance: u32, attribute: u32, value: &[u8]) -> Self {
        Self::new(
            Service::SET_ATTRIBUTE_SINGLE,
            Self::get(class, instance, attribute).path,
            value,
        )
    }

    /// The request's bytes.
    ///
    /// # Errors
    /// The path is too long.
    #[doc(hidden)]
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let mut out = vec![self.service.0];
        self.path.write(&[], &mut out)?;
        out.extend(&self.data);
        Ok(out)
    }
}

/// The reply to an explicit request.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reply {
    /// The outcome.
    pub status: Status,
    /// What follows the status; a refusal may have data too.
    pub data: Vec<u8>,
    /// The socket address items that came with it.
    pub sockets: SocketAddresses,
}

impl Reply {
    /// Reads the reply to a request for `service`. Where that is `Unconnected_Send`, the reply
    /// may be that of the service inside.
    ///
    /// # Errors
    /// It is cut short, or answers another service.
    #[doc(hidden)]
    pub fn from_bytes(service: Service, bytes: &[u8]) -> Result<Self, Error> {
        let header: Parsed<'_, _> = (le_u8, le_u8, le_u8, length_count(le_u8, le_u16)).parse(bytes);
        let (data, (code, _reserved, general, extended)) =
            header.map_err(|_| malformed("a message", bytes))?;
        let asked = if service == Service::UNCONNECTED_SEND {
            code
        } else {
            service.0
        };
        echoed("the service", &(asked | REPLY_BIT), &code)?;
        Ok(Self {
            status: Status::with_extended(GeneralStatus(general), &extended),
            data: data.into(),
            sockets: SocketAddresses::default(),
        })
    }

    /// The data of a successful reply.
    ///
    /// # Errors
    /// The request was refused.
    pub fn into_data(self) -> Result<Vec<u8>, Error> {
        match self.status.general() {
            GeneralStatus::SUCCESS => Ok(self.data),
            _ => Err(Error::Refused(self.status)),
        }
    }
}
