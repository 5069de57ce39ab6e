//! The parameters of the DAD 143 (Appendix B, with the ranges of chapter 9). Its relatives take a
//! row whole, amend it, or pick from it.

pub(crate) mod calibration;
pub(crate) mod commands;
pub(crate) mod dosing;
pub(crate) mod logic;
pub(crate) mod setup;
pub(crate) mod unindexed;
pub(crate) mod values;

/// The numbers of the DAD 143's logic lines.
pub(crate) const INPUTS: u8 = 2;
pub(crate) const OUTPUTS: u8 = 3;
