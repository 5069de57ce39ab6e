//! Who may read, and who may write.

use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;

/// What a client may do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Access {
    /// Nothing: its connection is closed at once, and displaces no other.
    Denied,
    /// Every function that writes gives exception 01, and never reaches the map.
    ReadOnly,
    /// Everything.
    ReadWrite,
}

/// Gives each new connection its [`Access`], by the client's address.
///
/// ```
/// use modbus_server::{Access, AccessPolicy, ServerConfig};
///
/// let mut config = ServerConfig::default();
/// config.access = AccessPolicy::new(|client| {
///     if client.is_loopback() { Access::ReadWrite } else { Access::ReadOnly }
/// });
/// ```
#[derive(Clone)]
pub struct AccessPolicy(Arc<dyn Fn(IpAddr) -> Access + Send + Sync>);

impl AccessPolicy {
    /// `decide` must not block. An IPv4 client of a dual-stack listener shows as IPv4.
    pub fn new(decide: impl Fn(IpAddr) -> Access + Send + Sync + 'static) -> Self {
        Self(Arc::new(decide))
    }

    pub(crate) fn decide(&self, client: IpAddr) -> Access {
        (self.0)(client.to_canonical())
    }
}

impl Default for AccessPolicy {
    /// Everybody may read and write.
    fn default() -> Self {
        Self::new(|_| Access::ReadWrite)
    }
}

impl fmt::Debug for AccessPolicy {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("AccessPolicy")
    }
}
