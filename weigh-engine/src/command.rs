//! What a scale can be told to do, and why it may refuse.

use std::fmt;
use std::net::IpAddr;
use std::time::Duration;

use crate::dosing::Contradiction;
use crate::keys::Key;
use crate::reading::Lines;
use crate::sample::Fault;
use crate::settings::{Change, Group};
use crate::ticket::Terms;
use crate::units::{Counts, Signal};

/// Where a command comes from. An unlock and a forced output belong to their origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// The scale's owner, or a logic input.
    Local,
    /// A peer on the network, whatever protocol it speaks.
    Network(IpAddr),
    /// The serial line.
    Serial,
}

impl fmt::Display for Origin {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Local => formatter.write_str("local"),
            Self::Network(address) => address.fmt(formatter),
            Self::Serial => formatter.write_str("serial"),
        }
    }
}

/// A step of calibration. Each clears the zero and the tare. A new calibration zero moves the
/// whole curve; a span, a load or cell data leave a curve of one point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Adjustment {
    /// The scale is empty now. Needs a stable signal.
    WeighZero,
    /// The scale carries this load now: at least 1 % of its capacity. Needs a stable signal.
    WeighSpan(Counts),
    /// The signal of the empty scale.
    Zero(Signal),
    /// The signal that the calibration load adds.
    Span(Signal),
    /// The calibration load.
    Load(Counts),
    /// The scale carries this load now. The points before `index` stay, this one follows them,
    /// and any later ones go, so index 0 is [`WeighSpan`](Self::WeighSpan). Needs a stable
    /// signal. It is [`Refusal::OutOfRange`] to skip an index or to turn back.
    WeighPoint {
        /// From 0 to 4, and at most the number of points that the curve has.
        index: usize,
        /// Above the load before it, and at least 1 % of the capacity.
        load: Counts,
    },
    /// As [`WeighPoint`](Self::WeighPoint), with a signal that was [captured](Command::Capture)
    /// earlier.
    Point {
        /// As for `WeighPoint`.
        index: usize,
        /// As for `WeighPoint`.
        load: Counts,
        /// The whole signal, which includes calibration zero.
        signal: Signal,
    },
    /// The span from the data sheet. Calibration zero stays.
    Cells {
        /// The sum of the cells' capacities. It may have more than six digits.
        capacity: Counts,
        /// The cells' mean signal at their capacity.
        sensitivity: Signal,
    },
    /// Makes calibration zero the signal of this load, on the line from 0 mV/V at the slope of
    /// the heaviest point. Give it after [`Cells`](Self::Cells).
    DeadLoad(Counts),
    /// The decimal point has moved, and every weight has this many more digits. The loads follow.
    ShiftDigits(i8),
}

/// An order to a scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// Makes the present load read zero.
    Zero,
    /// As [`Zero`](Self::Zero), with the mean load over the past
    /// [`auto_tare_time_ms`](crate::settings::Setup::auto_tare_time_ms). Until there has been a
    /// signal for that long, it is [`Refusal::NotStable`].
    AveragedZero,
    /// Returns to calibration zero.
    ResetZero,
    /// Takes the gross weight as the tare.
    Tare,
    /// Takes a number as the tare; 0 clears it.
    PresetTare(Counts),
    /// Clears the tare.
    ResetTare,
    /// Restarts the peak and the valley from the present weight.
    ResetPeak,
    /// Stores the net weight as the hold value.
    Hold,
    /// Starts the checkweigher.
    Trigger,
    /// Starts one dosing cycle, which belongs to the origin.
    StartCycle,
    /// Ends the dosing cycle, if one runs, and closes its valves. Any origin may give it.
    AbortCycle,
    /// Switches those logic outputs that the host controls.
    SwitchOutputs {
        /// The outputs to switch.
        mask: Lines,
        /// Those among them to switch on.
        on: Lines,
    },
    /// The origin has gone away: the outputs that it switched on go off, and a dosing cycle
    /// that it started ends, unless that [outlives it](crate::settings::Dosing::outlives_origin).
    Release,
    /// Changes a setting until the next restart, or for good once its group is saved.
    Set(Change),
    /// Changes the calibration curve.
    Adjust(Adjustment),
    /// Gives the access code, which allows the origin one protected batch within ten minutes.
    Unlock(u16),
    /// Allows the protected commands that follow in this batch, for an instrument that has no
    /// access code. It is never refused itself; a closed seal still refuses them, and saving
    /// the calibration still raises the access code.
    Authorise,
    /// Refuses its batch with [`Refusal::NotStable`] in motion, and asks the scale's owner to
    /// offer the batch again for up to `ms` milliseconds (see [`patience`](Self::patience)). The
    /// sender gets one result, at the end; other batches go ahead meanwhile. A fault of the
    /// signal refuses it at once. Put it before the commands that need stability.
    AwaitStable {
        /// The longest wait.
        ms: u16,
    },
    /// Asks the scale's owner to end every wait for stability, whatever its origin, with
    /// [`Refusal::Cancelled`]. So do a restart and factory defaults, and
    /// [`Release`](Self::Release) for its own origin.
    CancelWaits,
    /// Puts the signal into [`Reading::captured`](crate::Reading::captured), and leaves the
    /// calibration alone. Needs a stable signal.
    Capture,
    /// Counts a press in [`Reading::presses`](crate::Reading::presses), and does nothing else.
    Press(Key),
    /// Makes the present reading the scale's [`Ticket`](crate::Ticket). Only
    /// [`AwaitStable`](Self::AwaitStable) and [`Authorise`](Self::Authorise) may come before it in
    /// its batch, and nothing after it.
    Weigh(Terms),
    /// Saves a group of settings. Saving the calibration raises the access code.
    Save(Group),
    /// Keeps a copy of all working settings.
    SaveUserSetup,
    /// Makes that copy the saved settings, which act from the next restart, and raises the
    /// access code.
    RestoreUserSetup,
    /// Makes the factory settings both working and saved, and raises the access code.
    FactoryDefaults,
    /// Ends a batch that has set the [changes](crate::settings::Settings::changes) of a backup:
    /// saves every group, raises the access code and restarts.
    CompleteRestore,
    /// Drops everything that was not saved, as a loss of power would.
    Restart,
}

impl Command {
    /// For how long the owner of a scale should offer a batch again, after each new reading,
    /// while it is refused with [`Refusal::NotStable`].
    pub fn patience(batch: &[Self]) -> Duration {
        let waits = batch.iter().filter_map(|command| match command {
            Self::AwaitStable { ms } => Some(*ms),
            _ => None,
        });
        Duration::from_millis(waits.max().unwrap_or_default().into())
    }

    /// The group that saves what it changes, if that is a setting.
    pub fn group(&self) -> Option<Group> {
        match self {
            Self::Set(change) => Some(change.group()),
            Self::Adjust(_) => Some(Group::Calibration),
            _ => None,
        }
    }

    /// Whether the command needs an unlock and an open seal.
    pub fn is_protected(&self) -> bool {
        match self {
            Self::Set(change) => change.group() == Group::Calibration,
            Self::Save(group) => *group == Group::Calibration,
            Self::Adjust(_)
            | Self::SaveUserSetup
            | Self::RestoreUserSetup
            | Self::CompleteRestore
            | Self::FactoryDefaults => true,
            _ => false,
        }
    }
}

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
