//! The logic outputs that the host switches.

use crate::command::Origin;
use crate::lines::Lines;
use crate::settings::OUTPUT_COUNT;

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
        for (line, forced) in self.0.iter_mut().enumerate() {
            forced.take_if(|_| !lines.contains(line));
        }
    }

    pub(crate) fn release(&mut self, origin: Origin) {
        for forced in &mut self.0 {
            forced.take_if(|by| *by == origin);
        }
    }
}
