//! What the fuzzer runs, as ordinary functions. docs/fuzzing.md describes the targets.

#![expect(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a panic is how a check reports a finding"
)]

mod adapter;
mod input;
mod interface;
mod modbus;
mod plant;
mod rig;
mod targets;

pub use targets::TARGETS;

/// One group of parsers, with what must hold for any input to them.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// That of its file in `src/targets`, and of its folder in `findings`.
    pub name: &'static str,
    /// Panics on a finding.
    pub check: fn(&[u8]),
    /// Inputs that are valid, for the fuzzer to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
}
