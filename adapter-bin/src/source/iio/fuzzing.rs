//! This folder's part of [`crate::fuzzing`].

use std::ops::RangeInclusive;

use super::format::Format;

/// The code at the start of a scan with this `_type` attribute, and the codes that the type has.
pub fn iio_code(format: &str, scan: [u8; 8]) -> Option<(i64, RangeInclusive<i64>)> {
    let format: Format = format.parse().ok()?;
    let (lowest, highest) = format.rails();
    Some((
        format.decode(scan.get(..format.bytes)?).ok()?,
        lowest..=highest,
    ))
}
