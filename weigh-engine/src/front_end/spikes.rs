//! Rejects wild samples with a running median of each channel.

use crate::sample::{Fault, MAX_CHANNELS, Sample};
use crate::units::Signal;

const MAX_WINDOW: usize = 9;
/// A sample this far from the median counts as rejected: 0.1 % of a 2 mV/V cell.
const WILD_MV_PER_V: f64 = 0.002;

/// How many samples the median takes. It delays the signal by half of them, rounded down, and
/// rejects that many wild ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpikeWindow(usize);

impl SpikeWindow {
    /// One sample, so that nothing is rejected or delayed.
    pub const OFF: Self = Self(1);

    /// The window, if `samples` is 1, 3, 5, 7 or 9.
    pub fn of(samples: usize) -> Option<Self> {
        (samples % 2 == 1 && samples <= MAX_WINDOW).then_some(Self(samples))
    }
}

#[derive(Debug)]
pub(crate) struct SpikeFilter {
    window: usize,
    /// Each channel's samples in mV/V, newest first. A railed one is infinite.
    recent: [[f64; MAX_WINDOW]; MAX_CHANNELS],
    filled: usize,
    pub(crate) rejected: u32,
}

impl SpikeFilter {
    pub(crate) fn new(window: SpikeWindow) -> Self {
        Self {
            window: window.0,
            recent: [[0.0; MAX_WINDOW]; MAX_CHANNELS],
            filled: 0,
            rejected: 0,
        }
    }

    pub(crate) fn is_off(&self) -> bool {
        self.window == SpikeWindow::OFF.0
    }

    pub(crate) fn reset(&mut self) {
        self.filled = 0;
    }

    /// Returns the medians once the window is full. Of the faults only a rail can be a spike:
    /// any other comes through at once.
    pub(crate) fn push(
        &mut self,
        sample: &Sample,
        channels: impl Iterator<Item = usize>,
    ) -> Result<Option<Sample>, Fault> {
        self.filled = self.window.min(self.filled + 1);
        let is_full = self.filled == self.window;
        let mut medians = [Err(Fault::InputRange); MAX_CHANNELS];
        for channel in channels {
            let value = match sample.channel(channel) {
                Ok(signal) => signal.mv_per_v(),
                Err(Fault::InputRange) => f64::INFINITY,
                Err(fault) => return Err(fault),
            };
            let (Some(recent), Some(result)) =
                (self.recent.get_mut(channel), medians.get_mut(channel))
            else {
                continue;
            };
            recent.rotate_right(1);
            recent[0] = value;
            let (median, delayed) = median_and_middle(*recent, self.window);
            if is_full && median.is_finite() {
                let is_wild = (delayed - median).abs() > WILD_MV_PER_V;
                self.rejected = self.rejected.wrapping_add(is_wild.into());
                *result = Ok(Signal::from_mv_per_v(median));
            }
        }
        Ok(is_full.then(|| Sample::with_faults(medians)))
    }
}

/// The median of the first `window` values, and the value in their middle that it replaces.
fn median_and_middle(mut values: [f64; MAX_WINDOW], window: usize) -> (f64, f64) {
    let values = values.split_at_mut(window).0;
    let middle = |values: &[f64]| values.get(window / 2).copied().unwrap_or(f64::INFINITY);
    let delayed = middle(values);
    values.sort_unstable_by(f64::total_cmp);
    (middle(values), delayed)
}
