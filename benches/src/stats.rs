//! Distributions of times, in bounded memory.

use std::collections::BTreeMap;
use std::time::Duration;

const KEPT_DIGITS: u32 = 3;

/// Counts times, cut to three significant digits, so a percentile is up to 1 % low.
#[derive(Debug, Clone, Default)]
pub(crate) struct Distribution {
    counts: BTreeMap<Duration, u64>,
}

impl Distribution {
    pub(crate) fn record(&mut self, time: Duration) {
        let nanos = u64::try_from(time.as_nanos()).unwrap_or(u64::MAX);
        let digits = nanos.checked_ilog10().unwrap_or(0) + 1;
        let step = 10_u64.pow(digits.saturating_sub(KEPT_DIGITS));
        let cut = Duration::from_nanos(nanos / step * step);
        *self.counts.entry(cut).or_default() += 1;
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        for (time, count) in other.iter() {
            *self.counts.entry(time).or_default() += count;
        }
    }

    pub(crate) fn count(&self) -> u64 {
        self.counts.values().sum()
    }

    /// The least time that `per_mille` thousandths of the samples do not exceed (nearest rank).
    pub(crate) fn quantile(&self, per_mille: u64) -> Option<Duration> {
        let rank = (self.count() * per_mille).div_ceil(1000);
        let mut seen = 0;
        self.iter().find_map(|(time, count)| {
            seen += count;
            (seen >= rank).then_some(time)
        })
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Duration, u64)> {
        self.counts.iter().map(|(&time, &count)| (time, count))
    }
}

pub(crate) fn micros(time: Duration) -> f64 {
    real(time.as_secs()) * 1e6 + f64::from(time.subsec_nanos()) / 1e3
}

#[expect(clippy::cast_precision_loss, reason = "counts stay far below 2^53")]
pub(crate) fn real(count: u64) -> f64 {
    count as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(nanos: impl IntoIterator<Item = u64>) -> Distribution {
        let mut distribution = Distribution::default();
        for time in nanos {
            distribution.record(Duration::from_nanos(time));
        }
        distribution
    }

    fn quantiles<const N: usize>(distribution: &Distribution, per_mille: [u64; N]) -> [u128; N] {
        per_mille.map(|rank| distribution.quantile(rank).unwrap().as_nanos())
    }

    #[test]
    fn quantiles_take_the_nearest_rank() {
        let five = of([50, 15, 40, 20, 35]);
        assert_eq!(
            quantiles(&five, [0, 300, 400, 500, 1000]),
            [15, 20, 20, 35, 50]
        );
        assert_eq!(quantiles(&of(1..=1000), [500, 990, 999]), [500, 990, 999]);
        assert_eq!(of([]).quantile(500), None);
    }

    #[test]
    fn times_keep_three_digits_in_bounded_memory() {
        assert_eq!(
            quantiles(&of([0, 1009, 123_999]), [0, 500, 1000]),
            [0, 1000, 123_000]
        );
        assert_eq!(of(0..100_000).counts.len(), 1000 + 900 + 900);
    }

    #[test]
    fn merging_weighs_every_sample_alike() {
        let mut all = of([1, 9]);
        all.merge(&of([9, 9, 5]));
        assert_eq!((all.count(), quantiles(&all, [400, 500])), (5, [5, 9]));
    }
}
