//! The encodings that the images, the dictionary and the registers share.

use weigh_engine::settings::Application;
use weigh_engine::{Average, Command, Counts, Limit, Quantity, Reading, TareKind};

use super::{Model, lines, table};
use crate::dictionary::{View, Written};
use crate::status::StatusCode;

/// The bits of `ShortCmd` from bit 0 (14.2.7).
pub(crate) const SHORT_COMMANDS: [Command; 7] = [
    Command::ResetZero,
    Command::Zero,
    Command::ResetTare,
    Command::Tare,
    Command::Trigger,
    Command::ResetPeak,
    Command::Hold,
];

/// Bit positions in the qualifier (14.1.6).
pub(crate) mod qualifier {
    pub(crate) const UNDER_RANGE: u8 = 0;
    pub(crate) const OVER_RANGE: u8 = 1;
    pub(crate) const NOT_WITHIN_ZERO_RANGE: u8 = 2;
    pub(crate) const CENTRE_ZERO: u8 = 3;
    pub(crate) const NO_MOTION: u8 = 4;
    pub(crate) const TARE_SET: u8 = 5;
    pub(crate) const PRESET_TARE_SET: u8 = 6;
    pub(crate) const ADC_ERROR: u8 = 7;
    pub(crate) const RANGE: u8 = 8;
    pub(crate) const FILLING: u8 = 12;
    pub(crate) const FILLING_COMPLETED: u8 = 13;
    pub(crate) const AVERAGE_READY: u8 = 14;
}

/// Bit positions in the device status, `IS` (9.1.3).
mod device {
    pub(crate) const STABLE: u8 = 0;
    pub(crate) const ZEROED: u8 = 1;
    pub(crate) const TARED: u8 = 2;
    pub(crate) const AVERAGE_READY: u8 = 4;
    pub(crate) const OUTPUTS: u8 = 5;
}

/// The position of output 0 in `IoStatus` (14.1.7).
const IO_STATUS_OUTPUTS: u8 = 4;

pub(crate) fn qualifier(reading: &Reading) -> u16 {
    bit(reading.limit == Limit::Under, qualifier::UNDER_RANGE)
        | bit(reading.limit == Limit::Over, qualifier::OVER_RANGE)
        | bit(!reading.within_zero_range, qualifier::NOT_WITHIN_ZERO_RANGE)
        | bit(reading.centre_of_zero, qualifier::CENTRE_ZERO)
        | bit(reading.stable, qualifier::NO_MOTION)
        | bit(reading.tare_kind != TareKind::None, qualifier::TARE_SET)
        | bit(
            reading.tare_kind == TareKind::Preset,
            qualifier::PRESET_TARE_SET,
        )
        | bit(!reading.is_valid(), qualifier::ADC_ERROR)
        | u16::from(reading.range.unwrap_or(0)) << qualifier::RANGE
        | bit(reading.dosing.running, qualifier::FILLING)
        | bit(reading.dosing.completed, qualifier::FILLING_COMPLETED)
        | bit(
            matches!(reading.average, Average::Ready(_)),
            qualifier::AVERAGE_READY,
        )
}

pub(crate) fn device_status(reading: &Reading) -> u16 {
    bit(reading.stable, device::STABLE)
        | bit(reading.zeroed, device::ZEROED)
        | bit(reading.tare_kind != TareKind::None, device::TARED)
        | bit(
            matches!(reading.average, Average::Ready(_)),
            device::AVERAGE_READY,
        )
        | u16::from((reading.outputs & lines(table::OUTPUTS)).0) << device::OUTPUTS
}

pub(crate) fn io_status(reading: &Reading, model: &Model) -> u8 {
    (reading.inputs & model.inputs).0 | (reading.outputs & model.outputs).0 << IO_STATUS_OUTPUTS
}

/// What the firmware type adds to the device id (9.2.24).
pub(crate) fn last_id_digit(view: &View) -> u16 {
    match view.scale.settings.calibration.application {
        Application::DoseIn => 4,
        Application::DoseOut => 6,
        _ => 0,
    }
}

fn bit(is_set: bool, position: u8) -> u16 {
    u16::from(is_set) << position
}

/// A weight as a DINT: display counts.
pub(crate) fn dint(reading: &Reading, quantity: Quantity, pending: Counts) -> i32 {
    reading.value(quantity).unwrap_or(pending).0
}

pub(crate) fn real(reading: &Reading, quantity: Quantity, pending: Counts) -> i32 {
    in_units(reading, Counts(dint(reading, quantity, pending)))
}

/// The bits of a weight as a REAL: display units.
#[expect(
    clippy::cast_possible_truncation,
    reason = "a single holds the six digits of a weight"
)]
pub(crate) fn in_units(reading: &Reading, weight: Counts) -> i32 {
    let units = weight.to_units(reading.decimals);
    (units as f32).to_bits().cast_signed()
}

/// The command of a word in which at most one bit may be set.
pub(crate) fn one_of(commands: &[Command], bits: i32) -> Written {
    if bits == 0 {
        return Ok(None);
    }
    let mut candidates = commands.iter().enumerate();
    let (_, command) = candidates
        .find(|(bit, _)| bits == 1 << bit)
        .ok_or(StatusCode::OutOfRange)?;
    Ok(Some(*command))
}
