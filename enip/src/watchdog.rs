//! The timer that ends a connection whose originator has gone silent.

use std::time::{Duration, Instant};

/// The least time that an originator gets for its first packet.
const FIRST_PACKET_TIMEOUT: Duration = Duration::from_secs(10);

/// The timeout, in packet intervals, that multiplier code 0 stands for.
pub(crate) const SHORTEST_TIMEOUT_RPIS: u32 = 4;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Watchdog {
    timeout: Duration,
    deadline: Instant,
}

impl Watchdog {
    pub(crate) fn new(timeout: Duration, now: Instant) -> Self {
        Self {
            timeout,
            deadline: now + timeout.max(FIRST_PACKET_TIMEOUT),
        }
    }

    pub(crate) fn feed(&mut self, now: Instant) {
        self.deadline = now + self.timeout;
    }

    pub(crate) fn deadline(&self) -> Instant {
        self.deadline
    }
}
