//! The rules for moving the zero. Every limit counts from calibration zero, so that many small
//! corrections cannot add up to a large one.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::refusal::Refusal;
use crate::settings::{Calibration, Settings};
use crate::units::{Counts, Weight};

/// The share of the capacity for automatic corrections while nothing else limits them
/// (DAD 143 manual, 9.2.2).
const AUTOMATIC_PERCENT: u8 = 2;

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
    pub(crate) fn at(load: Weight, settings: &Settings) -> Result<Self, Refusal> {
        if !is_zeroing_allowed(&settings.calibration) {
            return Err(Refusal::ZeroingDisabled);
        }
        if !is_within_zero_range(load, settings) {
            return Err(Refusal::OutOfZeroRange);
        }
        Ok(Self {
            offset: load,
            is_set: true,
        })
    }

    /// The zero after a start, unless the scale is too heavily loaded to be taken as empty.
    pub(crate) fn initial(load: Weight, calibration: &Calibration) -> Option<Self> {
        let limit = match calibration.initial_zero_range {
            Counts(0) => share(calibration.initial_zero_percent, calibration),
            range => range.into(),
        };
        (limit > Weight::ZERO && load.abs() <= limit).then_some(Self {
            offset: load,
            is_set: true,
        })
    }

    /// Follows a stable load that is close to zero, slowly.
    pub(crate) fn track(&mut self, load: Weight, elapsed: Duration, calibration: &Calibration) {
        let step = Weight::from(calibration.step);
        let gross = load - self.offset;
        let quarters = f64::from(calibration.zero_tracking) * f64::from(calibration.tracking_unit);
        if gross.abs() < step.scaled(quarters / 4.0) {
            let steps_per_second = f64::from(calibration.tracking_rate) / 1000.0;
            let most = step.scaled(steps_per_second * elapsed.as_secs_f64());
            self.correct(gross.clamp(-most, most), calibration);
        }
    }

    /// Moves the zero without a command, as far as the limit for that allows.
    pub(crate) fn correct(&mut self, by: Weight, calibration: &Calibration) {
        let limit = match calibration.tracking_limit_percent {
            0 if is_zeroing_allowed(calibration) => zero_range(calibration),
            0 => share(AUTOMATIC_PERCENT, calibration),
            percent => share(percent, calibration),
        };
        // An initial zero may lie beyond the limit. It may then come back, but go no further.
        self.offset = (self.offset + by).clamp(self.offset.min(-limit), self.offset.max(limit));
    }
}

pub(crate) fn is_zeroing_allowed(calibration: &Calibration) -> bool {
    calibration.zero_range > 0 || calibration.zero_range_percent > 0
}

pub(crate) fn is_within_zero_range(load: Weight, settings: &Settings) -> bool {
    let distance = Weight::from(load.round_to(settings.calibration.step)).abs();
    let window = settings.setup.zero_window;
    distance <= zero_range(&settings.calibration)
        && window.is_none_or(|window| distance <= window.into())
}

fn zero_range(calibration: &Calibration) -> Weight {
    match calibration.zero_range {
        0 => share(calibration.zero_range_percent, calibration),
        steps => Weight::from(calibration.step).scaled(steps.into()),
    }
}

fn share(percent: u8, calibration: &Calibration) -> Weight {
    Weight::from(calibration.capacity()).scaled(f64::from(percent) / 100.0)
}
