//! The settings that a scanner may change, on a device that owns its interface.

use std::net::Ipv4Addr;
use std::pin::Pin;

use enip::cip::Status;

/// Stores and applies network settings, and detects address conflicts.
pub trait Manager: Send + Sync {
    /// The state of things. It must be brief.
    fn report(&self) -> Report;

    /// Starts the change, which goes on even if the future is dropped. That ends once the change
    /// is durable, or with the status of a refusal that changed nothing.
    ///
    /// An address must be applied only later, so that the reply can still leave from the old one.
    fn change(&self, change: Change) -> Changing<'_>;
}

/// The outcome of [`Manager::change`].
pub type Changing<'a> = Pin<Box<dyn Future<Output = Result<(), Status>> + Send + 'a>>;

/// What a [`Manager`] is asked to do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// Store this address and move to it.
    Address(StaticAddress),
    /// Store this address, and move to it at the next start or [`Change::Restart`].
    AddressAtRestart(StaticAddress),
    /// Store this host name.
    HostName(String),
    /// Switch conflict detection on or off.
    DetectConflicts(bool),
    /// Forget the last conflict.
    ClearConflict,
    /// Apply what is stored, as at a start.
    Restart,
    /// Forget all that is stored, and go back to the host's own settings.
    FactoryDefaults,
}

/// The state of a [`Manager`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[expect(
    clippy::struct_excessive_bools,
    reason = "independent facts, each a bit on the wire"
)]
pub struct Report {
    /// The stored address, which need not be the one in use.
    pub stored: Option<StaticAddress>,
    /// An address waits to be applied.
    pub pending: bool,
    /// Conflict detection is on.
    pub detects_conflicts: bool,
    /// There was a conflict since the start, or since it was last cleared.
    pub conflict_seen: bool,
    /// Another host has the device's address.
    pub conflict_fault: bool,
    /// The last conflict, even of an earlier run.
    pub last_conflict: Option<Conflict>,
}

/// Another host was found to use our address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conflict {
    /// It was found by the first probes, not while the address was being guarded.
    pub while_probing: bool,
    /// The source of the Ethernet frame.
    pub mac: [u8; 6],
    /// The ARP packet in that frame.
    pub arp: [u8; 28],
}

/// An address, mask and gateway that a host can really use together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StaticAddress {
    address: Ipv4Addr,
    mask: Ipv4Addr,
    gateway: Ipv4Addr,
}

/// Why three addresses make no [`StaticAddress`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BadAddress {
    /// The mask has holes, or leaves no room for two hosts and a broadcast address.
    #[error("mask {0} is not 1 to 30 ones followed by zeros")]
    Mask(Ipv4Addr),
    /// The address or gateway is reserved, loopback, multicast, or an end of its subnet.
    #[error("{0} is not the address of a host")]
    NotAHost(Ipv4Addr),
    /// The gateway could not be reached.
    #[error("gateway {0} is not another host of the subnet")]
    Gateway(Ipv4Addr),
}

impl StaticAddress {
    const MAX_PREFIX: u32 = 30;

    /// A gateway of 0.0.0.0 is none.
    ///
    /// # Errors
    /// The first thing that is wrong with them.
    pub fn new(address: Ipv4Addr, mask: Ipv4Addr, gateway: Ipv4Addr) -> Result<Self, BadAddress> {
        let prefix = mask.to_bits().leading_ones();
        if prefix != mask.to_bits().count_ones() || !(1..=Self::MAX_PREFIX).contains(&prefix) {
            return Err(BadAddress::Mask(mask));
        }
        check_host(address, mask)?;
        if !gateway.is_unspecified() {
            if gateway == address || gateway & mask != address & mask {
                return Err(BadAddress::Gateway(gateway));
            }
            check_host(gateway, mask)?;
        }
        Ok(Self {
            address,
            mask,
            gateway,
        })
    }

    /// The device's address.
    pub fn address(self) -> Ipv4Addr {
        self.address
    }

    /// The mask of its subnet.
    pub fn mask(self) -> Ipv4Addr {
        self.mask
    }

    /// The default gateway, or 0.0.0.0.
    pub fn gateway(self) -> Ipv4Addr {
        self.gateway
    }
}

fn check_host(address: Ipv4Addr, mask: Ipv4Addr) -> Result<(), BadAddress> {
    let is_unicast = matches!(address.octets(), [1..=126 | 128..=223, ..]);
    let host = address & !mask;
    if is_unicast && !host.is_unspecified() && host != !mask {
        Ok(())
    } else {
        Err(BadAddress::NotAHost(address))
    }
}
