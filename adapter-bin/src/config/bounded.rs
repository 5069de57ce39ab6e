//! Whole numbers with limits, which several tables have.

use serde::Deserialize;

/// A number from `MIN` to `MAX`.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "i64")]
pub(crate) struct Bounded<const MIN: u32, const MAX: u32>(pub(crate) u32);

impl<const MIN: u32, const MAX: u32> TryFrom<i64> for Bounded<MIN, MAX> {
    type Error = String;

    fn try_from(value: i64) -> Result<Self, String> {
        let bounded = u32::try_from(value)
            .ok()
            .filter(|it| (MIN..=MAX).contains(it));
        bounded
            .map(Self)
            .ok_or_else(|| format!("{value} is out of range, expected {MIN} to {MAX}"))
    }
}
