//! The `[service]` table.

use std::net::SocketAddr;
use std::path::PathBuf;

use serde::Deserialize;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ServiceConfig {
    pub(crate) listen: Option<SocketAddr>,
    pub(crate) serial: Option<PathBuf>,
}
