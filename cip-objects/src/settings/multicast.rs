//! The time to live and the groups of multicast input.

use std::net::Ipv4Addr;

use enip::GroupAllocation;
use serde::{Deserialize, Serialize};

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

    pub(crate) fn for_connections(self) -> enip::Multicast {
        let mut multicast = enip::Multicast::default();
        multicast.ttl = self.ttl;
        if let Some((first, count)) = self.groups {
            multicast.allocation = GroupAllocation::Given { first, count };
        }
        multicast
    }
}
