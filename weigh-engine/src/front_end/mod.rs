//! From conversions to one filtered signal with its recent extremes. Nothing here knows weight,
//! so calibrating, zeroing and taring never disturb it.

pub(crate) mod filter;
mod motion;
mod spikes;

pub use filter::FilterTable;
pub use spikes::SpikeWindow;

use std::time::Duration;

use crate::channels::Channels;
use crate::config::ScaleConfig;
use crate::sample::{Fault, Sample, SampleRate};
use crate::settings::{Settings, Setup};
use crate::units::{Signal, Time};
use filter::Filter;
use motion::{Extent, MotionWindow};
use spikes::SpikeFilter;

#[derive(Debug)]
pub(crate) struct FrontEnd {
    config: ScaleConfig,
    /// Those of the settings, or else of the configuration.
    pub(crate) channels: Channels,
    /// The latest conversion of every channel, whether it is in use or not.
    pub(crate) sample: Sample,
    pub(crate) spikes: SpikeFilter,
    filter: Filter,
    motion: MotionWindow,
    patience: Duration,
    last_sample: Option<Time>,
    /// The first good sample after the start or a fault.
    signal_since: Option<Time>,
    pub(crate) fault: Option<Fault>,
    pub(crate) raw: Signal,
    pub(crate) filtered: Signal,
    /// The extremes over the motion time, once there has been a signal for that long.
    pub(crate) extent: Option<Extent>,
}

impl FrontEnd {
    pub(crate) fn new(config: &ScaleConfig, settings: &Settings) -> Self {
        let setup = &settings.setup;
        Self {
            config: *config,
            channels: config.channels_under(settings),
            sample: Sample::default(),
            spikes: SpikeFilter::new(config.spike_window),
            filter: Filter::new(config.rate, config.filters, setup),
            motion: MotionWindow::new(setup.motion_time_ms),
            patience: config.rate.stale_after(),
            last_sample: None,
            signal_since: None,
            fault: Some(Fault::NoSignal),
            raw: Signal::ZERO,
            filtered: Signal::ZERO,
            extent: None,
        }
    }

    pub(crate) fn configure(&mut self, setup: &Setup) {
        self.filter.configure(setup);
        self.motion.set_length(setup.motion_time_ms);
    }

    /// Whether a scale with these settings sums the channels that it sums now.
    pub(crate) fn serves(&self, settings: &Settings) -> bool {
        self.config.channels_under(settings) == self.channels
    }

    /// Nothing that other channels gave says anything about the new ones.
    pub(crate) fn select_channels(&mut self, settings: &Settings) {
        if !self.serves(settings) {
            self.channels = self.config.channels_under(settings);
            self.spikes.reset();
            self.fail(self.fault.unwrap_or(Fault::Settling));
        }
    }

    pub(crate) fn set_rate(&mut self, rate: SampleRate, setup: &Setup) {
        if rate != self.config.rate {
            self.config.rate = rate;
            self.filter = Filter::new(rate, self.config.filters, setup);
            self.patience = rate.stale_after();
        }
    }

    pub(crate) fn restart_motion(&mut self) {
        self.motion.reset();
        self.extent = None;
    }

    /// Returns whether there is a new output or a fault.
    pub(crate) fn feed(&mut self, sample: Result<Sample, Fault>, now: Time) -> bool {
        self.last_sample = Some(now);
        match self.combine(sample) {
            Ok(Some(signal)) => self.raw = signal,
            Ok(None) => return false,
            Err(fault) => {
                self.fail(fault);
                return true;
            }
        }
        if self.fault.is_some() {
            let since = *self.signal_since.get_or_insert(now);
            if now.since(since) < self.config.settling {
                self.fault = Some(Fault::Settling);
                return true;
            }
        }
        let Some(filtered) = self.filter.push(self.raw) else {
            return false;
        };
        self.fault = None;
        self.filtered = filtered;
        self.extent = self.motion.observe(filtered, now);
        true
    }

    /// The sum of the channels without their spikes; none while the median fills.
    fn combine(&mut self, sample: Result<Sample, Fault>) -> Result<Option<Signal>, Fault> {
        // A converter that reports a rail for all of its channels at once is no different.
        let sample = sample.unwrap_or_else(Sample::failed);
        self.sample = sample.limited(self.config.input_limit);
        if self.spikes.is_off() {
            return self.channels.combine(&self.sample).map(Some);
        }
        let used = self.channels.used().map(|(channel, _)| channel);
        let medians = self.spikes.push(&self.sample, used);
        let medians = medians.inspect_err(|_| self.spikes.reset())?;
        medians.map(|it| self.channels.combine(&it)).transpose()
    }

    pub(crate) fn stale_at(&self) -> Option<Time> {
        self.last_sample.map(|last| last + self.patience)
    }

    /// Returns whether the source has just gone stale.
    pub(crate) fn advance(&mut self, now: Time) -> bool {
        let stale = self.stale_at().is_some_and(|deadline| now >= deadline);
        if stale {
            self.last_sample = None;
            self.sample = Sample::default();
            // A source that named its fault before it fell silent gave the better reason.
            let named = self.fault.filter(|&fault| fault != Fault::Settling);
            self.fail(named.unwrap_or(Fault::NoSignal));
            self.spikes.reset();
        }
        stale
    }

    fn fail(&mut self, fault: Fault) {
        self.fault = Some(fault);
        self.signal_since = None;
        self.filter.reset();
        self.restart_motion();
    }
}
