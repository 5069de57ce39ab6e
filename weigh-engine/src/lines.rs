//! Logic inputs and outputs, as a set.

use std::ops::{BitAnd, BitOr, Not};

use serde::{Deserialize, Serialize};

/// A set of logic inputs or outputs: bit 0 is line 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lines(pub u8);

impl Lines {
    /// No line.
    pub const NONE: Self = Self(0);

    /// Whether a line, counted from 0, is in the set.
    pub fn contains(self, line: usize) -> bool {
        line < u8::BITS as usize && self.0 >> line & 1 == 1
    }
}

impl FromIterator<bool> for Lines {
    /// Takes the states of the lines from 0 up; at most eight count.
    fn from_iter<I: IntoIterator<Item = bool>>(states: I) -> Self {
        let states = states.into_iter().take(u8::BITS as usize).enumerate();
        Self(states.fold(0, |lines, (line, on)| lines | u8::from(on) << line))
    }
}

impl BitAnd for Lines {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Lines {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Not for Lines {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}
