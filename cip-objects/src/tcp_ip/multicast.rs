//! Attributes 8 and 9, which are stored and come into use at a start or a Reset.

use std::net::Ipv4Addr;

use bytes::BufMut;
use enip::cip::{GeneralStatus, Status};

use crate::network::IpSettings;
use crate::object::Data;
use crate::settings::Multicast;

const BY_ALGORITHM: u8 = 0;
const AS_GIVEN: u8 = 1;

impl Multicast {
    pub(super) fn put_groups(self, reply: &mut Vec<u8>, interface: &IpSettings) {
        let allocation = self.for_connections().allocation;
        let (first, count) = allocation.block(interface.address, interface.mask);
        reply.put_slice(&[self.groups.map_or(BY_ALGORITHM, |_| AS_GIVEN), 0]);
        reply.put_u16_le(count);
        reply.put_u32_le(first.to_bits());
    }
}

pub(super) fn parse_groups(mut data: Data<'_>) -> Result<Option<(Ipv4Addr, u16)>, Status> {
    let control = data.take()?;
    let count = u16::from_le_bytes(data.take()?);
    let first = u32::from_le_bytes(data.last()?);
    match (control, count, first) {
        ([BY_ALGORITHM, 0], 0, 0) => Ok(None),
        ([AS_GIVEN, 0], ..) => Ok(Some((first.into(), count))),
        _ => Err(GeneralStatus::INVALID_ATTRIBUTE_VALUE.into()),
    }
}
