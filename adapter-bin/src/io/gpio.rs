//! The boundary to GPIO lines. Every level is logical: `true` is active.

use std::time::Duration;

use crate::config::io::{InputLine, LineName, OutputLine};

pub(super) trait Gpio: Send + Sync {
    fn input(&self, line: &InputLine) -> anyhow::Result<Box<dyn Input>>;

    /// The line is inactive from the moment that it is claimed. It takes 0 and 1.
    fn output(&self, line: &OutputLine) -> anyhow::Result<Box<dyn Output>>;

    /// Looks a line up without claiming it.
    fn inspect(&self, line: &LineName) -> anyhow::Result<LineStatus>;
}

pub(super) struct LineStatus {
    /// By chip and offset.
    pub(super) place: LineName,
    pub(super) holder: Option<String>,
}

pub(super) trait Input: Send {
    fn level(&mut self) -> anyhow::Result<bool>;

    /// The level after the oldest debounced edge not yet taken, if one comes in time.
    fn edge(&mut self, timeout: Duration) -> anyhow::Result<Option<bool>>;
}

/// A line or a DAC. Writing may be slow.
pub(super) trait Output: Send + Sync {
    fn write(&self, code: i32) -> anyhow::Result<()>;
}
