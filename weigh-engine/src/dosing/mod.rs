//! Fills or discharges to a target weight.

mod status;

pub use status::{Contradiction, DoseFlags, DoseStatus, Stage};
