//! When conversions were made, and how often they really come.

use std::time::{Duration, Instant};

use weigh_engine::{SampleRate, Time};

/// A measurement takes this long, or [`MEASURED_PERIODS`] if longer.
const MEASURED_FOR: Duration = Duration::from_secs(5);
const MEASURED_PERIODS: u32 = 20;
const TOLERATED_DEVIATION: f64 = 0.2;

/// Turns instants into the scale's times.
#[derive(Debug, Default)]
pub(super) struct Timebase {
    /// The instant of [`Time::ZERO`].
    zero: Option<Instant>,
}

impl Timebase {
    /// `time` was read just before `instant`, or long before if the thread was preempted between.
    /// Such a pair would make every later sample look old, so the one with the least delay wins.
    pub(super) fn align(&mut self, instant: Instant, time: Time) {
        let zero = instant.checked_sub(time.since(Time::ZERO));
        self.zero = self.zero.into_iter().chain(zero).min();
    }

    pub(super) fn time_of(&self, instant: Instant) -> Time {
        Time::ZERO + instant.saturating_duration_since(self.zero.unwrap_or(instant))
    }
}

/// The times of `count` conversions that were read together at `now`: a period apart, or closer
/// if they would reach back to the block before. So a burst never stands for more time than passed.
pub(super) fn spread(
    count: usize,
    previous: Instant,
    now: Instant,
    period: Duration,
) -> impl Iterator<Item = Instant> {
    let count = u32::try_from(count).unwrap_or(u32::MAX);
    let step = period.min((now - previous) / count.max(1));
    let ages = (0..count).rev().map(move |later| step * later);
    ages.map(move |age| now.checked_sub(age).unwrap_or(now))
}

#[derive(Debug, Default)]
pub(super) struct RateMeter {
    since: Option<Instant>,
    count: usize,
    is_off: bool,
}

impl RateMeter {
    /// Returns the real rate in hertz when it has moved far from the stated one.
    pub(super) fn observe(
        &mut self,
        count: usize,
        now: Instant,
        stated: SampleRate,
    ) -> Option<f64> {
        let Some(since) = self.since else {
            self.since = Some(now);
            return None;
        };
        self.count = self.count.saturating_add(count);
        let elapsed = now - since;
        if elapsed < MEASURED_FOR.max(stated.period() * MEASURED_PERIODS) {
            return None;
        }
        let hz = f64::from(u32::try_from(self.count).unwrap_or(u32::MAX)) / elapsed.as_secs_f64();
        let (was_off, is_off) = (
            self.is_off,
            (hz / stated.hz() - 1.0).abs() > TOLERATED_DEVIATION,
        );
        (self.since, self.count, self.is_off) = (Some(now), 0, is_off);
        (is_off && !was_off).then_some(hz)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Duration = Duration::from_millis(1);

    #[test]
    fn a_delayed_alignment_ages_no_sample_and_a_better_one_renews_none() {
        let (zero, mut timebase) = (Instant::now(), Timebase::default());
        for (instant, time) in [(500, 0), (9000, 9000), (9700, 9100)] {
            timebase.align(zero + MS * instant, Time::ZERO + MS * time);
        }
        for ms in [1000, 10_000] {
            assert_eq!(timebase.time_of(zero + MS * ms), Time::ZERO + MS * ms);
        }
    }

    #[test]
    fn a_block_is_spread_back_by_periods_but_a_burst_gains_no_time() {
        let start = Instant::now();
        let times = |elapsed| -> Vec<_> {
            let times = spread(4, start, start + MS * elapsed, MS * 10);
            times.map(|time| (time - start).as_millis()).collect()
        };
        assert_eq!(times(100), [70, 80, 90, 100]);
        assert_eq!(times(8), [2, 4, 6, 8]);
    }

    #[test]
    fn a_rate_far_from_the_stated_one_is_reported_once() {
        let reports = |every_ms| -> Vec<_> {
            let (start, mut meter) = (Instant::now(), RateMeter::default());
            let stated = SampleRate::from_hz(80.0).unwrap();
            (0..2000)
                .filter_map(|n| meter.observe(1, start + MS * every_ms * n, stated))
                .map(|hz| format!("{hz:.1}"))
                .collect()
        };
        assert_eq!(reports(100), ["10.0"]);
        assert_eq!(reports(5), ["200.0"]);
        assert!(reports(13).is_empty());
    }
}
