//! The settings of one logic output.

use serde::{Deserialize, Serialize};

use crate::keys::Key;
use crate::reading::Quantity;
use crate::units::Counts;

/// What a setpoint watches. While the weight is invalid, the output is off whatever its
/// polarity and timers, unless its source is `Fault` or `Error`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SetpointSource {
    /// Nothing: the output stays off.
    Off,
    /// A weight.
    Weight(Quantity),
    /// The setpoint counts as reached while the weight is invalid. Only the polarity applies.
    Fault,
    /// Reached while the weight is invalid, over range or under range.
    Error,
    /// Reached while the weight is valid and within range.
    InOperation,
    /// The net weight while a tare is set; not reached without one.
    NetWhileTared,
    /// Reached while the gross weight shows 0.
    GrossAtZero,
    /// Reached while the net weight shows 0.
    NetAtZero,
    /// Reached while the weight is not stable.
    Motion,
    /// Reached for one second after a press of this key, beginning after the delay. Set both
    /// timers for another length.
    Key(Key),
}

/// The side of zero on which a weight is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Side {
    /// The weight as it is.
    Positive,
    /// The weight with its sign turned: a level of 100 is reached at -100 and below.
    Negative,
    /// The weight without its sign.
    Both,
}

/// Which changes of a setpoint need a stable weight. The sources `Motion` and `Error` ignore it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stability {
    /// None.
    Ignored,
    /// Reaching it: the delay runs only while the weight is stable. It is left in motion too.
    ToReach,
    /// Both reaching and leaving it.
    ToSwitch,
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
        /// If set, it replaces the hysteresis: the setpoint is reached at the level, and left at
        /// or below this weight. It is never left at or above the level.
        OffLevel => off_level: Option<Counts> = None,
        /// The side of zero on which the weight is compared with both thresholds.
        Side => side: Side = Side::Positive,
        /// Which changes need a stable weight.
        Stability => stability: Stability = Stability::Ignored,
        /// Once reached, after the delay, the setpoint counts as reached for at least this many
        /// milliseconds. The polarity applies after both timers.
        MinOnMs => min_on_ms: u32 = 0,
        /// It counts as reached for at most this many milliseconds, and must then be left before
        /// it can be reached again; 0 is no limit. This wins over the least time.
        MaxOnMs => max_on_ms: u32 = 0,
        /// Whether a weight over or under range turns the output off as an invalid one does.
        OffOutOfRange => off_out_of_range: bool = false,
    }
}

impl Setpoint {
    pub(super) fn is_in_range(&self) -> bool {
        [
            self.level,
            self.hysteresis,
            self.off_level.unwrap_or_default(),
        ]
        .into_iter()
        .all(Counts::fits_a_setting)
    }
}
