//! Attributes 8 and 9, which are stored and come into use at a start or a Reset.

use std::net::Ipv4Addr;

use bytes::BufMut;
use enip::GroupAllocation;
use enip::cip::{GeneralStatus, Status};
use serde::{Deserialize, Serialize};

use crate::network::IpSettings;
use crate::object::Data;

const BY_ALGORITHM: u8 = 0;
const AS_GIVEN: u8 = 1;
/// The groups below belong to routing and discovery protocols, and no router forwards them.
const FIRST_USABLE_GROUP: Ipv4Addr = Ipv4Addr::new(224, 0, 1, 0);

/// How input data is multicast: TCP/IP attributes 8 and 9.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Multicast {
    /// The time to live, from 1.
    pub ttl: u8,
    /// The first group and the number of groups, unless they follow from the device's address.
    pub groups: Option<(Ipv4Addr, u16)>,
}

impl Default for Multicast {
    fn default() -> Self {
        Self {
            ttl: enip::Multicast::default().ttl,
            groups: None,
        }
    }
}

impl Multicast {
    pub(crate) fn is_valid(self) -> bool {
        let is_usable = |(first, count): (Ipv4Addr, u16)| {
            let last = first
                .to_bits()
                .saturating_add(count.into())
                .saturating_sub(1);
            count > 0 && first >= FIRST_USABLE_GROUP && Ipv4Addr::from(last).is_multicast()
        };
        self.ttl > 0 && self.groups.is_none_or(is_usable)
    }

    pub(super) fn for_connections(self) -> enip::Multicast {
        let mut multicast = enip::Multicast::default();
        multicast.ttl = self.ttl;
        if let Some((first, count)) = self.groups {
            multicast.allocation = GroupAllocation::Given { first, count };
        }
        multicast
    }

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
