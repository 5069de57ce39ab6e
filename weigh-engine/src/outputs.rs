//! The logic outputs: switched by their setpoints, or by the host.

use crate::command::Origin;
use crate::reading::{Lines, Reading};
use crate::settings::{OUTPUT_COUNT, Setpoint, SetpointSource};
use crate::units::{Counts, Time};

/// Who has switched each output on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Forced([Option<Origin>; OUTPUT_COUNT]);

impl Forced {
    pub(crate) fn lines(&self) -> Lines {
        self.0.iter().map(Option::is_some).collect()
    }

    /// Switches the outputs in `mask` to their state in `on`.
    pub(crate) fn switch(&mut self, mask: Lines, on: Lines, origin: Origin) {
        for (line, forced) in self.0.iter_mut().enumerate() {
            if mask.contains(line) {
                *forced = on.contains(line).then_some(origin);
            }
        }
    }

    pub(crate) fn keep_only(&mut self, lines: Lines) {
        self.switch(!lines, Lines::NONE, Origin::Local);
    }

    pub(crate) fn release(&mut self, origin: Origin) {
        for forced in &mut self.0 {
            forced.take_if(|by| *by == origin);
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Comparators([Comparator; OUTPUT_COUNT]);

impl Comparators {
    /// The outputs that the setpoints ask for.
    pub(crate) fn update(&mut self, setpoints: &[Setpoint], reading: &Reading) -> Lines {
        let pairs = self.0.iter_mut().zip(setpoints);
        pairs
            .map(|(comparator, setpoint)| comparator.is_on(setpoint, reading))
            .collect()
    }
}

#[derive(Debug, Default)]
struct Comparator {
    has_compared: bool,
    reached: bool,
    above_since: Option<Time>,
}

impl Comparator {
    fn is_on(&mut self, setpoint: &Setpoint, reading: &Reading) -> bool {
        match setpoint.source {
            SetpointSource::Weight(quantity) if reading.is_valid() => {
                // An average that is still being measured leaves the output as it was.
                if let Some(value) = reading.value(quantity) {
                    self.compare(value, setpoint, reading.time);
                }
                self.reached == setpoint.on_when_reached
            }
            SetpointSource::Fault => reading.is_valid() != setpoint.on_when_reached,
            SetpointSource::Weight(_) | SetpointSource::Off => {
                *self = Self::default();
                false
            }
        }
    }

    fn compare(&mut self, value: Counts, setpoint: &Setpoint, now: Time) {
        let other_edge = setpoint.level - setpoint.hysteresis;
        let is_first = !std::mem::replace(&mut self.has_compared, true);
        if value >= setpoint.level.max(other_edge) {
            // A valve must not open for the length of the delay on a scale that starts full.
            self.reached |= is_first && !setpoint.on_when_reached;
            let since = *self.above_since.get_or_insert(now);
            self.reached |= now >= since.after_ms(setpoint.delay_ms);
        } else {
            self.above_since = None;
            self.reached &= value >= setpoint.level.min(other_edge);
        }
    }
}
