//! The settings of the analog output.

use serde::{Deserialize, Serialize};

use crate::reading::Quantity;
use crate::units::Counts;

/// What the analog output follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AnalogSource {
    /// Nothing: the output gives 0 mA or 0 V.
    Off,
    /// A weight.
    Weight(Quantity),
    /// [`Reading::display`](crate::Reading::display).
    Display,
    /// [`Analog::reference`].
    Reference,
}

/// The electrical range of the analog output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AnalogMode {
    /// 4 to 20 mA.
    Milliamps4To20,
    /// 0 to 20 mA.
    Milliamps0To20,
    /// 0 to 5 V.
    Volts0To5,
    /// 0 to 10 V.
    Volts0To10,
    /// -5 to +5 V.
    VoltsPlusMinus5,
    /// -10 to +10 V.
    VoltsPlusMinus10,
}

settings_group! {
    /// How a weight becomes a current or a voltage.
    Analog, AnalogChange {
        /// What the output follows.
        Source => source: AnalogSource = AnalogSource::Weight(Quantity::Net),
        /// The electrical range.
        Mode => mode: AnalogMode = AnalogMode::Milliamps4To20,
        /// The weight at the bottom of the electrical range.
        Low => low: Counts = Counts(0),
        /// The weight at the top of the electrical range.
        High => high: Counts = Counts(10_000),
        /// A value from the host that the output can follow in place of a weight.
        Reference => reference: Counts = Counts(0),
    }
}

impl Analog {
    pub(super) fn is_in_range(&self) -> bool {
        [self.low, self.high, self.reference]
            .into_iter()
            .all(Counts::fits_a_setting)
    }
}
