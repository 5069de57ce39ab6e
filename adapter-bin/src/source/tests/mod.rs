//! The real sources against a fake kernel.

mod converters;
mod fake;
mod running;
