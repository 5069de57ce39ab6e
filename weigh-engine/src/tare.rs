//! The rules for taring.

use serde::{Deserialize, Serialize};

use crate::refusal::Refusal;
use crate::settings::{Calibration, RangeMode};
use crate::units::{Counts, Weight};

/// Where the tare came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TareKind {
    /// There is no tare.
    #[default]
    None,
    /// It was weighed.
    Weighed,
    /// It was entered as a number.
    Preset,
}

/// A tare is a whole number of steps, so that the net weight shown is the gross weight shown
/// less the tare shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Tare {
    pub(crate) kind: TareKind,
    pub(crate) value: Counts,
}

impl Tare {
    pub(crate) fn weighed(value: Counts, calibration: &Calibration) -> Result<Self, Refusal> {
        if calibration.tare_at_zero_clears && value == Counts(0) {
            return Ok(Self::default());
        }
        let lowest = if calibration.positive_tare_only {
            Counts(1)
        } else {
            calibration.lowest()
        };
        if !(lowest..=calibration.capacity()).contains(&value) {
            return Err(Refusal::OutOfTareRange);
        }
        Ok(Self {
            kind: TareKind::Weighed,
            value,
        })
    }

    /// Rounded to the step, and at most the first capacity of a multi-interval scale
    /// (OIML R 76, 4.7). Zero is no tare.
    pub(crate) fn preset(value: Counts, calibration: &Calibration) -> Result<Self, Refusal> {
        let highest = match calibration.range_mode {
            RangeMode::MultiInterval => calibration.max1,
            RangeMode::MultiRange => calibration.capacity(),
        };
        let rounded = Weight::from(value).round_to(calibration.step);
        if value < Counts(0) || value.max(rounded) > highest {
            return Err(Refusal::OutOfTareRange);
        }
        Ok(match rounded {
            Counts(0) => Self::default(),
            value => Self {
                kind: TareKind::Preset,
                value,
            },
        })
    }
}
