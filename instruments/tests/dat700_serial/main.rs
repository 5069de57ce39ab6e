//! The DAT 700's serial protocols on a real scale, in virtual time. The frames follow the manual's
//! tables; their checksums were worked out apart from the code.
#![cfg(test)]

mod line;
mod logger;
mod slave;
mod transmitter;
