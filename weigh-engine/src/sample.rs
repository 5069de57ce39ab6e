//! What a converter delivers.

use std::time::Duration;

use crate::units::Signal;

/// The most channels that one sample holds.
pub const MAX_CHANNELS: usize = 4;

const ABSENT: Result<Signal, Fault> = Err(Fault::Connection);
/// A source is stale after this long without a sample, or after [`STALE_PERIODS`] if longer.
const STALE_AFTER: Duration = Duration::from_millis(250);
const STALE_PERIODS: u32 = 4;

/// Why there is no valid weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// No sample has come yet, or the last one is stale.
    #[error("the converter delivers no samples")]
    NoSignal,
    /// The signal is at a rail or beyond the input range.
    #[error("the signal is beyond the input range")]
    InputRange,
    /// The converter or the load cell is disconnected.
    #[error("the load cell or its converter is not connected")]
    Connection,
    /// The stored calibration was damaged.
    #[error("the stored calibration is lost; calibrate zero and span, or restore a backup")]
    NotCalibrated,
    /// The signal has just come, and its [settling time](crate::ScaleConfig::settling) runs.
    #[error("the signal is settling")]
    Settling,
}

/// One conversion of every channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample([Result<Signal, Fault>; MAX_CHANNELS]);

impl Sample {
    /// A conversion of channel 0 alone.
    pub fn single(signal: Signal) -> Self {
        Self::of([signal])
    }

    /// A conversion of the channels from 0 up. Those beyond [`MAX_CHANNELS`] are left out.
    pub fn of(signals: impl IntoIterator<Item = Signal>) -> Self {
        Self::with_faults(signals.into_iter().map(Ok))
    }

    /// The same where some channels have a fault in place of a signal.
    pub fn with_faults(signals: impl IntoIterator<Item = Result<Signal, Fault>>) -> Self {
        let mut signals = signals.into_iter().fuse();
        Self(std::array::from_fn(|_| signals.next().unwrap_or(ABSENT)))
    }

    /// One channel, counted from 0.
    ///
    /// # Errors
    /// Its fault; [`Fault::Connection`] if the sample has no such channel.
    pub fn channel(&self, channel: usize) -> Result<Signal, Fault> {
        self.0.get(channel).copied().unwrap_or(ABSENT)
    }

    pub(crate) fn within(&self, channel: usize, limit: Signal) -> Result<Signal, Fault> {
        let signal = self.channel(channel)?;
        (signal.abs() <= limit)
            .then_some(signal)
            .ok_or(Fault::InputRange)
    }
}

/// Which channels make up a scale, and the share of each.
///
/// Separate scales are separate [`Scale`](crate::Scale)s that are fed the same samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Channels([Option<f64>; MAX_CHANNELS]);

impl Channels {
    /// One channel, counted from 0, if there is such a channel.
    pub fn only(channel: usize) -> Option<Self> {
        let mut factors = [None; MAX_CHANNELS];
        *factors.get_mut(channel)? = Some(1.0);
        Some(Self(factors))
    }

    /// The sum of the channels from 0 up, each times its factor. Takes one to four finite factors.
    pub fn sum(factors: &[f64]) -> Option<Self> {
        let usable = (1..=MAX_CHANNELS).contains(&factors.len())
            && factors.iter().all(|factor| factor.is_finite());
        usable.then(|| Self(std::array::from_fn(|channel| factors.get(channel).copied())))
    }

    /// The channels in use, each with its factor.
    pub(crate) fn used(&self) -> impl Iterator<Item = (usize, f64)> {
        let factors = self.0.into_iter().enumerate();
        factors.filter_map(|(channel, factor)| Some((channel, factor?)))
    }

    /// One bad cell makes the whole sum wrong, so each is held to `limit` by itself.
    pub(crate) fn combine(&self, sample: &Sample, limit: Signal) -> Result<Signal, Fault> {
        let mut sum = 0.0;
        for (channel, factor) in self.used() {
            sum += factor * sample.within(channel, limit)?.mv_per_v();
        }
        Ok(Signal::from_mv_per_v(sum))
    }
}

impl Default for Channels {
    /// Channel 0 alone.
    fn default() -> Self {
        Self([Some(1.0), None, None, None])
    }
}

/// Conversions per second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SampleRate(f64);

impl SampleRate {
    /// The lowest rate in hertz.
    pub const MIN_HZ: f64 = 0.1;
    /// The highest rate in hertz. It bounds the length of the FIR filter.
    pub const MAX_HZ: f64 = 19_200.0;

    /// The rate, if it lies between [`Self::MIN_HZ`] and [`Self::MAX_HZ`].
    pub fn from_hz(hz: f64) -> Option<Self> {
        (Self::MIN_HZ..=Self::MAX_HZ)
            .contains(&hz)
            .then_some(Self(hz))
    }

    /// The rate in hertz.
    pub fn hz(self) -> f64 {
        self.0
    }

    /// The time between two conversions.
    pub fn period(self) -> Duration {
        Duration::from_secs_f64(self.0.recip())
    }

    /// How long a conversion stays good: 250 ms, or four periods if that is longer.
    pub fn stale_after(self) -> Duration {
        STALE_AFTER.max(self.period() * STALE_PERIODS)
    }
}

impl Default for SampleRate {
    /// 600 conversions per second, the rate for which the filter tables are stated.
    fn default() -> Self {
        Self(600.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn combine(channels: Channels, mv_per_v: &[f64]) -> Result<Signal, Fault> {
        let sample = Sample::of(mv_per_v.iter().copied().map(Signal::from_mv_per_v));
        channels.combine(&sample, Signal::from_mv_per_v(3.3))
    }

    #[test]
    fn a_summed_scale_weights_its_channels() {
        let channels = Channels::sum(&[1.0, 0.5, 1.0]).unwrap();
        assert_eq!(
            combine(channels, &[2.0, 1.0, 2.0, 9.0]),
            Ok(Signal::from_mv_per_v(4.5))
        );
    }

    #[test]
    fn a_separate_scale_ignores_the_other_channels() {
        let channels = Channels::only(1).unwrap();
        assert_eq!(
            combine(channels, &[9.0, 1.0]),
            Ok(Signal::from_mv_per_v(1.0))
        );
    }

    #[test]
    fn one_bad_cell_spoils_the_sum() {
        let channels = Channels::sum(&[1.0, 1.0]).unwrap();
        assert_eq!(combine(channels, &[3.4, -3.0]), Err(Fault::InputRange));
        assert_eq!(combine(channels, &[1.0]), Err(Fault::Connection));
    }
}
