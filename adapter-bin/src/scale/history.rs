//! The latest samples, in rings that the scale's thread fills without locking or allocating.

use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::time::Duration;

use weigh_engine::{SampleRate, Signal, Time};

use super::clock::Clock;

const LENGTH_MICROS: u32 = 60_000_000;
/// A little more than the minute, for a converter that runs faster than it says.
const SECONDS_OF_ROOM: f64 = 62.0;
/// 2 MiB: a minute at 4300 samples a second.
const MAX_SAMPLES: f64 = 262_144.0;
/// The filtered signal is only plotted live. This is a fifth of a second at the highest rate.
const FILTERED_SAMPLES: usize = 4096;

/// One sample. A single holds 3.3 mV/V to 0.25 nV/V.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Recorded {
    /// Since [`Time::ZERO`].
    pub(crate) time: Duration,
    pub(crate) mv_per_v: f32,
}

/// One thread records, and any may read.
pub(crate) struct History {
    /// The low half of the time in microseconds, above the bits of the signal.
    raw: Box<[AtomicU64]>,
    filtered: Box<[AtomicU32]>,
    /// The number of the next sample.
    count: AtomicU64,
    /// The first sample after the last long gap, across which half a time would be ambiguous.
    first: AtomicU64,
    latest_micros: AtomicU64,
    clock: Clock,
}

impl History {
    /// A converter that is missing at the start has no rate yet, so the default is the least.
    pub(super) fn new(rate: SampleRate, clock: Clock) -> Self {
        let samples = rate.hz().max(SampleRate::default().hz()) * SECONDS_OF_ROOM;
        #[expect(
            clippy::cast_possible_truncation,
            clippy::cast_sign_loss,
            reason = "it is positive and bounded"
        )]
        let samples = samples.min(MAX_SAMPLES) as usize;
        Self {
            raw: (0..samples).map(|_| AtomicU64::new(0)).collect(),
            filtered: (0..FILTERED_SAMPLES).map(|_| AtomicU32::new(0)).collect(),
            count: AtomicU64::new(0),
            first: AtomicU64::new(0),
            latest_micros: AtomicU64::new(0),
            clock,
        }
    }

    /// The scale's time, which goes on while there are no samples.
    pub(crate) fn now(&self) -> Duration {
        self.clock.now().since(Time::ZERO)
    }

    /// How many samples have been recorded.
    pub(crate) fn count(&self) -> u64 {
        self.count.load(Acquire)
    }

    #[expect(
        clippy::cast_possible_truncation,
        reason = "times last 500 000 years, and signals fit a single"
    )]
    pub(super) fn record(&self, time: Time, (raw, filtered): (Signal, Signal)) {
        let (number, latest) = (self.count(), self.latest_micros.load(Acquire));
        let micros = latest.max(time.since(Time::ZERO).as_micros() as u64);
        if micros - latest > LENGTH_MICROS.into() {
            self.first.store(number, Release);
        }
        self.latest_micros.store(micros, Release);
        let bits = |signal: Signal| (signal.mv_per_v() as f32).to_bits();
        if let Some((raw_slot, filtered_slot)) =
            slot(&self.raw, number).zip(slot(&self.filtered, number))
        {
            raw_slot.store(micros << u32::BITS | u64::from(bits(raw)), Release);
            filtered_slot.store(bits(filtered), Release);
        }
        self.count.store(number + 1, Release);
    }

    /// The minute that ends with the last sample, oldest first.
    pub(crate) fn last_minute(&self) -> Vec<Recorded> {
        self.read(&mut 0, self.raw.len(), |_, sample| Some(sample))
    }

    /// The samples from number `next` on, each with its filtered signal. Moves `next` past them.
    pub(crate) fn since(&self, next: &mut u64) -> Vec<(Recorded, f32)> {
        self.read(next, FILTERED_SAMPLES, |number, sample| {
            let filtered = slot(&self.filtered, number)?.load(Acquire);
            Some((sample, f32::from_bits(filtered)))
        })
    }

    /// Reads from the newest back, and stops at a sample that may have been overwritten.
    fn read<T>(
        &self,
        next: &mut u64,
        depth: usize,
        take: impl Fn(u64, Recorded) -> Option<T>,
    ) -> Vec<T> {
        let end = self.count();
        let latest = self.latest_micros.load(Acquire);
        let start = std::mem::replace(next, end).max(self.first.load(Acquire));
        let samples = (start..end).rev().map_while(|number| {
            let [a, b, c, d, signal @ ..] = slot(&self.raw, number)?.load(Acquire).to_be_bytes();
            let [_, _, _, _, now @ ..] = latest.to_be_bytes();
            let age = u32::from_be_bytes(now).wrapping_sub(u32::from_be_bytes([a, b, c, d]));
            let time = Duration::from_micros(latest.checked_sub(age.into())?);
            let sample = take(
                number,
                Recorded {
                    time,
                    mv_per_v: f32::from_be_bytes(signal),
                },
            )?;
            (age <= LENGTH_MICROS && self.count() - number < depth as u64).then_some(sample)
        });
        let mut samples: Vec<_> = samples.collect();
        samples.reverse();
        samples
    }
}

fn slot<T>(ring: &[T], number: u64) -> Option<&T> {
    ring.get(usize::try_from(number.checked_rem(ring.len() as u64)?).ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(history: &History, millis: impl Iterator<Item = u64>) {
        let signals = (Signal::from_mv_per_v(0.5), Signal::from_mv_per_v(0.25));
        for millis in millis {
            history.record(Time::ZERO + Duration::from_millis(millis), signals);
        }
    }

    fn millis(history: &History) -> Vec<u128> {
        history
            .last_minute()
            .iter()
            .map(|sample| sample.time.as_millis())
            .collect()
    }

    #[test]
    fn a_minute_is_kept_also_where_the_microseconds_wrap() {
        let history = History::new(SampleRate::default(), Clock::new());
        let allocations =
            allocation_counter::measure(|| record(&history, (4_200_000..=4_320_000).step_by(2)));
        assert_eq!(allocations.count_total, 0);
        assert!(
            millis(&history)
                .into_iter()
                .eq((4_260_000..=4_320_000).step_by(2))
        );
    }

    #[test]
    fn a_gap_as_long_as_the_wrap_brings_no_old_samples_back() {
        let history = History::new(SampleRate::default(), Clock::new());
        record(&history, [1, 2, 4_294_970, 4_294_971].into_iter());
        assert_eq!(millis(&history), [4_294_970, 4_294_971]);
    }

    #[test]
    fn a_reader_gets_each_sample_once_and_none_that_was_overwritten() {
        let (history, mut next) = (History::new(SampleRate::default(), Clock::new()), 0);
        record(&history, 0..1);
        let first = Recorded {
            time: Duration::ZERO,
            mv_per_v: 0.5,
        };
        assert_eq!(history.since(&mut next), [(first, 0.25)]);
        assert_eq!(history.since(&mut next), []);
        record(&history, 1..50_000);
        assert_eq!(history.since(&mut next).len(), FILTERED_SAMPLES - 1);
        assert!(millis(&history).into_iter().eq(12_801..50_000));
    }
}
