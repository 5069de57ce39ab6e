//! Why a scale may refuse a command.

use crate::dosing::Contradiction;
use crate::sample::Fault;

/// Why a command was not carried out. A refused command changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// A value is outside its range.
    #[error("the value is out of range")]
    OutOfRange,
    /// The capacities would not rise from range to range.
    #[error("the maximum of each range must be above that of the range before it")]
    CapacitiesOutOfOrder,
    /// The calibration load is too light.
    #[error("the calibration load must be at least 1 % of the maximum")]
    LoadTooLight,
    /// The calibration load hardly moves the signal.
    #[error("the signal is too close to calibration zero; put the calibration load on the scale")]
    SpanTooSmall,
    /// A protected command came without an unlock.
    #[error("the calibration is locked; give the access code first")]
    Locked,
    /// The access code given is not the present one.
    #[error("that is not the present access code")]
    WrongAccessCode,
    /// The seal is closed.
    #[error("the seal is closed; open it to change the calibration")]
    Sealed,
    /// The access code cannot count another change.
    #[error("the access code has reached 65535 and cannot count another calibration")]
    AccessCodeExhausted,
    /// The zero range is 0.
    #[error("zeroing is off because the zero range is 0")]
    ZeroingDisabled,
    /// The load is too far from calibration zero.
    #[error("the load is outside the zero range; empty the scale or use a tare")]
    OutOfZeroRange,
    /// The tare would be outside the weighing range, or not positive where it must be.
    #[error("the weight is outside the tare range")]
    OutOfTareRange,
    /// The weight is in motion.
    #[error("the weight is not stable; wait for the load to settle")]
    NotStable,
    /// The wait for a stable weight was called off.
    #[error("the wait for a stable weight was cancelled")]
    Cancelled,
    /// There is no valid weight.
    #[error("there is no valid weight: {0}")]
    Invalid(Fault),
    /// The load is too heavy, or too far below zero, to be weighed.
    #[error("the weight is outside the weighing range")]
    OutOfWeighingRange,
    /// The load is too light to be weighed.
    #[error("the gross weight is below the minimum weight, or the net weight is zero")]
    BelowMinimum,
    /// The weight has not changed enough since the last weighing.
    #[error("this load has been weighed already; change it first")]
    AlreadyWeighed,
    /// The scale's owner could not record a weighing, so it does not count.
    #[error("the weighing could not be stored in the alibi memory")]
    NotRecorded,
    /// The measuring time is 0.
    #[error("the checkweigher is off because the measuring time is 0")]
    TriggerDisabled,
    /// The application is not one of dosing.
    #[error("the scale is not set to dose in or dose out")]
    NotDosing,
    /// The command would disturb the dosing cycle.
    #[error("a dosing cycle is running; wait for its end or abort it")]
    CycleRunning,
    /// The dosing parameters cannot make a cycle.
    #[error("the cycle cannot start: {0}")]
    Contradiction(Contradiction),
    /// There is too little to discharge.
    #[error("the hopper holds less than the filling weight, and refilling is off")]
    HopperLow,
    /// An output is a valve.
    #[error("outputs 0 to 2 belong to dosing")]
    OutputIsValve,
    /// An output belongs to its setpoint.
    #[error("that output follows its setpoint; give it to the host in the output mask first")]
    OutputNotHostControlled,
    /// The command must wait for the save that is under way.
    #[error("the scale is busy; try again")]
    Busy,
    /// The memory could not be made durable.
    #[error("the settings could not be stored")]
    SaveFailed,
}
