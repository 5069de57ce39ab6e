//! The `[service]` table.

use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::ensure;
use instruments::Profile;
use serde::Deserialize;

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ServiceConfig {
    pub(crate) listen: Option<SocketAddr>,
    pub(crate) serial: Option<PathBuf>,
    /// The kernel switches the transmitter with RTS.
    pub(crate) rs485: bool,
    /// 0 turns the TCP listener off.
    pub(crate) max_clients: u8,
}

impl ServiceConfig {
    /// Turns the port off for a profile that has none.
    pub(super) fn suit(&mut self, profile: Profile) -> anyhow::Result<()> {
        if !profile.has_service_port() {
            ensure!(
                self.serial.is_none(),
                "profile {} has no serial protocol; leave out --serial and service.serial, \
                 and use EtherNet/IP or Modbus TCP",
                profile.name()
            );
            self.max_clients = 0;
        }
        Ok(())
    }
}

impl Default for ServiceConfig {
    fn default() -> Self {
        Self {
            listen: None,
            serial: None,
            rs485: false,
            max_clients: 8,
        }
    }
}
