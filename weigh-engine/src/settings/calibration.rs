//! The metrological settings.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::Unit;
use crate::channels::Channels;
use crate::curve::Curve;
use crate::units::{Counts, Signal, Weight};

/// The scale intervals of OIML R 76 (4.2.2.1), and two more for the upper ranges of the coarsest.
const STEPS: [i32; 11] = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000];
const MAX_FIRST_STEP: Counts = Counts(500);
const MAX_DECIMALS: u8 = 6;
const MAX_PERCENT: u8 = 100;
/// In 0.000 01 m/s². Every place on earth lies well inside.
const GRAVITIES: RangeInclusive<u32> = 970_000..=990_000;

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
    /// It fills a container on the scale. Output 0 is the coarse valve, 1 the medium and 2 the
    /// fine one. A feed opens its own valve and the finer ones.
    DoseIn,
    /// It discharges from a hopper on the scale. Output 0 is the coarse valve, 1 refills the
    /// hopper and 2 is the fine valve. The coarse feed opens the fine valve too.
    DoseOut,
}

impl Application {
    /// Whether it runs dosing cycles.
    pub fn doses(self) -> bool {
        matches!(self, Self::DoseIn | Self::DoseOut)
    }
}

settings_group! {
    /// The settings that the access code and the seal protect.
    Calibration, CalibrationChange {
        /// What the scale does beyond weighing.
        Application => application: Application = Application::Checkweigher,
        /// The channels that the scale sums; `None` for [those it was built with](crate::ScaleConfig::channels).
        Channels => channels: Option<Channels> = None,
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
        /// The digits after the decimal point, up to 6.
        Decimals => decimals: u8 = 0,
        /// The unit of weight, if one is shown.
        Unit => unit: Option<Unit> = None,
        /// How the step is chosen when there is more than one range.
        RangeMode => range_mode: RangeMode = RangeMode::MultiInterval,
        /// How far from calibration zero the scale may be zeroed, in steps; 0 leaves that to
        /// `zero_range_percent`.
        ZeroRange => zero_range: u32 = 0,
        /// The zero range while `zero_range` is 0: plus or minus this share of the capacity, up to
        /// 100. Zeroing is forbidden while both are 0.
        ZeroRangePercent => zero_range_percent: u8 = 0,
        /// The unit of `zero_tracking`, in quarter steps: 1 for quarters, 2 for halves, 4 for steps.
        TrackingUnit => tracking_unit: u8 = 2,
        /// How fast tracking moves the zero, in thousandths of a step per second. OIML R 76
        /// (4.5.7) allows 500.
        TrackingRate => tracking_rate: u16 = 400,
        /// How far from calibration zero automatic corrections may take the zero: plus or minus
        /// this share of the capacity, up to 100. With 0 it is the zero range, or 2 % while
        /// zeroing is forbidden.
        TrackingLimitPercent => tracking_limit_percent: u8 = 0,
        /// A weight less than this far from zero is tracked away, in units of `tracking_unit`; 0
        /// turns tracking off.
        ZeroTracking => zero_tracking: u8 = 0,
        /// Whether the first stable weight after a start becomes the zero.
        InitialZero => initial_zero: bool = false,
        /// How far from calibration zero the initial zero may lie; 0 leaves that to
        /// `initial_zero_percent`.
        InitialZeroRange => initial_zero_range: Counts = Counts(0),
        /// The same while `initial_zero_range` is 0, as a share of the capacity, up to 100.
        InitialZeroPercent => initial_zero_percent: u8 = 10,
        /// The gross weight is over range once it is more than this many steps of the highest
        /// range above the capacity. Tares and shares still count from the capacity.
        OverloadSteps => overload_steps: u8 = 0,
        /// If set, it replaces `min`: the lowest gross weight is this many steps below zero.
        UnderloadSteps => underload_steps: Option<u16> = None,
        /// The gravity where the curve was made, in 0.000 01 m/s², from 970 000 to 990 000; or 0.
        CalibrationGravity => calibration_gravity: u32 = 0,
        /// The gravity where the scale is used, likewise. Unless either is 0, every weight is
        /// multiplied by the gravity of calibration over this one, also that of a load which was
        /// just weighed into the curve. A change of that factor clears the zero and the tare.
        UseGravity => use_gravity: u32 = 0,
        /// Whether taring at a gross weight of 0 clears the tare, even with `positive_tare_only`.
        TareAtZeroClears => tare_at_zero_clears: bool = false,
        /// Whether only a gross weight above zero may be tared.
        PositiveTareOnly => positive_tare_only: bool = false,
        /// Whether a preset tare stays when a multi-range scale returns to its first range.
        KeepPresetTare => keep_preset_tare: bool = false,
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

    /// The lowest gross weight that is not under range.
    pub fn lowest(&self) -> Counts {
        let below_zero = |steps| Counts(self.step.0.saturating_mul(-i32::from(steps)));
        self.underload_steps.map_or(self.min, below_zero)
    }

    /// The highest gross weight that is not over range.
    pub fn highest(&self) -> Counts {
        if self.overload_steps == 0 {
            return self.capacity();
        }
        let top_range = usize::from(self.max2 > Counts(0)) + usize::from(self.max3 > Counts(0));
        let margin = self
            .step_of(top_range)
            .0
            .saturating_mul(self.overload_steps.into());
        Counts(self.capacity().0.saturating_add(margin))
    }

    /// The weight above calibration zero.
    pub(crate) fn weigh(&self, signal: Signal) -> Weight {
        let weight = self.curve.weigh(signal);
        self.gravity_factor()
            .map_or(weight, |factor| weight.scaled(factor))
    }

    /// Whether both turn every signal into the same weight.
    pub(crate) fn weighs_like(&self, other: &Self) -> bool {
        self.channels == other.channels
            && self.curve == other.curve
            && self.gravity_factor() == other.gravity_factor()
    }

    fn gravity_factor(&self) -> Option<f64> {
        let (there, here) = (self.calibration_gravity, self.use_gravity);
        (there != 0 && here != 0 && there != here).then(|| f64::from(there) / f64::from(here))
    }

    /// The step of a range, counted from 0: each takes the next value of the 1-2-5 series.
    pub(crate) fn step_of(&self, range: usize) -> Counts {
        if range == 0 {
            return self.step;
        }
        let mut steps = STEPS.into_iter().skip_while(|&step| step < self.step.0);
        steps.nth(range).map_or(self.step, Counts)
    }

    pub(super) fn is_in_range(&self) -> bool {
        let capacities = Counts(0)..=Counts::MAX_SETTING;
        self.curve.is_monotonic()
            && self.channels.as_ref().is_none_or(Channels::has_any)
            && self.max1 > Counts(0)
            && [
                self.max1,
                self.max2,
                self.max3,
                -self.min,
                -self.lowest(),
                self.initial_zero_range,
            ]
            .iter()
            .all(|c| capacities.contains(c))
            && STEPS.contains(&self.step.0)
            && self.step <= MAX_FIRST_STEP
            && self.decimals <= MAX_DECIMALS
            && self.tracking_unit > 0
            && [
                self.zero_range_percent,
                self.tracking_limit_percent,
                self.initial_zero_percent,
            ]
            .iter()
            .all(|percent| *percent <= MAX_PERCENT)
            && [self.calibration_gravity, self.use_gravity]
                .iter()
                .all(|gravity| *gravity == 0 || GRAVITIES.contains(gravity))
    }

    pub(super) fn capacities_rise(&self) -> bool {
        match (self.max2, self.max3) {
            (Counts(0), max3) => max3 == Counts(0),
            (max2, Counts(0)) => self.max1 < max2,
            (max2, max3) => self.max1 < max2 && max2 < max3,
        }
    }
}
