//! The `[network]` table.

use std::net::Ipv4Addr;

use anyhow::{Context, ensure};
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
    /// The interface to manage, if any. Fails where the keys contradict each other.
    pub(crate) fn managed_interface(&self) -> anyhow::Result<Option<&str>> {
        if !self.manage {
            ensure!(
                self.interface.is_none(),
                "network.interface has no effect without network.manage = true"
            );
            return Ok(None);
        }
        let name = self.interface.as_deref();
        let name = name.context("network.manage needs network.interface, such as \"eth0\"")?;
        ensure!(
            self.bind.is_unspecified(),
            "network.bind must be 0.0.0.0, not {}, because network.manage lets the address change",
            self.bind
        );
        Ok(Some(name))
    }

    pub(crate) fn allow_lists(&self) -> AllowLists {
        AllowLists {
            connect: self.allow.clone(),
            write: self.allow_write.clone(),
        }
    }
}
