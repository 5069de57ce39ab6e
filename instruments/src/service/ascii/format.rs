//! How values are spelt. A width is the least: a value that needs more digits gets them.

use weigh_engine::{Counts, Limit, Quantity, Refusal, Snapshot};

use super::{Answer, Dialect};
use crate::status::StatusCode;

const OVER_RANGE: &str = "o";
const UNDER_RANGE: &str = "u";

#[derive(Clone, Copy)]
pub(crate) enum Format {
    /// A sign and this many digits.
    Signed(usize),
    /// This many digits.
    Unsigned(usize),
    /// One digit for each of four logic lines, the last for line 0. It is written so too.
    Lines,
    /// A signal in 0.0001 mV/V, as mV/V.
    Signal,
    /// This many digits each of the span signal and, after a comma, of its load.
    SpanAndLoad(usize),
    Weight(Quantity),
    /// A weight that is a result, and so has no range to leave.
    Result(fn(&Snapshot) -> Counts),
}

impl Format {
    pub(super) fn print(self, value: i32, dialect: &Dialect, scale: &Snapshot) -> Answer {
        Ok(match self {
            Self::Signed(digits) => signed(value, digits, 0),
            Self::Unsigned(digits) => format!("{:0digits$}", value.cast_unsigned()),
            Self::Lines => format!("{value:04b}"),
            Self::Signal => signed(value, 5, 4),
            Self::SpanAndLoad(digits) => {
                let load = scale.settings.calibration.curve.top().load;
                signed(value, digits, 0) + "," + &signed(load.0, digits, 0)
            }
            Self::Result(weight) => signed(
                weight(scale).0,
                dialect.weight_digits,
                scale.reading.decimals,
            ),
            Self::Weight(quantity) => {
                let digits = dialect.weight_digits;
                let weight = weight(scale, quantity, digits, scale.reading.decimals)?;
                match quantity {
                    Quantity::Gross | Quantity::Net => range(dialect, scale) + &weight,
                    _ => weight,
                }
            }
        })
    }

    pub(super) fn radix(self) -> u32 {
        if matches!(self, Self::Lines) { 2 } else { 10 }
    }
}

/// The number of the range in use, if the dialect shows it.
pub(crate) fn range(dialect: &Dialect, scale: &Snapshot) -> String {
    if (dialect.shows_range)(scale) {
        scale.reading.range.unwrap_or(1).to_string()
    } else {
        String::new()
    }
}

/// A weight with its sign. One that is out of range, or too long, is as many letters instead.
pub(crate) fn weight(scale: &Snapshot, quantity: Quantity, digits: usize, decimals: u8) -> Answer {
    let largest = (0..digits).fold(0, |nines: i32, _| {
        nines.saturating_mul(10).saturating_add(9)
    });
    let is_kept = matches!(
        quantity,
        Quantity::Tare | Quantity::Hold | Quantity::Average
    );
    if let Some(fault) = scale.reading.fault.filter(|_| !is_kept) {
        return Err(StatusCode::from(Refusal::Invalid(fault)));
    }
    // All nines say that an average is pending.
    let Some(value) = scale.reading.value(quantity) else {
        return Ok(signed(largest, digits, decimals));
    };
    let mark = match scale.limit_of(quantity) {
        Limit::Over => OVER_RANGE,
        Limit::Under => UNDER_RANGE,
        Limit::Within if value.0 > largest => OVER_RANGE,
        Limit::Within if value.0 < -largest => UNDER_RANGE,
        Limit::Within => return Ok(signed(value.0, digits, decimals)),
    };
    Ok(mark.repeat(signed(0, digits, decimals).len()))
}

/// Whether a reply holds a weight that is out of range.
pub(super) fn is_out_of_range(reply: &str) -> bool {
    let is_field = |mark: &str| reply.contains(&mark.repeat(3));
    is_field(OVER_RANGE) || is_field(UNDER_RANGE)
}

/// A sign and at least `digits` digits, with a point before the last `decimals`.
pub(crate) fn signed(value: i32, digits: usize, decimals: u8) -> String {
    let mut text = format!("{value:+0width$}", width = digits + 1);
    if (1..=digits).contains(&decimals.into()) {
        text.insert(text.len() - usize::from(decimals), '.');
    }
    text
}

/// The low byte of the sum of the bytes, from which the checksums derive.
pub(crate) fn byte_sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}
