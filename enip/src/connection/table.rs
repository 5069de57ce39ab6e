//! Which sessions and connections exist.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Instant;

use super::Refusal;
use super::admission::require;
use super::entry::{ExplicitEntry, Origin};
use super::io_table::IoTable;
use super::production::IoRequest;
use super::request::{ForwardOpen, Triad};
use super::sessions::{SessionEntry, Sessions};
use crate::cyclic::{COUNT_SIZE, Link, StreamSpec};
use crate::diagnostics::{Diagnostics, Kind, Refused};
use crate::ration::Ration;
use crate::watchdog::Watchdog;
use crate::{Context, Limits};

#[derive(Debug)]
pub(crate) struct Table {
    limits: Limits,
    sessions: Sessions,
    explicit: Vec<ExplicitEntry>,
    pub(super) io: IoTable,
    /// Session handles, connection ids and the keys of streams are all counted here.
    pub(crate) last_id: u32,
    timeouts: Ration,
    takeovers: Ration,
    displacements: Ration,
}

impl Table {
    pub(super) fn new(limits: Limits, link: Arc<Link>) -> Self {
        Self {
            limits,
            sessions: Sessions::default(),
            explicit: Vec::new(),
            io: IoTable::new(limits, link),
            // Packets meant for the previous run must not match a new connection.
            last_id: fastrand::u32(..),
            timeouts: Ration::new("class 3 timeouts"),
            takeovers: Ration::new("replaced connections"),
            displacements: Ration::new("displaced sessions"),
        }
    }

    /// Never zero, nor one that is still in use from the counter's previous round.
    fn next_id(&mut self) -> u32 {
        loop {
            let id = self.last_id.wrapping_add(1);
            self.last_id = id;
            let is_taken = self.sessions.by_handle.contains_key(&id)
                || self.explicit.iter().any(|it| it.o_to_t_id == id)
                || self.io.uses(id);
            if id != 0 && !is_taken {
                return id;
            }
        }
    }

    /// Ends a session if all are taken and `newcomer` has a better claim. Says whether it did.
    pub(super) fn make_room(&mut self, newcomer: Ipv4Addr, now: Instant) -> bool {
        if self.sessions.by_handle.len() < self.limits.sessions {
            return false;
        }
        self.reap(now);
        let has_connection = |handle| self.has_connection(handle);
        let Some((handle, peer)) = self.sessions.most_expendable(newcomer, has_connection) else {
            return false;
        };
        if self.displacements.allows(now) {
            tracing::warn!(%peer, "this host holds the most sessions, and loses one to {newcomer}");
        }
        self.unregister(handle);
        true
    }

    /// Returns the new session's handle.
    pub(super) fn register(&mut self, peer: Ipv4Addr, now: Instant) -> Result<u32, Refusal> {
        let limit = self.limits.sessions;
        require(
            self.sessions.by_handle.len() < limit,
            Refusal::OutOfSessions(limit),
        )?;
        let handle = self.next_id();
        let session = SessionEntry {
            peer,
            last_heard: now,
            lost: false,
        };
        self.sessions.by_handle.insert(handle, session);
        Ok(handle)
    }

    /// Notes traffic on a session. Returns whether it still exists.
    pub(crate) fn hear(&mut self, handle: u32, now: Instant) -> bool {
        let session = self.sessions.by_handle.get_mut(&handle);
        session.map(|it| it.last_heard = now).is_some()
    }

    /// Ends a session and its class 3 connections. Its class 1 connections outlive it.
    pub(crate) fn unregister(&mut self, handle: u32) {
        self.sessions.by_handle.remove(&handle);
        self.explicit.retain(|entry| entry.origin.session != handle);
    }

    /// Whether this session was displaced, or a connection of it timed out and left it with none.
    pub(crate) fn is_over(&self, handle: u32) -> bool {
        let session = self.sessions.by_handle.get(&handle);
        session.is_none_or(|it| it.lost && !self.has_connection(handle))
    }

    fn has_connection(&self, handle: u32) -> bool {
        self.origins().any(|origin| origin.session == handle)
    }

    /// Frees the connections that have ended.
    pub(crate) fn reap(&mut self, now: Instant) {
        self.explicit.retain(|entry| {
            let expired = entry.watchdog.deadline() <= now;
            if expired {
                if self.timeouts.allows(now) {
                    tracing::info!(peer = %entry.origin.peer, "class 3 connection timed out");
                }
                self.sessions.note_timeout(entry.origin);
            }
            !expired
        });
        self.reap_io();
    }

    pub(super) fn reap_io(&mut self) {
        self.io.reap(|origin| self.sessions.note_timeout(origin));
    }

    /// Opens a class 3 connection and returns its O->T id.
    pub(super) fn open_explicit(
        &mut self,
        open: &ForwardOpen<'_>,
        context: &Context,
    ) -> Result<u32, Refusal> {
        self.reap(context.now);
        self.check_unique(open.triad)?;
        let limit = self.limits.explicit_connections;
        require(
            self.explicit.len() < limit,
            Refusal::OutOfConnections(limit),
        )?;
        let (origin, o_to_t_id) = (Origin::new(open.triad, context), self.next_id());
        self.explicit.push(ExplicitEntry {
            origin,
            o_to_t_id,
            watchdog: Watchdog::new(open.timeout(), context.now),
            t_to_o_id: open.t_to_o_id,
            max_reply: open.t_to_o.size.saturating_sub(COUNT_SIZE).into(),
            last_count: None,
            last_reply: Vec::new(),
        });
        self.sessions.note_open(origin);
        Ok(o_to_t_id)
    }

    /// Opens a class 1 connection and returns its O->T id and its stream.
    pub(super) fn open_io(
        &mut self,
        request: &IoRequest<'_>,
    ) -> Result<(u32, StreamSpec), Refusal> {
        self.reap(request.context.now);
        let origin = Origin::new(request.open.triad, request.context);
        let superseded = self.io.superseded(origin, request.plan.role);
        if superseded.is_none_or(|old| old.triad != origin.triad) {
            self.check_unique(origin.triad)?;
        }
        let ids @ [o_to_t_id, _] = [self.next_id(), self.next_id()];
        let stream = self.io.open(request, origin, ids, superseded)?;
        if let Some(old) = superseded {
            if self.takeovers.allows(origin.opened) {
                tracing::warn!(peer = %old.peer, "the originator is back, and has replaced its silent connection");
            }
            self.sessions.note_timeout(old);
        }
        self.sessions.note_open(origin);
        Ok((o_to_t_id, stream))
    }

    fn check_unique(&self, triad: Triad) -> Result<(), Refusal> {
        require(
            self.origins().all(|origin| origin.triad != triad),
            Refusal::Duplicate,
        )
    }

    pub(super) fn close(&mut self, triad: Triad, context: &Context) -> Result<(), Refusal> {
        self.reap(context.now);
        let origin = self
            .origins()
            .find(|origin| origin.triad == triad)
            .ok_or(Refusal::NotFound)?;
        require(
            origin.peer == *context.peer.ip(),
            Refusal::NotOriginator(origin.peer),
        )?;
        self.explicit.retain(|entry| entry.origin.triad != triad);
        self.io.close_where(|origin| origin.triad == triad);
        Ok(())
    }

    /// Ends every session and connection, and forgets faults.
    pub(super) fn clear(&mut self) {
        self.sessions.by_handle.clear();
        self.explicit.clear();
        self.io.close_where(|_| true);
        self.io.forget_faults();
    }

    /// The live class 3 connection with this id in this session, with its watchdog fed.
    pub(crate) fn feed_explicit(
        &mut self,
        session: u32,
        id: u32,
        now: Instant,
    ) -> Option<&mut ExplicitEntry> {
        let entry = self.explicit.iter_mut().find(|entry| {
            entry.o_to_t_id == id
                && entry.origin.session == session
                && now < entry.watchdog.deadline()
        })?;
        entry.watchdog.feed(now);
        Some(entry)
    }

    fn origins(&self) -> impl Iterator<Item = Origin> {
        let explicit = self.explicit.iter().map(|entry| entry.origin);
        explicit.chain(self.io.origins())
    }

    /// Whether the cyclic side has yet to act on a close.
    pub(crate) fn is_closing(&self) -> bool {
        self.io.is_closing()
    }

    pub(super) fn describe(&self, refusals: Vec<Refused>) -> Diagnostics {
        let explicit = self
            .explicit
            .iter()
            .map(|it| it.origin.describe(Kind::Explicit, None));
        Diagnostics {
            connections: self.io.describe().chain(explicit).collect(),
            sessions: self.sessions.by_handle.len(),
            timeouts: self.sessions.timeouts,
            refusals,
        }
    }
}
