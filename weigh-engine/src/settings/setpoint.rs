//! The settings of one logic output.

use serde::{Deserialize, Serialize};

use crate::reading::Quantity;
use crate::units::Counts;

/// What a setpoint watches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SetpointSource {
    /// Nothing: the output stays off.
    Off,
    /// A weight.
    Weight(Quantity),
    /// The setpoint counts as reached while the weight is invalid.
    Fault,
}

settings_group! {
    /// What switches one logic output.
    Setpoint, SetpointChange {
        /// What is compared with the level.
        Source => source: SetpointSource = SetpointSource::Off,
        /// The setpoint is reached at this weight and above.
        Level => level: Counts = Counts(0),
        /// The width of the band in which the output keeps its state: below the level if
        /// positive, above it if negative.
        Hysteresis => hysteresis: Counts = Counts(0),
        /// Whether the output is on when the setpoint is reached, or until then.
        OnWhenReached => on_when_reached: bool = true,
        /// The time in milliseconds for which the setpoint must stay reached before it switches.
        DelayMs => delay_ms: u32 = 0,
    }
}

impl Setpoint {
    pub(super) fn is_in_range(&self) -> bool {
        self.level.fits_a_setting() && self.hysteresis.fits_a_setting()
    }
}
