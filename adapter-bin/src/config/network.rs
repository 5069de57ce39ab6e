//! The `[network]` table.

use std::net::Ipv4Addr;

use serde::Deserialize;

use super::allow::{AllowLists, PeerList};

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct NetworkConfig {
    pub(crate) bind: Ipv4Addr,
    pub(crate) manage: bool,
    pub(crate) interface: Option<String>,
    allow: PeerList,
    allow_write: PeerList,
}

impl Default for NetworkConfig {
    fn default() -> Self {
        Self {
            bind: Ipv4Addr::UNSPECIFIED,
            manage: false,
            interface: None,
            allow: PeerList::default(),
            allow_write: PeerList::default(),
        }
    }
}

impl NetworkConfig {
    pub(crate) fn allow_lists(&self) -> AllowLists {
        AllowLists {
            connect: self.allow.clone(),
            write: self.allow_write.clone(),
        }
    }
}
