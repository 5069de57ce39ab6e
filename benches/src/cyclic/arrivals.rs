//! Jitter, loss and timeouts, from the arrival times of packets.

use std::ops::Range;
use std::time::Duration;

use crate::series::Series;
use crate::stats::{Distribution, real};

/// One connection during one turn.
#[derive(Debug)]
pub(super) struct Arrivals {
    window: Range<Duration>,
    interval: Duration,
    watchdog: Duration,
    last: Option<(Duration, u32)>,
    jitter: Distribution,
    received: u64,
    lost: u64,
    timed_out: bool,
}

impl Arrivals {
    /// Counts only what arrives within `window`.
    pub(super) fn new(window: Range<Duration>, interval: Duration, watchdog: Duration) -> Self {
        Self {
            window,
            interval,
            watchdog,
            last: None,
            jitter: Distribution::default(),
            received: 0,
            lost: 0,
            timed_out: false,
        }
    }

    pub(super) fn record(&mut self, at: Duration, sequence: u32) {
        if !self.window.contains(&at) {
            return;
        }
        if let Some((before, previous)) = self.last {
            // A scanner drops a packet that is repeated or overtaken.
            let step @ 1.. = sequence.wrapping_sub(previous).cast_signed() else {
                return;
            };
            self.lost += u64::from(step.unsigned_abs() - 1);
            self.jitter
                .record(at.saturating_sub(before).abs_diff(self.interval));
        }
        self.timed_out |= self.is_overdue(at);
        self.received += 1;
        self.last = Some((at, sequence));
    }

    fn is_overdue(&self, at: Duration) -> bool {
        let heard = self.last.map_or(self.window.start, |(heard, _)| heard);
        at.saturating_sub(heard) > self.watchdog
    }
}

/// All the turns of one contender.
#[derive(Debug, Default)]
pub(super) struct Tally {
    series: Series,
    due: f64,
    received: u64,
    lost: u64,
    timeouts: u64,
}

impl Tally {
    pub(super) fn new(name: String) -> Self {
        Self {
            series: Series::new(name),
            ..Self::default()
        }
    }

    pub(super) fn add_turn(&mut self, connections: &[Arrivals]) {
        let mut jitter = Distribution::default();
        for it in connections {
            jitter.merge(&it.jitter);
            self.due += it
                .window
                .end
                .saturating_sub(it.window.start)
                .div_duration_f64(it.interval);
            self.received += it.received;
            self.lost += it.lost;
            self.timeouts += u64::from(it.timed_out || it.is_overdue(it.window.end));
        }
        self.series.add_round(&jitter);
    }

    pub(super) fn finish(self) -> Series {
        self.series
            .with("delivered_percent", 100.0 * real(self.received) / self.due)
            .with("lost", real(self.lost))
            .with("timeouts", real(self.timeouts))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A window of ten intervals of 100 µs, and a watchdog of four.
    fn tally(packets: &[(u64, u32)]) -> Tally {
        let us = Duration::from_micros;
        let mut arrivals = Arrivals::new(us(1000)..us(2000), us(100), us(400));
        for &(at, sequence) in packets {
            arrivals.record(us(at), sequence);
        }
        let mut tally = Tally::default();
        tally.add_turn(&[arrivals]);
        tally
    }

    #[test]
    fn jitter_is_the_distance_from_the_interval_within_the_window() {
        let tally = tally(&[
            (950, 1),
            (1000, 2),
            (1107, 3),
            (1200, 4),
            (1500, 5),
            (2000, 6),
        ]);
        let jitter: Vec<_> = tally
            .series
            .times
            .iter()
            .map(|(at, n)| (at.as_micros(), n))
            .collect();
        assert_eq!(jitter, [(7, 2), (200, 1)]);
        assert_eq!((tally.received, tally.lost), (4, 0));
        assert!((tally.due - 10.0).abs() < 1e-9);
    }

    #[test]
    fn loss_is_a_gap_in_the_sequence_even_where_it_wraps() {
        let tally = tally(&[(1000, u32::MAX), (1300, 2), (1310, 2), (1320, 1), (1400, 3)]);
        assert_eq!((tally.received, tally.lost), (3, 2));
    }

    #[test]
    fn silence_anywhere_in_the_window_is_a_timeout() {
        assert_eq!(tally(&[(1400, 1), (1800, 2)]).timeouts, 0);
        for packets in [
            &[(1401, 1), (1800, 2)][..],
            &[(1300, 1), (1701, 2)],
            &[(1300, 1)],
            &[],
        ] {
            assert_eq!(tally(packets).timeouts, 1);
        }
    }
}
