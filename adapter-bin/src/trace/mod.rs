//! A recorded signal. docs/replay.md describes the file.

mod rate;
mod table;

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use weigh_engine::{Sample, SampleRate, Signal, Time};

use crate::text;

pub(crate) const TIME_COLUMN: &str = "time_s";
pub(crate) const SIGNAL_COLUMN: &str = "mv_per_v";

const MAX_MEBIBYTES: u64 = 128;
/// Over two hours at 600 samples a second.
const MAX_SAMPLES: usize = 5_000_000;
/// Admits Unix time in seconds, and keeps microseconds apart in an `f64`.
const MAX_SECONDS: f64 = 8e9;

#[derive(Debug)]
pub(crate) struct Trace {
    rate: SampleRate,
    /// As the file has them: they never fall, and may start anywhere.
    seconds: Vec<f64>,
    signals: Vec<Signal>,
}

impl Trace {
    pub(crate) fn read(path: &Path) -> anyhow::Result<Self> {
        let text = text::read_lossy(path, MAX_MEBIBYTES)?;
        Self::parse(&text).with_context(|| path.display().to_string())
    }

    fn parse(text: &str) -> anyhow::Result<Self> {
        let (mut seconds, mut signals) = (Vec::new(), Vec::new());
        table::for_each_row(text, [TIME_COLUMN, SIGNAL_COLUMN], |[time, mv_per_v]| {
            ensure!(
                seconds.len() < MAX_SAMPLES,
                "a trace may have {MAX_SAMPLES} samples; split the file"
            );
            ensure!(
                time.abs() <= MAX_SECONDS,
                "{TIME_COLUMN} {time:?} is beyond {MAX_SECONDS:e}; give the time in seconds"
            );
            if let Some(last) = seconds.last().filter(|&&last| time < last) {
                bail!(
                    "{TIME_COLUMN} goes back from {last} to {time}; sort the rows by time, \
                     or give each recording its own file"
                );
            }
            seconds.push(time);
            signals.push(Signal::from_mv_per_v(mv_per_v));
            Ok(())
        })?;
        Ok(Self {
            rate: rate::find(&seconds)?,
            seconds,
            signals,
        })
    }

    pub(crate) fn rate(&self) -> SampleRate {
        self.rate
    }

    /// What the file's clock showed at [`Time::ZERO`].
    pub(crate) fn start_seconds(&self) -> f64 {
        self.seconds.first().copied().unwrap_or_default()
    }

    /// The samples in order, the first at [`Time::ZERO`].
    pub(crate) fn samples(&self) -> impl Iterator<Item = (Time, Sample)> {
        (0..).map_while(|index| self.sample(index))
    }

    pub(crate) fn sample(&self, index: usize) -> Option<(Time, Sample)> {
        let seconds = self.seconds.get(index)? - self.start_seconds();
        let time = Time::ZERO + Duration::try_from_secs_f64(seconds).unwrap_or_default();
        Some((time, Sample::single(*self.signals.get(index)?)))
    }
}
