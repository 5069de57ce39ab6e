//! The extremes of the signal over the recent past, in constant time and memory.

use std::collections::VecDeque;
use std::mem;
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

/// The values of one part of the window.
#[derive(Clone, Copy, Debug)]
struct Part {
    extent: Extent,
    ends: Time,
}

#[derive(Clone, Copy, Debug)]
struct Running {
    current: Part,
    latest: Signal,
    full_at: Time,
}

#[derive(Debug)]
pub(crate) struct MotionWindow {
    length_ms: u32,
    running: Option<Running>,
    /// The parts that have ended within the window, oldest first.
    ended: VecDeque<Part>,
    /// All of those joined.
    past: Option<Extent>,
}

impl MotionWindow {
    pub(crate) fn new(length_ms: u32) -> Self {
        Self {
            length_ms,
            running: None,
            ended: VecDeque::with_capacity(PARTS as usize + 1),
            past: None,
        }
    }

    pub(crate) fn set_length(&mut self, length_ms: u32) {
        if length_ms != self.length_ms {
            self.length_ms = length_ms;
            self.reset();
        }
    }

    pub(crate) fn reset(&mut self) {
        self.ended.clear();
        (self.running, self.past) = (None, None);
    }

    /// Takes a value, and returns the extremes once the window has filled.
    ///
    /// The window is one of time, so a burst of samples cannot fill it. Each value counts as
    /// lasting until the next, so that an output rate slower than the window still shows motion.
    pub(crate) fn observe(&mut self, signal: Signal, now: Time) -> Option<Extent> {
        let length_ms = self.length_ms;
        let part_from = |signal| Part {
            extent: Extent::at(signal),
            ends: now + Duration::from_millis(length_ms.into()) / PARTS,
        };
        let running = self.running.get_or_insert_with(|| Running {
            current: part_from(signal),
            latest: signal,
            full_at: now.after_ms(length_ms),
        });
        let mut has_moved = now >= running.current.ends;
        if has_moved {
            let ended = mem::replace(&mut running.current, part_from(running.latest));
            self.ended.push_back(ended);
        }
        let is_too_old = |part: &Part| now >= part.ends.after_ms(length_ms);
        while self.ended.front().is_some_and(is_too_old) {
            self.ended.pop_front();
            has_moved = true;
        }
        if has_moved {
            self.past = self.ended.iter().map(|it| it.extent).reduce(Extent::join);
        }
        let current = running.current.extent.join(Extent::at(signal));
        (running.current.extent, running.latest) = (current, signal);
        (now >= running.full_at).then(|| self.past.map_or(current, |past| past.join(current)))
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
    fn the_parts_never_outgrow_their_room() {
        for (length_ms, every_ms) in [(0, 1), (1, 1), (32, 1), (33, 1), (320, 10), (1000, 1)] {
            let mut window = MotionWindow::new(length_ms);
            let room = window.ended.capacity();
            for ms in (0..3000).step_by(every_ms) {
                spread(&mut window, 0, ms);
            }
            assert_eq!(window.ended.capacity(), room);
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
