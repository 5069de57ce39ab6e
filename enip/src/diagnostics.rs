//! What [`Connections::diagnostics`](crate::Connections::diagnostics) shows.

use std::fmt;
use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

pub use crate::cyclic::Trigger;

/// A device's connections at one moment.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Diagnostics {
    /// The open connections, class 1 first.
    pub connections: Vec<Connection>,
    /// How many sessions are registered.
    pub sessions: usize,
    /// How many connections have timed out or were taken over since the start.
    pub timeouts: u64,
    /// The last 16 different refusals, the latest first.
    pub refusals: Vec<Refused>,
}

/// What a connection is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Class 1, with an output.
    ExclusiveOwner,
    /// Class 1, with a heartbeat.
    InputOnly,
    /// Class 1, with a heartbeat, and only beside one of the other two.
    ListenOnly,
    /// Class 3.
    Explicit,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ExclusiveOwner => "exclusive owner",
            Self::InputOnly => "input only",
            Self::ListenOnly => "listen only",
            Self::Explicit => "class 3",
        })
    }
}

/// An open connection.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Connection {
    /// The originator's address.
    pub peer: Ipv4Addr,
    /// What it is for.
    pub kind: Kind,
    /// When it was opened.
    pub opened: Instant,
    /// Its cyclic data; none for class 3.
    pub io: Option<Io>,
}

/// The cyclic data of a class 1 connection.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Io {
    /// The group that its input goes to; none for unicast.
    pub multicast: Option<Ipv4Addr>,
    /// When its input is sent.
    pub trigger: Trigger,
    /// It is an owner in run mode.
    pub running: bool,
    /// The accepted O->T packets.
    pub received: Traffic,
    /// The T->O packets handed to the system.
    pub sent: Traffic,
    /// Accepted packets whose 16-bit count had not changed, so that their data was not taken.
    pub repeated: u64,
    /// Packets that were ignored for their size or for an old sequence number.
    pub rejected: u64,
}

/// One direction of a class 1 connection.
///
/// Jitter is how far the time between two packets is from the RPI, by the cyclic thread's clock.
/// It stays zero on a change-of-state connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The granted packet interval.
    pub rpi: Duration,
    /// Packets since the connection opened.
    pub packets: u64,
    /// A moving mean over about 16 packets.
    pub mean_jitter: Duration,
    /// The most since the connection opened.
    pub worst_jitter: Duration,
}

/// A refusal, with its repeats.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Refused {
    /// Who was refused.
    pub peer: Ipv4Addr,
    /// When it last happened.
    pub at: Instant,
    /// Why, as advice to whoever configures the scanner.
    pub reason: String,
    /// How often this peer was refused for this reason.
    pub count: u64,
}
