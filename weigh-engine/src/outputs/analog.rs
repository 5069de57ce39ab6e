//! The value of the analog output.

use crate::reading::Reading;
use crate::settings::{Analog, AnalogMode, AnalogSource};
use crate::units::Counts;

/// What the analog output should give. It is zero while off and while the weight is invalid,
/// which a 4 to 20 mA receiver sees as a broken loop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AnalogOutput {
    /// A current in milliamperes.
    Milliamps(f64),
    /// A voltage in volts.
    Volts(f64),
}

impl AnalogOutput {
    pub(crate) fn off(self) -> Self {
        match self {
            Self::Milliamps(_) => Self::Milliamps(0.0),
            Self::Volts(_) => Self::Volts(0.0),
        }
    }
}

impl Default for AnalogOutput {
    fn default() -> Self {
        Self::Milliamps(0.0)
    }
}

#[derive(Debug, Default)]
pub(crate) struct AnalogStage {
    /// Bridges the time in which an average is being measured.
    last_value: Counts,
}

impl AnalogStage {
    pub(crate) fn update(&mut self, settings: &Analog, reading: &Reading) -> AnalogOutput {
        let (unit, bottom, top): (fn(f64) -> AnalogOutput, f64, f64) = match settings.mode {
            AnalogMode::Milliamps4To20 => (AnalogOutput::Milliamps, 4.0, 20.0),
            AnalogMode::Milliamps0To20 => (AnalogOutput::Milliamps, 0.0, 20.0),
            AnalogMode::Volts0To5 => (AnalogOutput::Volts, 0.0, 5.0),
            AnalogMode::Volts0To10 => (AnalogOutput::Volts, 0.0, 10.0),
            AnalogMode::VoltsPlusMinus5 => (AnalogOutput::Volts, -5.0, 5.0),
            AnalogMode::VoltsPlusMinus10 => (AnalogOutput::Volts, -10.0, 10.0),
        };
        let value = match settings.source {
            _ if !reading.is_valid() => return unit(0.0),
            AnalogSource::Off => return unit(0.0),
            AnalogSource::Weight(quantity) => reading.value(quantity),
            AnalogSource::Display => reading.value(reading.display),
            AnalogSource::Reference => Some(settings.reference),
        };
        self.last_value = value.unwrap_or(self.last_value);
        unit(bottom + (top - bottom) * share(self.last_value, settings))
    }
}

/// Where `value` lies between the low and the high weight, from 0 to 1.
fn share(value: Counts, settings: &Analog) -> f64 {
    match settings.high - settings.low {
        Counts(0) => f64::from(u8::from(value >= settings.high)),
        Counts(span) => (f64::from((value - settings.low).0) / f64::from(span)).clamp(0.0, 1.0),
    }
}
