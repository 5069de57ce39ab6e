//! Everything that a user can set, in the groups that are saved separately.

use serde::{Deserialize, Serialize};

/// Declares a group of settings once: its struct, its defaults, and an enum that changes one field.
macro_rules! settings_group {
    (
        $(#[$group_doc:meta])*
        $group:ident, $change:ident {
            $($(#[$doc:meta])* $variant:ident => $field:ident: $type:ty = $default:expr,)*
        }
    ) => {
        $(#[$group_doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $group {
            $($(#[$doc])* pub $field: $type,)*
        }

        impl Default for $group {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        #[doc = concat!("A new value for one field of [`", stringify!($group), "`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $change {
            $($(#[$doc])* $variant($type),)*
        }

        impl $group {
            pub(super) fn apply(&mut self, change: $change) {
                match change {
                    $($change::$variant(value) => self.$field = value,)*
                }
            }

            pub(super) fn changes(&self) -> impl Iterator<Item = $change> + use<> {
                [$($change::$variant(self.$field),)*].into_iter()
            }
        }
    };
}

mod analog;
mod calibration;
mod dosing;
mod instrument;
mod setpoint;
mod setup;
mod unit;

pub use analog::{Analog, AnalogChange, AnalogMode, AnalogSource};
pub use calibration::{Application, Calibration, CalibrationChange, RangeMode};
pub use dosing::{Dosing, DosingChange};
pub use instrument::{CALIBRATION_SLOTS, Instrument, SETUP_SLOTS, Slots};
pub use setpoint::{Setpoint, SetpointChange, SetpointSource, Side, Stability};
pub use setup::{Edge, FilterKind, InputFunction, Setup, SetupChange};
pub use unit::Unit;

use crate::refusal::Refusal;
use crate::units::Counts;

/// The number of logic inputs.
pub const INPUT_COUNT: usize = 4;
/// The number of logic outputs, each of which has a setpoint.
pub const OUTPUT_COUNT: usize = 4;

/// Settings that are saved together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Group {
    /// [`Settings::calibration`] and [`Instrument::calibration`]. The access code and the seal protect it.
    Calibration,
    /// [`Settings::setup`], [`Settings::inputs`] and [`Instrument::setup`].
    Setup,
    /// [`Settings::setpoints`].
    Setpoints,
    /// [`Settings::analog`].
    Analog,
    /// [`Settings::dosing`].
    Dosing,
}

/// A new value for one setting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// A metrological setting.
    Calibration(CalibrationChange),
    /// A setting of the filter, motion detection or the checkweigher.
    Setup(SetupChange),
    /// The function of a logic input, counted from 0.
    Input(usize, InputFunction),
    /// A setting of the setpoint of a logic output, counted from 0.
    Setpoint(usize, SetpointChange),
    /// The time in milliseconds for which a weight must stay at a setpoint before it switches.
    SetpointDelayMs(u32),
    /// [`Setpoint::min_on_ms`] of every setpoint.
    SetpointMinOnMs(u32),
    /// The hysteresis of a logic output, whose sign also sets the polarity: a negative one has
    /// the output on until the setpoint is reached.
    SignedHysteresis(usize, Counts),
    /// Both rules of taring at once.
    TareMode {
        /// [`Calibration::positive_tare_only`].
        positive_only: bool,
        /// [`Calibration::keep_preset_tare`].
        keep_preset: bool,
    },
    /// A setting of the analog output.
    Analog(AnalogChange),
    /// A parameter of dosing.
    Dosing(DosingChange),
    /// A parameter of dose in, and the one of dose out that has its number: PD4, or PD10 to PD12.
    DosingShared(DosingChange),
    /// A slot of [`Instrument::setup`], and its value.
    InstrumentSetup(usize, i32),
    /// A slot of [`Instrument::calibration`], and its value.
    InstrumentCalibration(usize, i32),
}

impl Change {
    /// The group that saves this setting.
    pub fn group(&self) -> Group {
        match self {
            Self::Calibration(_) | Self::TareMode { .. } | Self::InstrumentCalibration(..) => {
                Group::Calibration
            }
            Self::Setup(_) | Self::Input(..) | Self::InstrumentSetup(..) => Group::Setup,
            Self::Setpoint(..)
            | Self::SignedHysteresis(..)
            | Self::SetpointDelayMs(_)
            | Self::SetpointMinOnMs(_) => Group::Setpoints,
            Self::Analog(_) => Group::Analog,
            Self::Dosing(_) | Self::DosingShared(_) => Group::Dosing,
        }
    }
}

/// All settings of one scale.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The metrological settings.
    pub calibration: Calibration,
    /// Filter, motion detection and checkweigher.
    pub setup: Setup,
    /// What each logic input does.
    pub inputs: [InputFunction; INPUT_COUNT],
    /// What switches each logic output.
    pub setpoints: [Setpoint; OUTPUT_COUNT],
    /// The analog output.
    pub analog: Analog,
    /// Filling and discharging.
    pub dosing: Dosing,
    /// What the engine only keeps for an instrument.
    pub instrument: Instrument,
}

impl Settings {
    /// Checks every setting against its range and against the others.
    ///
    /// # Errors
    /// [`Refusal::OutOfRange`], or [`Refusal::CapacitiesOutOfOrder`].
    pub fn validate(&self) -> Result<(), Refusal> {
        let in_range = self.calibration.is_in_range()
            && self.setup.is_in_range()
            && self.setpoints.iter().all(Setpoint::is_in_range)
            && self.analog.is_in_range()
            && self.dosing.is_in_range();
        if !in_range {
            return Err(Refusal::OutOfRange);
        }
        if !self.calibration.capacities_rise() {
            return Err(Refusal::CapacitiesOutOfOrder);
        }
        Ok(())
    }

    /// Changes one setting, without checking its value.
    ///
    /// # Errors
    /// [`Refusal::OutOfRange`] for an input, an output or a slot that does not exist.
    pub fn apply(&mut self, change: Change) -> Result<(), Refusal> {
        match change {
            Change::Calibration(change) => self.calibration.apply(change),
            Change::Setup(change) => self.setup.apply(change),
            Change::Input(input, function) => {
                *self.inputs.get_mut(input).ok_or(Refusal::OutOfRange)? = function;
            }
            Change::Setpoint(output, change) => {
                self.setpoints
                    .get_mut(output)
                    .ok_or(Refusal::OutOfRange)?
                    .apply(change);
            }
            Change::SetpointDelayMs(delay_ms) => {
                for setpoint in &mut self.setpoints {
                    setpoint.delay_ms = delay_ms;
                }
            }
            Change::SetpointMinOnMs(min_on_ms) => {
                for setpoint in &mut self.setpoints {
                    setpoint.min_on_ms = min_on_ms;
                }
            }
            Change::SignedHysteresis(output, hysteresis) => {
                let setpoint = self.setpoints.get_mut(output).ok_or(Refusal::OutOfRange)?;
                setpoint.hysteresis = hysteresis;
                setpoint.on_when_reached = hysteresis >= Counts(0);
            }
            Change::TareMode {
                positive_only,
                keep_preset,
            } => {
                self.calibration.positive_tare_only = positive_only;
                self.calibration.keep_preset_tare = keep_preset;
            }
            Change::Analog(change) => self.analog.apply(change),
            Change::Dosing(change) => self.dosing.apply(change),
            Change::DosingShared(change) => {
                self.dosing.apply(change);
                self.dosing.apply(change.in_dose_out());
            }
            Change::InstrumentSetup(slot, value) => self.instrument.setup.set(slot, value)?,
            Change::InstrumentCalibration(slot, value) => {
                self.instrument.calibration.set(slot, value)?;
            }
        }
        Ok(())
    }

    /// A change for every setting: together they turn any other settings into these. An
    /// instrument's slot that was never set has none.
    pub fn changes(&self) -> impl Iterator<Item = Change> + '_ {
        // No `..`, so that a new group cannot be left out of a restore.
        let Self {
            calibration,
            setup,
            inputs,
            setpoints,
            analog,
            dosing,
            instrument,
        } = self;
        let inputs = inputs.iter().enumerate();
        let setpoints = setpoints.iter().enumerate().flat_map(|(output, setpoint)| {
            setpoint
                .changes()
                .map(move |change| Change::Setpoint(output, change))
        });
        calibration
            .changes()
            .map(Change::Calibration)
            .chain(setup.changes().map(Change::Setup))
            .chain(inputs.map(|(input, function)| Change::Input(input, *function)))
            .chain(setpoints)
            .chain(analog.changes().map(Change::Analog))
            .chain(dosing.changes().map(Change::Dosing))
            .chain(instrument.changes())
    }

    /// Whether a setting of this group differs from that in `other`.
    pub fn differs_in(&self, group: Group, other: &Self) -> bool {
        let mut mixed = *self;
        mixed.copy_group(group, other);
        mixed != *self
    }

    pub(crate) fn copy_group(&mut self, group: Group, from: &Self) {
        match group {
            Group::Calibration => {
                self.calibration = from.calibration;
                self.instrument.calibration = from.instrument.calibration;
            }
            Group::Setup => {
                (self.setup, self.inputs) = (from.setup, from.inputs);
                self.instrument.setup = from.instrument.setup;
            }
            Group::Setpoints => {
                self.setpoints = from.setpoints;
                if from.setup.setpoints_save_inputs {
                    self.inputs = from.inputs;
                }
            }
            Group::Analog => self.analog = from.analog,
            Group::Dosing => self.dosing = from.dosing,
        }
    }
}
