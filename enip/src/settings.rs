//! What an application may change while a server runs.

use std::net::Ipv4Addr;

/// The DSCP value, 0 to 63, of each kind of traffic. Higher bits are ignored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Marking {
    /// Class 1 data of urgent priority; 55 by default.
    pub urgent: u8,
    /// Class 1 data of scheduled priority; 47 by default.
    pub scheduled: u8,
    /// Class 1 data of high priority; 43 by default.
    pub high: u8,
    /// Class 1 data of low priority; 31 by default.
    pub low: u8,
    /// TCP and discovery; 27 by default.
    pub explicit: u8,
}

impl Marking {
    /// The highest DSCP value.
    pub const MAX: u8 = 63;
}

impl Default for Marking {
    fn default() -> Self {
        Self {
            urgent: 55,
            scheduled: 47,
            high: 43,
            low: 31,
            explicit: 27,
        }
    }
}

/// How input data is multicast.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Multicast {
    /// The time to live; 1 by default, which keeps the data in its subnet. 0 counts as 1.
    pub ttl: u8,
    /// Which groups are used.
    pub allocation: GroupAllocation,
}

impl Default for Multicast {
    fn default() -> Self {
        Self {
            ttl: 1,
            allocation: GroupAllocation::Algorithm,
        }
    }
}

/// Where a device's multicast groups come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum GroupAllocation {
    /// 32 groups that follow from the host part of the device's address.
    Algorithm,
    /// A block of groups. Addresses in it that are not multicast are never used.
    Given {
        /// The first group.
        first: Ipv4Addr,
        /// How many groups there are.
        count: u16,
    },
}

impl GroupAllocation {
    /// The first group and the number of groups of a device with this address and mask.
    pub fn block(self, address: Ipv4Addr, mask: Ipv4Addr) -> (Ipv4Addr, u16) {
        const BASE: Ipv4Addr = Ipv4Addr::new(239, 192, 1, 0);
        const GROUPS_PER_HOST: u16 = 32;
        const HOST_MASK: u32 = 0x3FF;
        match self {
            Self::Given { first, count } => (first, count),
            Self::Algorithm => {
                let index = (address & !mask).to_bits().wrapping_sub(1) & HOST_MASK;
                let first = BASE.to_bits() + index * u32::from(GROUPS_PER_HOST);
                (first.into(), GROUPS_PER_HOST)
            }
        }
    }
}

/// What a peer may do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// It gets no session and no answer to discovery.
    Denied,
    /// It cannot own an output, and [`Context::may_write`](crate::Context::may_write) is false.
    ReadOnly,
    /// Everything.
    Full,
}
