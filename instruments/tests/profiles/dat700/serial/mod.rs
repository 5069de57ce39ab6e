//! The serial protocols. The frames follow the manual's tables; their checksums
//! were worked out apart from the code.

mod counters;
mod line;
mod logger;
mod slave;
mod transmitter;
