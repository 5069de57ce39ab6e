//! Packet counts and jitter, which the cyclic side writes and anyone may read.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::diagnostics::Traffic;

/// Each new deviation has a sixteenth of the weight in the mean, as in RFC 3550.
const SMOOTHING: u64 = 16;

/// One direction of a connection. It has one writer at a time. Times are in nanoseconds.
#[derive(Debug, Default)]
pub(crate) struct Meter {
    packets: AtomicU64,
    latest: AtomicU64,
    mean_deviation: AtomicU64,
    worst_deviation: AtomicU64,
}

impl Meter {
    /// Counts a packet. Jitter is measured only where an interval is `expected`.
    pub(super) fn record(&self, at: Duration, expected: Option<Duration>) {
        let interval = nanos(at).saturating_sub(self.latest.swap(nanos(at), Relaxed));
        let earlier = self.packets.fetch_add(1, Relaxed);
        if let Some(expected) = expected.filter(|_| earlier > 0) {
            let deviation = interval.abs_diff(nanos(expected));
            let weight = earlier.min(SMOOTHING);
            let mean = self.mean_deviation.load(Relaxed);
            self.mean_deviation
                .store(mean - mean / weight + deviation / weight, Relaxed);
            self.worst_deviation.fetch_max(deviation, Relaxed);
        }
    }

    /// When the latest packet passed, or else when the connection opened.
    pub(crate) fn latest(&self) -> Duration {
        Duration::from_nanos(self.latest.load(Relaxed))
    }

    pub(crate) fn read(&self, rpi: Duration) -> Traffic {
        Traffic {
            rpi,
            packets: self.packets.load(Relaxed),
            mean_jitter: Duration::from_nanos(self.mean_deviation.load(Relaxed)),
            worst_jitter: Duration::from_nanos(self.worst_deviation.load(Relaxed)),
        }
    }
}

/// Everything that is counted of one connection.
#[derive(Debug, Default)]
pub(crate) struct Meters {
    pub(crate) received: Meter,
    pub(crate) sent: Meter,
    pub(crate) repeated: AtomicU64,
    pub(crate) rejected: AtomicU64,
}

impl Meters {
    pub(super) fn restart(&self, at: Duration) {
        for meter in [&self.received, &self.sent] {
            meter.latest.store(nanos(at), Relaxed);
            for figure in [
                &meter.packets,
                &meter.mean_deviation,
                &meter.worst_deviation,
            ] {
                figure.store(0, Relaxed);
            }
        }
        self.repeated.store(0, Relaxed);
        self.rejected.store(0, Relaxed);
    }
}

fn nanos(time: Duration) -> u64 {
    u64::try_from(time.as_nanos()).unwrap_or(u64::MAX)
}
