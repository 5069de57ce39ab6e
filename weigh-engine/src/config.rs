//! How a scale is built: what no command can change.

use std::time::Duration;

use crate::channels::Channels;
use crate::front_end::{FilterTable, SpikeWindow};
use crate::sample::SampleRate;
use crate::settings::Settings;
use crate::units::Signal;

/// How a scale is built.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ScaleConfig {
    /// The rate of the source, for which the filters are designed.
    pub rate: SampleRate,
    /// What the filter levels stand for.
    pub filters: FilterTable,
    /// The channels that make up the scale, unless [its settings](crate::settings::Calibration::channels)
    /// name others.
    pub channels: Channels,
    /// A channel beyond plus or minus this is railed. The default is 3.3 mV/V.
    pub input_limit: Signal,
    /// The median that rejects wild samples. It is off by default.
    pub spike_window: SpikeWindow,
    /// How long the weight stays invalid once the signal has come, at the start or after a fault.
    /// The default is no time.
    pub settling: Duration,
    /// What [`Command::FactoryDefaults`](crate::Command::FactoryDefaults) sets.
    pub factory: Settings,
    /// For an instrument in which a setting follows from one in another group. Whenever a group is
    /// saved, this brings the saved settings into line with each other. What it does to the
    /// calibration is ignored. The default does nothing.
    pub reconcile: fn(&mut Settings),
}

impl ScaleConfig {
    pub(crate) fn channels_under(&self, settings: &Settings) -> Channels {
        settings.calibration.channels.unwrap_or(self.channels)
    }
}

impl Default for ScaleConfig {
    fn default() -> Self {
        Self {
            rate: SampleRate::default(),
            filters: FilterTable::default(),
            channels: Channels::default(),
            input_limit: Signal::from_nv_per_v(3_300_000),
            spike_window: SpikeWindow::OFF,
            settling: Duration::ZERO,
            factory: Settings::default(),
            reconcile: |_| {},
        }
    }
}
