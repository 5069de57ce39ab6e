//! The mean of the signal over the recent past, in constant time and memory.

use std::time::Duration;

use crate::number::{Mean, nearest, real};
use crate::units::{Signal, Time};

/// The window is cut into this many parts, so it is at most 1/16 shorter than asked.
const PARTS: u32 = 16;

#[derive(Debug, Default)]
pub(crate) struct RecentMean {
    length_ms: u32,
    full_at: Option<Time>,
    /// When each part began, and its values; the newest first.
    parts: [Option<(Time, Mean)>; PARTS as usize],
}

impl RecentMean {
    /// A new length starts the window afresh.
    pub(crate) fn observe(&mut self, signal: Signal, length_ms: u32, now: Time) {
        if length_ms != self.length_ms {
            *self = Self {
                length_ms,
                ..Self::default()
            };
        }
        if length_ms == 0 {
            return;
        }
        self.full_at.get_or_insert(now.after_ms(length_ms));
        let part = self.length() / PARTS;
        if self.parts[0].is_some_and(|(began, _)| now.since(began) >= part) {
            self.parts.rotate_right(1);
            self.parts[0] = None;
        }
        let (_, mean) = self.parts[0].get_or_insert((now, Mean::default()));
        mean.add(real(signal.pv_per_v()));
    }

    /// The mean up to the latest value, once there has been a signal for `length_ms`.
    pub(crate) fn mean(&self, length_ms: u32, now: Time) -> Option<Signal> {
        let (latest, _) = self.parts[0].filter(|_| length_ms == self.length_ms)?;
        let mut mean = Mean::default();
        let parts = self.parts.iter().flatten();
        for (_, part) in parts.filter(|(began, _)| latest.since(*began) < self.length()) {
            mean.join(*part);
        }
        (now >= self.full_at?).then(|| Signal::from(nearest(mean.value())))
    }

    fn length(&self) -> Duration {
        Duration::from_millis(self.length_ms.into())
    }
}
