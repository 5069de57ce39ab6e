//! Events that an output or an instrument can react to.

use serde::{Deserialize, Serialize};

/// A key of an instrument's front panel, or the command or input that stands for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Key {
    /// Also pressed by every zero command or input that is carried out.
    Zero,
    /// Also pressed by every tare command or input that is carried out; not by a preset tare.
    Tare,
    /// Also pressed by every command or input that resets the tare.
    Clear,
    /// Changes the instrument's mode.
    Mode,
    /// Prints or sends the weight.
    Print,
    /// Logs the weight.
    Log,
}

const KEY_COUNT: usize = Key::Log as usize + 1;

/// How often each key has been pressed. The counts wrap, and outlast
/// [`Command::Restart`](crate::Command::Restart): compare two readings to see a press.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Presses([u16; KEY_COUNT]);

impl Presses {
    /// The count of one key.
    pub fn of(&self, key: Key) -> u16 {
        self.0.get(key as usize).copied().unwrap_or_default()
    }

    pub(crate) fn press(&mut self, key: Key) {
        if let Some(count) = self.0.get_mut(key as usize) {
            *count = count.wrapping_add(1);
        }
    }

    pub(crate) fn add(&mut self, more: Self) {
        for (count, more) in self.0.iter_mut().zip(more.0) {
            *count = count.wrapping_add(more);
        }
    }
}
