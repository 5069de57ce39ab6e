//! The `[[channel]]`, `[signal]` and `[iio]` tables.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, ensure};
use serde::Deserialize;
use weigh_engine::{Channels, MAX_CHANNELS, SampleRate, ScaleConfig, Signal, SpikeWindow};

use super::bounded::Bounded;
use super::{Config, SourceName};

/// An HX711 takes 400 ms after power-up or a change of gain, the longest of the known chips.
const IIO_SETTLING_MS: u32 = 500;

/// A finite number above zero.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "f64")]
pub(crate) struct Positive(pub(crate) f64);

impl TryFrom<f64> for Positive {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        let usable = (value.is_finite() && value > 0.0).then_some(Self(value));
        usable.ok_or_else(|| format!("{value} is out of range, expected a number above 0"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "f64")]
pub(crate) struct Rate(pub(crate) SampleRate);

impl TryFrom<f64> for Rate {
    type Error = String;

    fn try_from(hz: f64) -> Result<Self, String> {
        let (min, max) = (SampleRate::MIN_HZ, SampleRate::MAX_HZ);
        let rate = SampleRate::from_hz(hz).map(Self);
        rate.ok_or_else(|| format!("{hz} is out of range, expected {min} to {max}"))
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "usize")]
struct Window(SpikeWindow);

impl TryFrom<usize> for Window {
    type Error = String;

    fn try_from(samples: usize) -> Result<Self, String> {
        let window = SpikeWindow::of(samples).map(Self);
        window.ok_or_else(|| format!("{samples} is out of range, expected 1, 3, 5, 7 or 9"))
    }
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ChannelConfig {
    pub(super) source: Option<SourceName>,
    factor: Option<f64>,
    pub(crate) input: Option<String>,
    pub(crate) gain: Option<u32>,
    pub(crate) scale: Option<Positive>,
    pub(crate) rate_hz: Option<Rate>,
    pub(crate) excitation_v: Option<Positive>,
    pub(crate) reference_v: Option<Positive>,
    pub(crate) buffered: Option<bool>,
}

impl ChannelConfig {
    /// Refuses what no device could make sense of.
    fn check(&self) -> anyhow::Result<()> {
        ensure!(
            self.factor.is_none_or(f64::is_normal),
            "factor must be a number other than 0"
        );
        ensure!(
            self.scale.is_none() || (self.gain.is_none() && self.reference_v.is_none()),
            "scale takes the place of gain and reference_v; remove either it or them"
        );
        ensure!(
            self.excitation_v.is_some() || (self.scale.is_none() && self.reference_v.is_none()),
            "scale and reference_v need excitation_v, the voltage across the load cell"
        );
        Ok(())
    }
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SignalConfig {
    spike_window: Option<Window>,
    settling_ms: Option<Bounded<0, 3_600_000>>,
    input_limit_mv_per_v: Option<Positive>,
}

/// Where the kernel shows its devices.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct IioConfig {
    pub(crate) sysfs_root: PathBuf,
    pub(crate) dev_root: PathBuf,
}

impl Default for IioConfig {
    fn default() -> Self {
        Self {
            sysfs_root: "/sys".into(),
            dev_root: "/dev".into(),
        }
    }
}

impl Config {
    /// The scale's channels, each with its source. Without a `[[channel]]` there is one.
    pub(crate) fn channels(&self) -> anyhow::Result<Vec<(&SourceName, ChannelConfig)>> {
        ensure!(
            self.channel.len() <= MAX_CHANNELS,
            "a scale has at most {MAX_CHANNELS} [[channel]] tables"
        );
        let mut channels = Vec::new();
        for (number, channel) in self.channel.iter().enumerate() {
            channel.check().context(format!("channel {number}"))?;
            channels.push((
                channel.source.as_ref().unwrap_or(&self.source),
                channel.clone(),
            ));
        }
        if channels.is_empty() {
            channels.push((&self.source, ChannelConfig::default()));
        }
        Ok(channels)
    }

    /// The source of each channel, for people to read.
    pub(crate) fn source_names(&self) -> String {
        let channels = self.channels().unwrap_or_default();
        let names: Vec<_> = channels.iter().map(|it| it.0.to_string()).collect();
        names.join(" + ")
    }

    /// The scale's front end.
    pub(crate) fn scale(&self) -> anyhow::Result<ScaleConfig> {
        let (channels, signal) = (self.channels()?, &self.signal);
        let factors: Vec<_> = channels
            .iter()
            .map(|it| it.1.factor.unwrap_or(1.0))
            .collect();
        let has_iio = channels.iter().any(|it| matches!(it.0, SourceName::Iio(_)));
        let usual_settling_ms = if has_iio { IIO_SETTLING_MS } else { 0 };
        let settling_ms = signal.settling_ms.map_or(usual_settling_ms, |it| it.0);

        let mut scale = ScaleConfig::default();
        scale.channels = Channels::sum(&factors).context("the channels cannot be summed")?;
        if self.profile.0.scales() > 1 {
            ensure!(
                channels.iter().all(|it| it.1.factor.is_none()),
                "profile {} sums and equalises its channels by its own parameters; \
                 leave out channel.factor",
                self.profile.0.name()
            );
            scale.channels = Channels::default();
        }
        scale.settling = Duration::from_millis(settling_ms.into());
        if let Some(Window(window)) = signal.spike_window {
            scale.spike_window = window;
        }
        if channels
            .iter()
            .any(|it| matches!(it.0, SourceName::Digitizer(_)))
        {
            ensure!(
                channels.len() == 1,
                "a digitizer must be the scale's only channel"
            );
            // Its signal stands for a weight, and the instrument knows its own limits.
            scale.input_limit = Signal::from_mv_per_v(f64::INFINITY);
        }
        if let Some(Positive(limit)) = signal.input_limit_mv_per_v {
            scale.input_limit = Signal::from_mv_per_v(limit);
        }
        Ok(scale)
    }
}
