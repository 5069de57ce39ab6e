//! The `[digitizer]` table.

use std::time::Duration;

use serde::Deserialize;

use super::bounded::Bounded;

const BAUD_RATES: [u32; 7] = [9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800];
const DEFAULT_TIMEOUT_MS: u32 = 250;

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct DigitizerConfig {
    pub(crate) baud: Option<Baud>,
    /// An instrument at 0 always listens.
    pub(crate) address: u8,
    timeout_ms: Option<Bounded<50, 10_000>>,
}

impl DigitizerConfig {
    pub(crate) fn timeout(self) -> Duration {
        let milliseconds = self.timeout_ms.map_or(DEFAULT_TIMEOUT_MS, |it| it.0);
        Duration::from_millis(milliseconds.into())
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "u32")]
pub(crate) struct Baud(pub(crate) u32);

impl TryFrom<u32> for Baud {
    type Error = String;

    fn try_from(baud: u32) -> Result<Self, String> {
        let known = BAUD_RATES.contains(&baud).then_some(Self(baud));
        known.ok_or_else(|| format!("digitizer.baud must be one of {BAUD_RATES:?}"))
    }
}
