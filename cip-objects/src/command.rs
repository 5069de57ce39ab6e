//! The Command Object (class 0x64) of the DAD 143.x, as in its manual's section 15.1.7.

use std::net::Ipv4Addr;

use bytes::BufMut;
use enip::cip::{GeneralStatus, Service, Status};

use crate::object::{Answer, Call, Class, Object};

const CLASS: u32 = 0x64;
const REVISION: u16 = 1;
const READ: Service = Service(0x32);
const WRITE: Service = Service(0x33);

/// A device's parameters and variables, by index and sub-index.
///
/// The status byte is the application's own: 0 is success, and the rest is passed on unchanged.
pub trait Parameters: Send + Sync + 'static {
    /// The value and the status byte. This must not block.
    fn read(&self, peer: Ipv4Addr, index: u16, sub_index: u8) -> (i32, u8);

    /// The status byte, once the write has taken effect or been refused.
    fn write(
        &self,
        peer: Ipv4Addr,
        index: u16,
        sub_index: u8,
        value: i32,
    ) -> impl Future<Output = u8> + Send;
}

/// The vendor object that reads and writes [`Parameters`]: class 0x64, instance 1.
///
/// | Service | Request | Reply |
/// |---|---|---|
/// | 0x32 read | index `UINT`, sub-index `USINT` | value `DINT`, status `USINT` |
/// | 0x33 write | index `UINT`, sub-index `USINT`, value `DINT` | status `USINT` |
///
/// A well-formed request has general status 0, whatever its status byte says.
#[derive(Debug)]
pub struct CommandObject<P>(P);

impl<P: Parameters> CommandObject<P> {
    /// An object to hand to [`Router::register`](crate::Router::register).
    pub fn new(parameters: P) -> Self {
        Self(parameters)
    }
}

impl<P: Parameters> Object for CommandObject<P> {
    fn class(&self) -> Class {
        Class::new(CLASS, REVISION)
            .read_services([READ])
            .services([WRITE])
    }

    fn service(&self, service: Service, call: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        let peer = *call.context.peer.ip();
        let index = u16::from_le_bytes(call.data.take()?);
        let [sub_index] = call.data.take()?;
        match service {
            READ => {
                call.data.end()?;
                let (value, status) = self.0.read(peer, index, sub_index);
                call.reply.put_i32_le(value);
                call.reply.put_u8(status);
                Ok(Answer::done())
            }
            WRITE => {
                let value = i32::from_le_bytes(call.data.last()?);
                let status = self.0.write(peer, index, sub_index, value);
                Ok(Answer::later(async { Ok(vec![status.await]) }))
            }
            _ => Err(GeneralStatus::SERVICE_NOT_SUPPORTED.into()),
        }
    }
}
