//! What a scale keeps through a loss of power.

use serde::{Deserialize, Serialize};

use crate::curve::Curve;
use crate::refusal::Refusal;
use crate::settings::Settings;
use crate::tare::Tare;
use crate::zero::Zero;

/// The non-volatile memory of a scale. Store it whole, so that the calibration and its access
/// code can only change together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Memory {
    /// The traceable access code (TAC): how often the calibration has been saved.
    pub access_code: u16,
    /// The settings that a start loads.
    pub settings: Settings,
    /// The copy that [`Command::RestoreUserSetup`](crate::Command::RestoreUserSetup) brings back.
    pub user_setup: Settings,
    pub(crate) zero: Zero,
    pub(crate) tare: Tare,
}

impl Memory {
    /// The memory of a new scale.
    pub fn new(factory: &Settings) -> Self {
        Self {
            settings: *factory,
            user_setup: *factory,
            ..Self::default()
        }
    }

    /// Stands in for a memory that was damaged. The weight is invalid until both zero and span
    /// have been calibrated, or the factory settings asked for.
    pub fn lost(factory: &Settings, access_code: u16) -> Self {
        let mut settings = *factory;
        settings.calibration.curve = Curve::lost();
        Self {
            access_code,
            ..Self::new(&settings)
        }
    }

    /// Checks a memory that was read from outside.
    ///
    /// # Errors
    /// The refusal that a command would have met with the offending value.
    pub fn validate(&self) -> Result<(), Refusal> {
        self.settings.validate()?;
        self.user_setup.validate()?;
        if !self.tare.value.fits_a_setting() {
            return Err(Refusal::OutOfTareRange);
        }
        Ok(())
    }

    /// Replaces the saved settings. A kept zero or tare would not fit them.
    pub(crate) fn replace_settings(&mut self, settings: &Settings) {
        *self = Self {
            settings: *settings,
            zero: Zero::default(),
            tare: Tare::default(),
            ..*self
        };
    }

    /// Notes a zero or a tare that was just set, if a start would recall it. One that was weighed
    /// with a curve that is not saved would be wrong after a restart, so it waits for that save.
    pub(crate) fn remember(&mut self, zero: Option<Zero>, tare: Option<Tare>, working: &Settings) {
        let calibration = &self.settings.calibration;
        if !calibration.weighs_like(&working.calibration) {
            return;
        }
        self.zero = zero.filter(|_| calibration.keep_zero).unwrap_or(self.zero);
        self.tare = tare.filter(|_| calibration.keep_tare).unwrap_or(self.tare);
    }

    /// The zero and the tare that a start begins with.
    pub(crate) fn recall(&self) -> (Zero, Tare) {
        let calibration = &self.settings.calibration;
        (
            if calibration.keep_zero {
                self.zero
            } else {
                Zero::default()
            },
            if calibration.keep_tare {
                self.tare
            } else {
                Tare::default()
            },
        )
    }
}
