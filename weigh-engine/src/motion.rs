//! The extremes of the signal over the recent past, in constant time and memory.

use std::time::Duration;

use crate::units::{Signal, Time};

/// The window is cut into this many parts, so it is at most 1/32 longer than asked, never shorter.
const PARTS: u32 = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extent {
    pub(crate) low: Signal,
    pub(crate) high: Signal,
}

impl Extent {
    fn at(signal: Signal) -> Self {
        Self {
            low: signal,
            high: signal,
        }
    }

    fn join(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }
}

#[derive(Debug)]
pub(crate) struct MotionWindow {
    length_ms: u32,
    state: Option<Filling>,
}

#[derive(Debug)]
struct Filling {
    part: Duration,
    /// A ring, in which `oldest` is replaced next.
    finished: [Extent; PARTS as usize],
    oldest: usize,
    /// All finished parts joined.
    past: Extent,
    current: Extent,
    current_ends: Time,
    latest: Signal,
    full_at: Time,
}

impl MotionWindow {
    pub(crate) fn new(length_ms: u32) -> Self {
        Self {
            length_ms,
            state: None,
        }
    }

    pub(crate) fn set_length(&mut self, length_ms: u32) {
        if length_ms != self.length_ms {
            *self = Self::new(length_ms);
        }
    }

    pub(crate) fn reset(&mut self) {
        self.state = None;
    }

    /// Takes a value, and returns the extremes once the window has filled.
    ///
    /// The window is one of time, so a burst of samples cannot fill it. Each value counts as
    /// lasting until the next, so that an output rate slower than the window still shows motion.
    pub(crate) fn observe(&mut self, signal: Signal, now: Time) -> Option<Extent> {
        let part = || Duration::from_millis(self.length_ms.into()) / PARTS;
        let state = self.state.get_or_insert_with(|| Filling {
            part: part(),
            oldest: 0,
            finished: [Extent::at(signal); PARTS as usize],
            past: Extent::at(signal),
            current: Extent::at(signal),
            current_ends: now + part(),
            latest: signal,
            full_at: now.after_ms(self.length_ms),
        });
        if now >= state.current_ends {
            state.finish_parts(now);
        }
        state.current = state.current.join(Extent::at(signal));
        state.latest = signal;
        (now >= state.full_at).then(|| state.past.join(state.current))
    }
}

impl Filling {
    fn finish_parts(&mut self, now: Time) {
        let held = Extent::at(self.latest);
        let mut extent = std::mem::replace(&mut self.current, held);
        if now.since(self.current_ends) >= self.part * PARTS {
            // The last value has lasted for the whole window.
            self.finished.fill(held);
            (self.past, self.current_ends) = (held, now + self.part);
            return;
        }
        let ended = now.since(self.current_ends).as_nanos() / self.part.as_nanos() + 1;
        let ended = u32::try_from(ended).unwrap_or(PARTS);
        let (newer, older) = self.finished.split_at_mut(self.oldest);
        for part in older.iter_mut().chain(newer).take(ended as usize) {
            *part = std::mem::replace(&mut extent, held);
        }
        self.oldest = (self.oldest + ended as usize) % self.finished.len();
        self.current_ends = self.current_ends + self.part * ended;
        self.past = self.finished.iter().copied().fold(held, Extent::join);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spread(window: &mut MotionWindow, nv_per_v: i32, at_ms: u32) -> Option<i32> {
        let extent = window.observe(Signal::from_nv_per_v(nv_per_v), Time::ZERO.after_ms(at_ms))?;
        Some((extent.high - extent.low).in_units_of(Signal::from_nv_per_v(1)))
    }

    #[test]
    fn a_spike_is_remembered_for_the_window_and_little_longer() {
        let mut window = MotionWindow::new(1000);
        for ms in 0..4000 {
            let found = spread(&mut window, if ms == 2000 { 7 } else { 0 }, ms);
            match ms {
                ..1000 => assert_eq!(found, None),
                2000..=3000 => assert_eq!(found, Some(7), "at {ms} ms"),
                1000..2000 | 3033.. => assert_eq!(found, Some(0), "at {ms} ms"),
                _ => {}
            }
        }
    }

    #[test]
    fn a_burst_of_samples_does_not_fill_the_window() {
        let mut window = MotionWindow::new(1000);
        assert!((0..10_000).all(|_| spread(&mut window, 0, 5).is_none()));
    }

    #[test]
    fn outputs_slower_than_the_window_still_show_motion() {
        let mut window = MotionWindow::new(100);
        spread(&mut window, 0, 0);
        assert_eq!(spread(&mut window, 50, 2000), Some(50));
        assert_eq!(spread(&mut window, 50, 4000), Some(0));
    }
}
