//! What the logic outputs and the analog output should give.

mod analog;
mod comparator;
mod forced;

pub use analog::AnalogOutput;
pub(crate) use analog::AnalogStage;
pub(crate) use comparator::Comparators;
pub(crate) use forced::Forced;
