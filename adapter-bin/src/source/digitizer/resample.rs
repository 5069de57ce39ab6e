//! Turns weights that come at any pace into samples at one exact rate.
//!
//! The pace depends on the instrument's filter, the baud rate and the adapter's buffering, and
//! changes without notice. The scale's filters need a rate that they can rely on.

use std::time::Duration;

use weigh_engine::{Counts, Fault, SampleRate, Time};

/// After a longer stall of the process the missed samples are dropped.
const MAX_CATCH_UP: Duration = Duration::from_millis(250);

#[derive(Default)]
pub(super) struct Resampler {
    /// When the next sample is due, from the first weight or fault on.
    due: Option<Time>,
    /// The sum and the number of the weights since the last sample.
    fresh: (f64, u32),
    /// A fault since the last sample, which later weights must not hide.
    fault: Option<Fault>,
    held: Option<Result<f64, Fault>>,
}

impl Resampler {
    pub(super) fn rate() -> SampleRate {
        SampleRate::default()
    }

    pub(super) fn due(&self) -> Option<Time> {
        self.due
    }

    pub(super) fn push(&mut self, weight: Result<Counts, Fault>, now: Time) {
        self.due.get_or_insert(now);
        self.held = Some(match weight {
            Ok(Counts(counts)) => {
                self.fresh = (
                    self.fresh.0 + f64::from(counts),
                    self.fresh.1.saturating_add(1),
                );
                Ok(self.fresh.0 / f64::from(self.fresh.1))
            }
            Err(fault) => {
                (self.fault, self.fresh) = (Some(fault), (0.0, 0));
                Err(fault)
            }
        });
    }

    /// The next sample that is due, in counts: the mean of what has come, or else the one before.
    pub(super) fn pop(&mut self, now: Time) -> Option<Result<f64, Fault>> {
        let due = self.due.filter(|due| *due <= now)?;
        let time = if now.since(due) > MAX_CATCH_UP {
            now
        } else {
            due
        };
        (self.due, self.fresh) = (Some(time + Self::rate().period()), (0.0, 0));
        self.fault.take().map(Err).or(self.held)
    }
}

#[cfg(test)]
mod tests {
    use std::iter;

    use super::*;

    fn at(milliseconds: u64) -> Time {
        Time::ZERO + Duration::from_millis(milliseconds)
    }

    #[test]
    fn any_pace_gives_600_samples_a_second() {
        for (every_ms, burst) in [(1, 1), (16, 20), (213, 1)] {
            let (mut resampler, mut samples) = (Resampler::default(), Vec::new());
            for now in 0..10_000 {
                for _ in (0..burst).filter(|_| now % every_ms == 0) {
                    resampler.push(Ok(Counts(7)), at(now));
                }
                samples.extend(iter::from_fn(|| resampler.pop(at(now))));
            }
            assert_eq!(samples, vec![Ok(7.0); 6000]);
        }
    }

    #[test]
    fn a_burst_is_averaged_and_a_fault_within_one_shows() {
        let mut resampler = Resampler::default();
        assert_eq!(resampler.pop(at(0)), None);
        let mut burst = |weights: &[_], now| -> Vec<_> {
            for weight in weights {
                resampler.push(*weight, at(now));
            }
            iter::from_fn(|| resampler.pop(at(now))).collect()
        };
        let fault = Fault::InputRange;
        assert_eq!(burst(&[Ok(Counts(1)), Ok(Counts(4))], 0), [Ok(2.5)]);
        assert_eq!(
            burst(&[Ok(Counts(1)), Err(fault), Ok(Counts(9))], 4),
            [Err(fault), Ok(9.0)]
        );
        assert_eq!(burst(&[Err(fault)], 7), [Err(fault); 2]);
        assert_eq!(burst(&[], 60_000), [Err(fault)]);
    }
}
