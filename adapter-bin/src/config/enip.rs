//! The `[enip]` table.

use std::time::Duration;

use enip::Limits;
use instruments::{AreaSize, AreaSizes};
use serde::Deserialize;

use super::bounded::Bounded;

/// With the sockets of Modbus and HTTP, this many sessions fit the usual 1024 file descriptors.
type Count = Bounded<1, 256>;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "i64")]
struct AreaBytes(AreaSize);

impl TryFrom<i64> for AreaBytes {
    type Error = String;

    fn try_from(bytes: i64) -> Result<Self, String> {
        let size = u16::try_from(bytes).ok().and_then(AreaSize::new);
        size.map(Self)
            .ok_or_else(|| format!("{bytes} is no area size, expected 32, 64, 96 or 128"))
    }
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EnipConfig {
    pub(crate) port: u16,
    pub(crate) io_port: u16,
    max_sessions: Option<Count>,
    max_io_connections: Option<Count>,
    max_explicit_connections: Option<Count>,
    min_rpi_us: Option<Bounded<250, 100_000>>,
    max_rpi_us: Option<Bounded<100_000, 10_000_000>>,
    max_packets_per_second: Option<Bounded<100, 1_000_000>>,
    input_bytes: Option<AreaBytes>,
    output_bytes: Option<AreaBytes>,
}

impl Default for EnipConfig {
    fn default() -> Self {
        Self {
            port: enip::ENCAPSULATION_PORT,
            io_port: enip::IO_PORT,
            max_sessions: None,
            max_io_connections: None,
            max_explicit_connections: None,
            min_rpi_us: None,
            max_rpi_us: None,
            max_packets_per_second: None,
            input_bytes: None,
            output_bytes: None,
        }
    }
}

impl EnipConfig {
    pub(crate) fn areas(&self) -> AreaSizes {
        let size = |key: Option<AreaBytes>| key.map(|it| it.0).unwrap_or_default();
        AreaSizes {
            input: size(self.input_bytes),
            output: size(self.output_bytes),
        }
    }

    pub(crate) fn limits(&self) -> Limits {
        let count = |key: Option<Count>, default| key.map_or(default, |it| it.0 as usize);
        let micros = |value: u32| Duration::from_micros(value.into());
        let mut limits = Limits::default();
        limits.sessions = count(self.max_sessions, limits.sessions);
        limits.io_connections = count(self.max_io_connections, limits.io_connections);
        limits.explicit_connections =
            count(self.max_explicit_connections, limits.explicit_connections);
        limits.min_rpi = self.min_rpi_us.map_or(limits.min_rpi, |it| micros(it.0));
        limits.max_rpi = self.max_rpi_us.map_or(limits.max_rpi, |it| micros(it.0));
        limits.packets_per_second = self
            .max_packets_per_second
            .map_or(limits.packets_per_second, |it| it.0);
        limits
    }
}
