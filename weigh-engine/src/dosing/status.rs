//! What a scale shows of dosing.

use crate::units::Counts;

/// The step that a cycle is at. `stage as u8` is the high byte of the dose info.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
#[non_exhaustive]
pub enum Stage {
    /// No cycle runs.
    #[default]
    Idle = 0,
    /// It checks that the scale is empty.
    ZeroCheck = 1,
    /// It waits before it weighs the container or the hopper.
    TareDelay = 2,
    /// It weighs the container or the hopper.
    Taring = 3,
    /// A pre-fill.
    Prefill = 4,
    /// The pause after a pre-fill.
    PrefillDelay = 5,
    /// The coarse feed: outputs 0, 1 and 2 in dose in; 0 and 2 in dose out.
    Coarse = 6,
    /// The medium feed of dose in: outputs 1 and 2.
    Medium = 7,
    /// The fine feed: output 2.
    Fine = 8,
    /// It waits for the material in flight.
    Settling = 9,
    /// It averages the dosed weight.
    Weighing = 10,
    /// A pulse of fine feed into an underweight container.
    TopUp = 11,
    /// The refill of the hopper in dose out: output 1.
    Refill = 12,
    /// It waits after a refill.
    RefillDelay = 13,
}

/// What went wrong in the latest cycle: the low byte of the dose info. A start clears them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DoseFlags(pub u8);

impl DoseFlags {
    /// Nothing.
    pub const NONE: Self = Self(0);
    /// An abort, the loss of its origin or a change of calibration ended it.
    pub const ABORTED: Self = Self(1);
    /// It took too long.
    pub const TIMEOUT: Self = Self(2);
    /// The weight became invalid, or left the weighing range.
    pub const WEIGHT_FAULT: Self = Self(4);
    /// The weight stopped rising during a feed.
    pub const BAG_RUPTURE: Self = Self(8);
    /// It was still underweight after the last top-up.
    pub const UNDERWEIGHT: Self = Self(16);
    /// The zero check failed.
    pub const ZERO_OUT_OF_RANGE: Self = Self(32);
    /// The tare was out of tolerance, or left no room for the target.
    pub const TARE_OUT_OF_RANGE: Self = Self(64);
    /// The hopper was weighed, and held less than the target.
    pub const HOPPER_LOW: Self = Self(128);

    /// Whether all of these flags are set.
    pub fn contains(self, flags: Self) -> bool {
        self.0 & flags.0 == flags.0
    }
}

/// The state of dosing. A restart or another application returns it to its default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DoseStatus {
    /// The present step.
    pub stage: Stage,
    /// Why the latest cycle ended early, if it did.
    pub flags: DoseFlags,
    /// Whether a cycle runs.
    pub running: bool,
    /// Whether the latest cycle ran to its end. A start clears it.
    pub completed: bool,
    /// What the running cycle has dosed so far, positive in both directions. It keeps its last
    /// value when the cycle ends.
    pub progress: Counts,
    /// The result of the latest completed cycle, positive in both directions.
    pub dosed_weight: Counts,
    /// The gross weight that the latest cycle counts from: the container, or the full hopper.
    /// Dose in also makes it the scale's tare.
    pub dosed_tare: Counts,
    /// The target of the latest cycle.
    pub target: Counts,
    /// Counts the completed cycles, and wraps. It changes together with `dosed_weight`.
    pub finished_cycles: u32,
}

/// Why the parameters cannot make a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Contradiction {
    /// The target is 0.
    #[error("the filling weight is 0")]
    NoTarget,
    /// The target cannot be weighed.
    #[error("the filling weight is above the maximum of the scale")]
    TargetAboveCapacity,
    /// The slow feeds are more than the whole.
    #[error("the fine and medium fill weights add up to more than the filling weight")]
    FeedsAboveTarget,
    /// The cut-off would come before the start.
    #[error("the in-flight value is not smaller than the filling weight")]
    InflightAboveTarget,
    /// The pre-fills that are in use do not rise from 0 to below the cut-off.
    #[error("the pre-fill levels must rise from above 0 to below the cut-off")]
    PrefillLevels,
    /// A refill would not end, or not give enough.
    #[error(
        "the hopper's upper level must be above its lower level and the filling weight, and below the maximum"
    )]
    HopperLevels,
    /// The cycle would always time out.
    #[error("the timeout is not longer than the delays and averaging times of a cycle")]
    TimeoutTooShort,
    /// A valve could not open.
    #[error("an output that dosing needs is disabled")]
    OutputDisabled,
}
