//! From conversions to one filtered signal with its recent extremes. Nothing here knows weight,
//! so calibrating, zeroing and taring never disturb it.

use std::time::Duration;

use crate::filter::Filter;
use crate::motion::{Extent, MotionWindow};
use crate::sample::{Fault, Sample};
use crate::scale::ScaleConfig;
use crate::settings::Setup;
use crate::units::{Signal, Time};

/// A source is stale after this long without a sample, or after [`STALE_PERIODS`] if longer.
const STALE_AFTER: Duration = Duration::from_millis(250);
const STALE_PERIODS: u32 = 4;

#[derive(Debug)]
pub(crate) struct FrontEnd {
    config: ScaleConfig,
    filter: Filter,
    motion: MotionWindow,
    patience: Duration,
    last_sample: Option<Time>,
    pub(crate) fault: Option<Fault>,
    pub(crate) raw: Signal,
    pub(crate) filtered: Signal,
    /// The extremes over the motion time, once there has been a signal for that long.
    pub(crate) extent: Option<Extent>,
}

impl FrontEnd {
    pub(crate) fn new(config: &ScaleConfig, setup: &Setup) -> Self {
        Self {
            config: *config,
            filter: Filter::new(config.rate, setup),
            motion: MotionWindow::new(setup.motion_time_ms),
            patience: STALE_AFTER.max(config.rate.period() * STALE_PERIODS),
            last_sample: None,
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

    pub(crate) fn restart_motion(&mut self) {
        self.motion.reset();
        self.extent = None;
    }

    /// Returns whether there is a new output or a fault.
    pub(crate) fn feed(&mut self, sample: Result<Sample, Fault>, now: Time) -> bool {
        self.last_sample = Some(now);
        let ScaleConfig {
            channels,
            input_limit,
            ..
        } = &self.config;
        match sample.and_then(|sample| channels.combine(&sample, *input_limit)) {
            Ok(signal) => self.raw = signal,
            Err(fault) => {
                self.fail(fault);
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

    pub(crate) fn stale_at(&self) -> Option<Time> {
        self.last_sample.map(|last| last + self.patience)
    }

    /// Returns whether the source has just gone stale.
    pub(crate) fn advance(&mut self, now: Time) -> bool {
        let stale = self.stale_at().is_some_and(|deadline| now >= deadline);
        if stale {
            self.last_sample = None;
            // A source that named its fault before it fell silent gave the better reason.
            self.fail(self.fault.unwrap_or(Fault::NoSignal));
        }
        stale
    }

    fn fail(&mut self, fault: Fault) {
        self.fault = Some(fault);
        self.filter.reset();
        self.restart_motion();
    }
}
