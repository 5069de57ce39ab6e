//! The data string of `GW`, and the output format `OF` that shapes it (9.6.5, 9.6.6).

use weigh_engine::{Quantity, Reading, Snapshot};

use super::table::unindexed::slot;
use super::words;
use crate::service::ascii::format::{byte_sum, range, weight};
use crate::service::ascii::{Answer, Dialect};

/// The bits of `OF`.
const FORMAT_RANGE: i32 = 1;
const FORMAT_POINT: i32 = 2;

/// Stable, zeroed and tared, which lie in the data string as they do in `IS`.
pub(crate) fn weighing_status(reading: &Reading) -> u16 {
    words::device_status(reading) & 0b111
}

pub(crate) fn shows_range(scale: &Snapshot) -> bool {
    has_format(scale, FORMAT_RANGE)
}

fn has_format(scale: &Snapshot, bit: i32) -> bool {
    let slots = &scale.settings.instrument.calibration;
    slots.get(slot::OUTPUT_FORMAT) & bit != 0
}

/// A letter and its weight, gross, a digit for the outputs, the status, and a checksum that is
/// made from the byte sum.
pub(crate) fn data_string(
    dialect: &Dialect,
    scale: &Snapshot,
    (letter, first): (char, Quantity),
    outputs: u8,
    checksum: fn(u8) -> u8,
) -> Answer {
    let has_point = has_format(scale, FORMAT_POINT);
    let decimals = if has_point { scale.reading.decimals } else { 0 };
    let text = format!(
        "{letter}{}{}{}{outputs:X}{:X}",
        range(dialect, scale),
        weight(scale, first, dialect.weight_digits, decimals)?,
        weight(scale, Quantity::Gross, dialect.weight_digits, decimals)?,
        weighing_status(&scale.reading),
    );
    Ok(format!("{text}{:02X}", checksum(byte_sum(text.as_bytes()))))
}
