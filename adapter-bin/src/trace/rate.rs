//! The sample rate behind a column of times.
//!
//! One step says little: rounded to milliseconds, 600 samples a second step by 2, 1 and 2. So the
//! rate comes from stretches of many samples, leaving out those that a gap has made unusual.

use anyhow::{Context, ensure};
use weigh_engine::SampleRate;

const MAX_STRETCH: usize = 256;
/// A gap spoils one stretch's worth of stretches, which must stay a small share of them.
const LEAST_STRETCHES: usize = 8;
/// Rounding moves a stretch by up to one step of the time column; the rest allows for jitter.
const TOLERATED_STEPS: f64 = 1.5;
/// Samples may share a time, but not a clock that ticks more slowly than this.
const MAX_SHARED_STEP_SECONDS: f64 = 0.2;

/// `seconds` must not fall.
pub(super) fn find(seconds: &[f64]) -> anyhow::Result<SampleRate> {
    ensure!(
        seconds.len() >= 2,
        "it takes at least two samples to find the sample rate"
    );
    let too_coarse = "too many samples share one time; record the time with more decimals";
    let step = median(spans(seconds, 1).filter(|&step| step > 0.0)).context(too_coarse)?;
    let stretch = (seconds.len() / LEAST_STRETCHES).clamp(1, MAX_STRETCH);
    let usual = median(spans(seconds, stretch)).context(too_coarse)?;

    let (mut samples, mut elapsed) = (0.0, 0.0);
    for span in spans(seconds, stretch) {
        if (span - usual).abs() <= TOLERATED_STEPS * step {
            samples += f64::from(u32::try_from(stretch)?);
            elapsed += span;
        }
    }
    ensure!(elapsed > 0.0, too_coarse);
    // Five digits, so that a rate at one of the limits is not refused for a rounding error.
    let hz: f64 = format!("{:.4e}", samples / elapsed).parse()?;
    let samples_per_step = hz * step;
    ensure!(
        step <= MAX_SHARED_STEP_SECONDS || samples_per_step < 2.0,
        too_coarse
    );
    SampleRate::from_hz(hz).with_context(|| {
        format!(
            "the times give {hz} samples a second, outside {} to {}; give the time in seconds",
            SampleRate::MIN_HZ,
            SampleRate::MAX_HZ
        )
    })
}

/// The time from each sample to the one `distance` later.
fn spans(seconds: &[f64], distance: usize) -> impl Iterator<Item = f64> {
    let later = seconds.iter().skip(distance);
    later.zip(seconds).map(|(later, earlier)| later - earlier)
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_rate(seconds: impl Iterator<Item = f64>, hz: f64) {
        let found = find(&seconds.collect::<Vec<_>>()).unwrap().hz();
        assert!((found / hz - 1.0).abs() < 0.005, "{found} for {hz}");
    }

    #[test]
    fn rounding_gaps_and_the_start_leave_the_rate_alone() {
        for hz in [10.0, 80.0, 600.0, 800.0, 1200.0, 19_200.0] {
            for (start, ticks) in [(0.0, 1e6), (-7.5, 1e3), (1.8e9, 1e4)] {
                let kept = (0..9000).filter(|n| !(900..1000).contains(n) && n / 2000 != 2);
                let exact = kept.map(|n| start + f64::from(n) / hz);
                assert_rate(exact.map(|time| (time * ticks).round() / ticks), hz);
            }
        }
    }

    #[test]
    fn jitter_and_bursts_leave_the_rate_alone() {
        let mut random = fastrand::Rng::with_seed(1);
        let jittered = (0..3000).map(|n| (f64::from(n) + random.f64()) / 600.0);
        assert_rate(jittered, 600.0);
        let bursts = (0..3000).map(|n| f64::from(n / 16 * 16) / 600.0);
        assert_rate(bursts, 600.0);
    }

    #[test]
    fn whole_seconds_are_too_coarse_for_a_fast_trace() {
        let seconds: Vec<_> = (0..3000).map(|n| f64::from(n / 80)).collect();
        let error = find(&seconds).unwrap_err().to_string();
        assert!(error.contains("more decimals"), "{error}");
    }
}
