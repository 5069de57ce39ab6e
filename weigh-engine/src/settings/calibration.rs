//! The metrological settings.

use serde::{Deserialize, Serialize};

use super::Unit;
use crate::curve::Curve;
use crate::units::Counts;

/// The scale intervals of OIML R 76 (4.2.2.1), and two more for the upper ranges of the coarsest.
const STEPS: [i32; 11] = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000];
const MAX_FIRST_STEP: Counts = Counts(500);
const MAX_DECIMALS: u8 = 5;

/// How a scale with more than one capacity chooses its step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RangeMode {
    /// Each weight is shown in the step of the part that it lies in, both ways.
    MultiInterval,
    /// The step rises with the gross weight, and falls only when the scale is empty.
    MultiRange,
}

/// What a scale does beyond weighing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Application {
    /// It averages packages on a trigger, and its setpoints switch the outputs.
    Checkweigher,
}

settings_group! {
    /// The settings that the access code and the seal protect.
    Calibration, CalibrationChange {
        /// What the scale does beyond weighing.
        Application => application: Application = Application::Checkweigher,
        /// From signal to weight.
        Curve => curve: Curve = Curve::default(),
        /// The highest gross weight of the first range.
        Max1 => max1: Counts = Counts(10_009),
        /// The highest gross weight of the second range; 0 if there is none.
        Max2 => max2: Counts = Counts(0),
        /// The highest gross weight of the third range; 0 if there is none.
        Max3 => max3: Counts = Counts(0),
        /// The lowest gross weight.
        Min => min: Counts = Counts(-10_009),
        /// The step of the first range: 1, 2 or 5 times a power of ten, up to 500.
        Step => step: Counts = Counts(1),
        /// The digits after the decimal point, up to 5.
        Decimals => decimals: u8 = 0,
        /// The unit of weight, if one is shown.
        Unit => unit: Option<Unit> = None,
        /// How the step is chosen when there is more than one range.
        RangeMode => range_mode: RangeMode = RangeMode::MultiInterval,
        /// How far from calibration zero the scale may be zeroed, in steps; 0 forbids zeroing.
        ZeroRange => zero_range: u32 = 0,
        /// How far from zero a weight is tracked away, in half steps; 0 turns tracking off.
        ZeroTracking => zero_tracking: u8 = 0,
        /// Whether the first stable weight after a start becomes the zero.
        InitialZero => initial_zero: bool = false,
        /// Whether only a gross weight above zero may be tared.
        PositiveTareOnly => positive_tare_only: bool = false,
        /// Whether the tare outlasts a restart.
        KeepTare => keep_tare: bool = false,
        /// Whether the zero outlasts a restart.
        KeepZero => keep_zero: bool = false,
        /// Whether automatic taring moves the zero instead of the tare.
        AutoTareZeroes => auto_tare_zeroes: bool = false,
    }
}

impl Calibration {
    /// The highest gross weight of the highest range.
    pub fn capacity(&self) -> Counts {
        self.max1.max(self.max2).max(self.max3)
    }

    /// The step of a range, counted from 0: each takes the next value of the 1-2-5 series.
    pub(crate) fn step_of(&self, range: usize) -> Counts {
        let mut steps = STEPS.into_iter().skip_while(|&step| step < self.step.0);
        steps.nth(range).map_or(self.step, Counts)
    }

    pub(super) fn is_in_range(&self) -> bool {
        let capacities = Counts(0)..=Counts::MAX_SETTING;
        self.curve.is_monotonic()
            && self.max1 > Counts(0)
            && [self.max1, self.max2, self.max3, -self.min]
                .iter()
                .all(|c| capacities.contains(c))
            && STEPS.contains(&self.step.0)
            && self.step <= MAX_FIRST_STEP
            && self.decimals <= MAX_DECIMALS
    }

    pub(super) fn capacities_rise(&self) -> bool {
        match (self.max2, self.max3) {
            (Counts(0), max3) => max3 == Counts(0),
            (max2, Counts(0)) => self.max1 < max2,
            (max2, max3) => self.max1 < max2 && max2 < max3,
        }
    }
}
