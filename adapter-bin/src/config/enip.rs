//! The `[enip]` table.

use serde::Deserialize;

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EnipConfig {
    pub(crate) port: u16,
    pub(crate) io_port: u16,
}

impl Default for EnipConfig {
    fn default() -> Self {
        Self {
            port: enip::ENCAPSULATION_PORT,
            io_port: enip::IO_PORT,
        }
    }
}
