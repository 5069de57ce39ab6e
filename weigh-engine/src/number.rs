//! The engine's only conversions between integers and floating point.

/// The nearest integer. Saturates, and takes NaN for zero.
#[expect(clippy::cast_possible_truncation, reason = "saturation is the intent")]
pub(crate) fn nearest(value: f64) -> i64 {
    // `f64::round` is a library call on baseline x86-64, and this runs for every sample.
    (value + 0.5_f64.copysign(value)) as i64
}

/// The nearest count of things, at least one.
pub(crate) fn nearest_count(value: f64) -> usize {
    usize::try_from(nearest(value)).unwrap_or(1).max(1)
}

#[expect(
    clippy::cast_precision_loss,
    reason = "signals and weights stay below 2^53"
)]
pub(crate) fn real(value: i64) -> f64 {
    value as f64
}

#[expect(
    clippy::cast_precision_loss,
    reason = "counts of taps and samples are small"
)]
pub(crate) fn real_count(value: usize) -> f64 {
    value as f64
}

pub(crate) fn saturate(value: i64) -> i32 {
    i32::try_from(value).unwrap_or(if value < 0 { i32::MIN } else { i32::MAX })
}

/// Divides by a positive number, rounding halves away from zero.
pub(crate) fn divide_rounded(value: i64, divisor: i64) -> i64 {
    (value + value.signum() * (divisor / 2)) / divisor
}

/// A running arithmetic mean.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mean {
    sum: f64,
    count: usize,
}

impl Mean {
    pub(crate) fn add(&mut self, value: f64) {
        self.sum += value;
        self.count += 1;
    }

    pub(crate) fn join(&mut self, other: Self) {
        self.sum += other.sum;
        self.count += other.count;
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn value(&self) -> f64 {
        self.sum / real_count(self.count.max(1))
    }
}
