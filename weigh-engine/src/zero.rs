//! The rules for moving the zero. Every limit counts from calibration zero, so that many small
//! corrections cannot add up to a large one.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::command::Refusal;
use crate::settings::Calibration;
use crate::units::Weight;

/// DAD 143 manual, 9.2.11. OIML R 76 (4.5.7) allows 0.5.
const TRACKING_STEPS_PER_SECOND: f64 = 0.4;
/// The share of the capacity for automatic corrections while no zero range is set (9.2.2).
const AUTOMATIC_SHARE: f64 = 0.02;
/// The share of the capacity within which the initial zero is set (9.2.14).
const INITIAL_SHARE: f64 = 0.1;

/// The current zero. The default is calibration zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Zero {
    /// The load above calibration zero that reads as zero.
    pub(crate) offset: Weight,
    /// Whether it was set, rather than only tracked.
    pub(crate) is_set: bool,
}

impl Zero {
    /// The zero that a zero command sets at this load.
    pub(crate) fn at(load: Weight, calibration: &Calibration) -> Result<Self, Refusal> {
        if calibration.zero_range == 0 {
            return Err(Refusal::ZeroingDisabled);
        }
        if !is_within_zero_range(load, calibration) {
            return Err(Refusal::OutOfZeroRange);
        }
        Ok(Self {
            offset: load,
            is_set: true,
        })
    }

    /// The zero after a start, unless the scale is too heavily loaded to be taken as empty.
    pub(crate) fn initial(load: Weight, calibration: &Calibration) -> Option<Self> {
        let limit = Weight::from(calibration.capacity()).scaled(INITIAL_SHARE);
        (load.abs() <= limit).then_some(Self {
            offset: load,
            is_set: true,
        })
    }

    /// Follows a stable load that is close to zero, slowly.
    pub(crate) fn track(&mut self, load: Weight, elapsed: Duration, calibration: &Calibration) {
        let step = Weight::from(calibration.step);
        let gross = load - self.offset;
        if gross.abs() < step.scaled(f64::from(calibration.zero_tracking) / 2.0) {
            let most = step.scaled(TRACKING_STEPS_PER_SECOND * elapsed.as_secs_f64());
            self.correct(gross.clamp(-most, most), calibration);
        }
    }

    /// Moves the zero without a command, as far as the limit for that allows.
    pub(crate) fn correct(&mut self, by: Weight, calibration: &Calibration) {
        let limit = match calibration.zero_range {
            0 => Weight::from(calibration.capacity()).scaled(AUTOMATIC_SHARE),
            _ => zero_range(calibration),
        };
        // An initial zero may lie beyond the limit. It may then come back, but go no further.
        self.offset = (self.offset + by).clamp(self.offset.min(-limit), self.offset.max(limit));
    }
}

pub(crate) fn is_within_zero_range(load: Weight, calibration: &Calibration) -> bool {
    Weight::from(load.round_to(calibration.step)).abs() <= zero_range(calibration)
}

fn zero_range(calibration: &Calibration) -> Weight {
    Weight::from(calibration.step).scaled(calibration.zero_range.into())
}
