//! The scales' time.

use std::time::Instant;

use weigh_engine::Time;

/// Monotonic, so a step of the wall clock does not reach it.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    /// The instant of [`Time::ZERO`].
    pub(super) start: Instant,
}

impl Clock {
    pub(super) fn new() -> Self {
        Self {
            start: Instant::now(),
        }
    }

    pub(super) fn now(self) -> Time {
        Time::ZERO + self.start.elapsed()
    }
}
