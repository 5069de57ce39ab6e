//! The bounds on what peers can make a target hold.

use std::time::Duration;

/// How much a target grants. Start from [`Limits::default`] and change fields.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Registered sessions; 64 by default.
    pub sessions: usize,
    /// Class 1 connections; 32 by default.
    pub io_connections: usize,
    /// Class 3 connections; 32 by default.
    pub explicit_connections: usize,
    /// The shortest class 1 packet interval; 250 µs by default.
    pub min_rpi: Duration,
    /// The longest class 1 packet interval; 10 s by default.
    pub max_rpi: Duration,
    /// Class 1 packets per second, over both directions of all connections; 64 000 by default.
    pub packets_per_second: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            sessions: 64,
            io_connections: 32,
            explicit_connections: 32,
            min_rpi: Duration::from_micros(250),
            max_rpi: Duration::from_secs(10),
            packets_per_second: 64_000,
        }
    }
}
