//! What the table keeps of each connection.

use std::net::Ipv4Addr;
use std::time::Instant;

use super::request::{Parameters, Triad};
use crate::Context;
use crate::cyclic::{Role, StreamSpec};
use crate::diagnostics::{Connection, Io, Kind};
use crate::watchdog::Watchdog;

/// Who opened a connection, and when.
#[derive(Debug, Clone, Copy)]
pub(super) struct Origin {
    pub(super) triad: Triad,
    pub(super) peer: Ipv4Addr,
    pub(super) session: u32,
    pub(super) opened: Instant,
}

impl Origin {
    pub(super) fn new(triad: Triad, context: &Context) -> Self {
        Self {
            triad,
            peer: *context.peer.ip(),
            session: context.session,
            opened: context.now,
        }
    }

    pub(super) fn is_same_originator(&self, other: &Self) -> bool {
        self.peer == other.peer && self.triad.device() == other.triad.device()
    }

    pub(super) fn describe(&self, kind: Kind, io: Option<Io>) -> Connection {
        Connection {
            peer: self.peer,
            kind,
            opened: self.opened,
            io,
        }
    }
}

/// A class 1 connection.
#[derive(Debug, Clone, Copy)]
pub(super) struct IoEntry {
    pub(super) origin: Origin,
    pub(super) o_to_t_id: u32,
    pub(super) role: Role,
    pub(super) stream: StreamSpec,
    pub(super) o_to_t: Parameters,
    pub(super) t_to_o: Parameters,
    /// Closed, but the slot stays taken until the cyclic side has let go of it.
    pub(super) closing: bool,
}

/// A class 3 connection.
#[derive(Debug)]
pub(crate) struct ExplicitEntry {
    pub(super) origin: Origin,
    pub(super) o_to_t_id: u32,
    pub(super) watchdog: Watchdog,
    pub(crate) t_to_o_id: u32,
    pub(crate) max_reply: usize,
    /// The latest request's count, and the reply to resend if that count comes again.
    pub(crate) last_count: Option<u16>,
    pub(crate) last_reply: Vec<u8>,
}
