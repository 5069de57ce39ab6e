//! The serial number of an installation.

use serde::{Deserialize, Serialize};
use tracing::warn;

use super::directory::{Directory, Loaded};
use super::record::Record;

/// The instruments show eight decimal digits.
const MAX_SERIAL: u32 = 99_999_999;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Installation {
    serial_number: u32,
}

impl Record for Installation {
    const FILE: &str = "installation.state";
    const FORMAT: u32 = 1;
}

/// The stored number, or a new random one.
pub(crate) fn serial_number(directory: &Directory) -> anyhow::Result<u32> {
    if let Loaded::Found(Installation { serial_number }) = directory.load()? {
        return Ok(serial_number);
    }
    let installation = Installation {
        serial_number: fastrand::u32(1..=MAX_SERIAL),
    };
    if let Err(cause) = directory.store(&installation) {
        warn!("{cause:#}; the serial number will be another after a restart");
    }
    Ok(installation.serial_number)
}
