//! The `[service]` table.

use std::net::SocketAddr;
use std::path::PathBuf;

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
