//! The `[service]` table.

use std::net::SocketAddr;
use std::path::PathBuf;

use serde::Deserialize;

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ServiceConfig {
    pub(crate) listen: Option<SocketAddr>,
    pub(crate) serial: Option<PathBuf>,
    /// 0 turns the TCP listener off.
    pub(crate) max_clients: u8,
}

impl Default for ServiceConfig {
    fn default() -> Self {
        Self {
            listen: None,
            serial: None,
            max_clients: 8,
        }
    }
}
