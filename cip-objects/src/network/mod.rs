//! The network interface, as the TCP/IP Interface and Ethernet Link objects see it.

#[cfg(target_os = "linux")]
mod linux;
mod manager;

use std::io;
use std::net::Ipv4Addr;

use enip::cip::{GeneralStatus, Status};

#[cfg(target_os = "linux")]
pub use linux::LinuxNetwork;
pub use manager::{BadAddress, Change, Changing, Conflict, Manager, Report, StaticAddress};

/// Reports on the interface that holds `local`, the address on which a request came in.
///
/// The methods run on the task that serves the request, so they must be brief. An error reaches
/// the client as "device state conflict" (0x10).
pub trait Network: Send + Sync + 'static {
    /// The IPv4 settings and the names of the host.
    ///
    /// # Errors
    /// No interface holds `local`, or it cannot be read.
    fn settings(&self, local: Ipv4Addr) -> io::Result<IpSettings>;

    /// The state of the link.
    ///
    /// # Errors
    /// No interface holds `local`, or it cannot be read.
    fn link(&self, local: Ipv4Addr) -> io::Result<Link>;

    /// The traffic and error counts of the link.
    ///
    /// # Errors
    /// No interface holds `local`, or it cannot be read.
    fn counters(&self, local: Ipv4Addr) -> io::Result<Counters>;

    /// Who changes the settings. Without one, which is the default, they are not settable.
    /// The answer must always be of the same kind.
    fn manager(&self) -> Option<&dyn Manager> {
        None
    }
}

/// The refusal for a failure of a [`Network`].
#[expect(
    clippy::needless_pass_by_value,
    reason = "the shape that map_err calls"
)]
pub(crate) fn unreadable(error: io::Error) -> Status {
    // A client can repeat this at will, so it is no warning.
    tracing::debug!(%error, "cannot read the network interface");
    GeneralStatus::DEVICE_STATE_CONFLICT.into()
}

/// The IPv4 settings of an interface. An address that is not set is 0.0.0.0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IpSettings {
    /// The interface's address.
    pub address: Ipv4Addr,
    /// The mask of its subnet.
    pub mask: Ipv4Addr,
    /// The default gateway, if it is reached through this interface.
    pub gateway: Ipv4Addr,
    /// The first two IPv4 name servers.
    pub name_servers: [Ipv4Addr; 2],
    /// The default domain. CIP carries its first 48 bytes.
    pub domain: String,
    /// The host's name. CIP carries its first 64 bytes.
    pub host_name: String,
}

impl IpSettings {
    /// Settings with no gateway, name servers or names.
    pub fn new(address: Ipv4Addr, mask: Ipv4Addr) -> Self {
        Self {
            address,
            mask,
            gateway: Ipv4Addr::UNSPECIFIED,
            name_servers: [Ipv4Addr::UNSPECIFIED; 2],
            domain: String::new(),
            host_name: String::new(),
        }
    }
}

/// The state of a link.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[expect(
    clippy::struct_excessive_bools,
    reason = "independent facts, each a bit on the wire"
)]
pub struct Link {
    /// The interface's name, such as `eth0`.
    pub label: String,
    /// The MAC address; zeros if the interface has none.
    pub mac: [u8; 6],
    /// What the link is made of.
    pub medium: Medium,
    /// The interface is switched on.
    pub enabled: bool,
    /// The link is up.
    pub active: bool,
    /// The speed in Mbit/s; 0 if unknown.
    pub speed_mbps: u32,
    /// The link is known to be full duplex.
    pub full_duplex: bool,
    /// Speed and duplex are negotiated with the other end, not fixed.
    pub auto_negotiates: bool,
}

/// What a link is made of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Medium {
    /// Not known, or none of the others.
    #[default]
    Unknown = 0,
    /// Inside the device, such as loopback.
    Internal = 1,
    /// Twisted pair.
    Copper = 2,
    /// Optical fibre.
    Fibre = 3,
}

/// The counts of a link. They wrap at 2³², and one that is not kept is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Received: bytes, unicast packets, other packets, discards, errors, unknown protocols.
    /// Then sent: the first five of those.
    pub interface: [u32; 11],
    /// Alignment errors, FCS errors, single collisions, multiple collisions, SQE test errors,
    /// deferred transmissions, late collisions, excessive collisions, MAC transmit errors,
    /// carrier sense errors, frames too long, MAC receive errors.
    pub media: [u32; 12],
}
