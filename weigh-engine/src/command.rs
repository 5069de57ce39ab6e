//! What a scale can be told to do.

use std::fmt;
use std::net::IpAddr;
use std::time::Duration;

use crate::keys::Key;
use crate::lines::Lines;
#[cfg(doc)]
use crate::refusal::Refusal;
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
