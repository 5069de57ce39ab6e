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
    /// The scale's owner has stopped driving it; see [`Snapshot::stalled`](crate::Snapshot::stalled).
    #[error("the scale has stalled")]
    Stalled,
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

    pub(crate) fn failed(fault: Fault) -> Self {
        Self([Err(fault); MAX_CHANNELS])
    }

    /// With a fault in place of each signal beyond `limit`. Each is judged by itself, because one
    /// bad cell makes a whole sum wrong.
    pub(crate) fn limited(mut self, limit: Signal) -> Self {
        for channel in &mut self.0 {
            if channel.is_ok_and(|signal| signal.abs() > limit) {
                *channel = Err(Fault::InputRange);
            }
        }
        self
    }
}

impl Default for Sample {
    /// No signal on any channel.
    fn default() -> Self {
        Self::failed(Fault::NoSignal)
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
