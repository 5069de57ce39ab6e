//! Signals, weights and time.

use std::ops::{Add, Neg, Sub};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::number::{divide_rounded, nearest, real, saturate};

/// A bridge output relative to its excitation, in steps of 1 pV/V, within ±1000 mV/V.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "i64")]
pub struct Signal(i64);

impl Signal {
    /// No signal.
    pub const ZERO: Self = Self(0);
    const PER_MV_PER_V: f64 = 1e9;
    const LIMIT: i64 = 1_000_000_000_000;

    /// The nearest signal. Saturates, and takes NaN for the upper limit so that it reads as railed.
    pub fn from_mv_per_v(mv_per_v: f64) -> Self {
        if mv_per_v.is_nan() {
            return Self(Self::LIMIT);
        }
        Self::from(nearest(mv_per_v * Self::PER_MV_PER_V))
    }

    /// The signal in mV/V.
    pub fn mv_per_v(self) -> f64 {
        real(self.0) / Self::PER_MV_PER_V
    }

    /// The signal as a whole number of `unit`s, the way that instruments show it.
    pub fn in_units_of(self, unit: Self) -> i32 {
        saturate(divide_rounded(self.0, unit.0.max(1)))
    }

    /// This signal `factor` times.
    #[must_use]
    pub fn times(self, factor: i32) -> Self {
        Self::from(self.0.saturating_mul(factor.into()))
    }

    /// A signal of so many nV/V.
    pub const fn from_nv_per_v(nv_per_v: i32) -> Self {
        let pv_per_v = nv_per_v as i64 * 1000;
        if pv_per_v.abs() > Self::LIMIT {
            return Self(Self::LIMIT * pv_per_v.signum());
        }
        Self(pv_per_v)
    }

    pub(crate) fn pv_per_v(self) -> i64 {
        self.0
    }

    pub(crate) fn abs(self) -> Self {
        Self(self.0.abs())
    }
}

impl From<i64> for Signal {
    /// A signal of so many pV/V. Saturates.
    fn from(pv_per_v: i64) -> Self {
        Self(pv_per_v.clamp(-Self::LIMIT, Self::LIMIT))
    }
}

impl Sub for Signal {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::from(self.0 - other.0)
    }
}

/// A weight in display counts: the digits of the display without its decimal point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Counts(pub i32);

impl Counts {
    /// The largest weight that a setting may hold: six digits.
    pub const MAX_SETTING: Self = Self(999_999);

    /// The weight in display units, for a display with so many decimals.
    pub fn to_units(self, decimals: u8) -> f64 {
        f64::from(self.0) / 10_f64.powi(decimals.into())
    }

    pub(crate) fn fits_a_setting(self) -> bool {
        (-Self::MAX_SETTING..=Self::MAX_SETTING).contains(&self)
    }
}

impl Sub for Counts {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Neg for Counts {
    type Output = Self;

    fn neg(self) -> Self {
        Self(self.0.saturating_neg())
    }
}

/// An unrounded weight in millionths of a count, within ±10⁹ counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "i64")]
pub(crate) struct Weight(i64);

impl Weight {
    pub(crate) const ZERO: Self = Self(0);
    const PER_COUNT: i64 = 1_000_000;
    const LIMIT: i64 = 1_000_000_000 * Self::PER_COUNT;

    pub(crate) fn from_counts(counts: f64) -> Self {
        Self::from(nearest(counts * real(Self::PER_COUNT)))
    }

    pub(crate) fn counts(self) -> f64 {
        real(self.0) / real(Self::PER_COUNT)
    }

    /// The nearest multiple of `step`; halves go away from zero.
    pub(crate) fn round_to(self, step: Counts) -> Counts {
        let step = i64::from(step.0.max(1));
        Counts(saturate(
            divide_rounded(self.0, step * Self::PER_COUNT) * step,
        ))
    }

    pub(crate) fn abs(self) -> Self {
        Self(self.0.abs())
    }

    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self::from(nearest(real(self.0) * factor))
    }
}

impl From<i64> for Weight {
    fn from(millionths: i64) -> Self {
        Self(millionths.clamp(-Self::LIMIT, Self::LIMIT))
    }
}

impl From<Counts> for Weight {
    fn from(counts: Counts) -> Self {
        Self::from(i64::from(counts.0) * Self::PER_COUNT)
    }
}

impl Add for Weight {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::from(self.0 + other.0)
    }
}

impl Sub for Weight {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::from(self.0 - other.0)
    }
}

impl Neg for Weight {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

/// A moment on a monotonic clock whose start the owner of the scale chooses. It counts
/// nanoseconds, and stops after 584 years.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(u64);

impl Time {
    /// The start of the clock.
    pub const ZERO: Self = Self(0);

    /// How long after `earlier` this is; zero if it is not after.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_nanos(self.0.saturating_sub(earlier.0))
    }

    pub(crate) fn after_ms(self, milliseconds: u32) -> Self {
        const NANOS_PER_MS: u64 = 1_000_000;
        Self(
            self.0
                .saturating_add(u64::from(milliseconds) * NANOS_PER_MS),
        )
    }
}

impl Add<Duration> for Time {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        let nanos = u64::try_from(duration.as_nanos()).unwrap_or(u64::MAX);
        Self(self.0.saturating_add(nanos))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_round_away_from_zero() {
        let round = |counts, step| Weight::from_counts(counts).round_to(Counts(step)).0;
        assert_eq!([round(0.499, 1), round(0.5, 1), round(-0.5, 1)], [0, 1, -1]);
        assert_eq!(
            [round(12.49, 5), round(12.5, 5), round(-12.5, 5)],
            [10, 15, -15]
        );
    }

    #[test]
    fn impossible_signals_saturate() {
        let limit = Signal::from_mv_per_v(1000.0);
        assert_eq!(Signal::from_mv_per_v(f64::INFINITY), limit);
        assert_eq!(Signal::from_mv_per_v(f64::NAN), limit);
        assert_eq!(Signal::from_nv_per_v(i32::MAX), limit);
        assert_eq!(Signal::from_mv_per_v(-1e300).abs(), limit);
    }
}
