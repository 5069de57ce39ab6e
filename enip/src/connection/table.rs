//! Which sessions and connections exist.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Instant;

use super::admission::{Plan, Transport};
use super::entry::{ExplicitEntry, IoEntry, Origin, SessionEntry, set_lost, unicast_stream};
use super::request::{ForwardOpen, Triad};
use super::{IoState, Refusal};
use crate::cyclic::{COUNT_SIZE, Command, ConsumerSpec, Link, Phase, Role};
use crate::watchdog::Watchdog;
use crate::{Context, Limits};

/// The cyclic thread never sees this table: it gets commands and reports phases over the [`Link`].
#[derive(Debug)]
pub(crate) struct Table {
    limits: Limits,
    link: Arc<Link>,
    sessions: Vec<SessionEntry>,
    explicit: Vec<ExplicitEntry>,
    /// Indexed by the link's slots.
    io: Vec<Option<IoEntry>>,
    /// Outputs whose latest owner timed out.
    faulted: Vec<u32>,
    last_id: u32,
}

impl Table {
    pub(super) fn new(limits: Limits, link: Arc<Link>) -> Self {
        Self {
            limits,
            link,
            sessions: Vec::new(),
            explicit: Vec::new(),
            io: vec![None; limits.io_connections],
            faulted: Vec::new(),
            // Packets meant for the previous run must not match a new connection.
            last_id: fastrand::u32(..),
        }
    }

    fn next_id(&mut self) -> u32 {
        self.last_id = self.last_id.wrapping_add(1).max(1);
        self.last_id
    }

    /// Returns the new session's handle, unless all are taken.
    pub(crate) fn register(&mut self) -> Option<u32> {
        (self.sessions.len() < self.limits.sessions).then(|| {
            let handle = self.next_id();
            self.sessions.push(SessionEntry {
                handle,
                lost_connection: false,
            });
            handle
        })
    }

    /// Ends a session and its class 3 connections. Its class 1 connections outlive it.
    pub(crate) fn unregister(&mut self, handle: u32) {
        self.sessions.retain(|session| session.handle != handle);
        self.explicit.retain(|entry| entry.origin.session != handle);
    }

    /// Whether a connection of this session timed out and left it with none.
    pub(crate) fn is_abandoned(&self, handle: u32) -> bool {
        self.sessions
            .iter()
            .any(|session| session.handle == handle && session.lost_connection)
            && self.origins().all(|origin| origin.session != handle)
    }

    /// Frees the connections that have ended.
    pub(crate) fn reap(&mut self, now: Instant) {
        self.explicit.retain(|entry| {
            let expired = entry.watchdog.deadline() <= now;
            if expired {
                tracing::info!(peer = %entry.origin.peer, "class 3 connection timed out");
                set_lost(&mut self.sessions, entry.origin.session, true);
            }
            !expired
        });
        self.reap_io();
    }

    pub(super) fn reap_io(&mut self) {
        for (slot, place) in self.io.iter_mut().enumerate() {
            let phase = self.link.phase(slot);
            let Some(IoEntry {
                origin,
                role,
                closing,
                ..
            }) = place.take_if(|_| phase.has_ended())
            else {
                continue;
            };
            if phase == Phase::TimedOut && !closing {
                tracing::warn!(peer = %origin.peer, "{role} connection timed out: its packets stopped");
                set_lost(&mut self.sessions, origin.session, true);
                self.faulted.extend(role.output());
            } else {
                tracing::info!(peer = %origin.peer, "{role} connection closed");
            }
        }
    }

    /// Opens a connection and returns its O->T id.
    pub(super) fn open(
        &mut self,
        open: &ForwardOpen<'_>,
        plan: Plan,
        context: &Context,
    ) -> Result<u32, Refusal> {
        self.reap(context.now);
        if self.origins().any(|origin| origin.triad == open.triad) {
            return Err(Refusal::Duplicate);
        }
        let origin = Origin {
            triad: open.triad,
            peer: *context.peer.ip(),
            session: context.session,
        };
        let o_to_t_id = self.next_id();
        let watchdog = Watchdog::new(plan.timeout, context.now);
        match plan.transport {
            Transport::Explicit if self.explicit.len() >= self.limits.explicit_connections => {
                return Err(Refusal::OutOfConnections(self.limits.explicit_connections));
            }
            Transport::Explicit => self.explicit.push(ExplicitEntry {
                origin,
                o_to_t_id,
                watchdog,
                t_to_o_id: open.t_to_o_id,
                max_reply: open.t_to_o.size.saturating_sub(COUNT_SIZE).into(),
                last_count: None,
                last_reply: Vec::new(),
            }),
            Transport::Io { role, input } => {
                let slot = self.claim_slot(origin, role, input.instance)?;
                let stream = unicast_stream(o_to_t_id, open, input, context);
                let (peer, size) = (origin.peer, open.o_to_t.size.into());
                let consumer = ConsumerSpec {
                    slot,
                    id: o_to_t_id,
                    peer,
                    role,
                    size,
                    watchdog,
                };
                self.link.send(Command::Open(consumer, stream));
                tracing::info!(%peer, rpi = ?stream.interval, "{role} connection opened");
            }
        }
        set_lost(&mut self.sessions, origin.session, false);
        Ok(o_to_t_id)
    }

    fn claim_slot(&mut self, origin: Origin, role: Role, input: u32) -> Result<usize, Refusal> {
        if let Some(instance) = role.output()
            && let Some(owner) = self.owner(instance)
        {
            return Err(Refusal::Owned { instance, owner });
        }
        let leads = |entry: &IoEntry| entry.input == input && entry.role != Role::ListenOnly;
        if role == Role::ListenOnly && !self.open_io().any(|(_, entry)| leads(entry)) {
            return Err(Refusal::NothingToListenTo(input));
        }
        let free = self
            .io
            .iter_mut()
            .enumerate()
            .find(|(_, place)| place.is_none());
        let (slot, place) = free.ok_or(Refusal::OutOfConnections(self.limits.io_connections))?;
        *place = Some(IoEntry {
            origin,
            role,
            input,
            closing: false,
        });
        self.faulted.retain(|&output| Some(output) != role.output());
        Ok(slot)
    }

    pub(super) fn close(&mut self, triad: Triad, context: &Context) -> Result<(), Refusal> {
        self.reap(context.now);
        let origin = self
            .origins()
            .find(|origin| origin.triad == triad)
            .ok_or(Refusal::NotFound)?;
        if origin.peer != *context.peer.ip() {
            return Err(Refusal::NotOriginator(origin.peer));
        }
        self.close_where(|origin| origin.triad == triad);
        Ok(())
    }

    /// Ends every session and connection, and forgets faults.
    pub(super) fn clear(&mut self) {
        self.close_where(|_| true);
        self.sessions.clear();
        self.faulted.clear();
    }

    fn close_where(&mut self, condition: impl Fn(&Origin) -> bool) {
        self.explicit.retain(|entry| !condition(&entry.origin));
        for (slot, place) in self.io.iter_mut().enumerate() {
            if let Some(entry) = place
                .as_mut()
                .filter(|it| condition(&it.origin) && !it.closing)
            {
                entry.closing = true;
                self.link.send(Command::Close(slot));
            }
        }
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

    fn open_io(&self) -> impl Iterator<Item = (usize, &IoEntry)> {
        let slots = self.io.iter().enumerate();
        slots.filter_map(|(slot, place)| Some((slot, place.as_ref().filter(|it| !it.closing)?)))
    }

    fn origins(&self) -> impl Iterator<Item = Origin> {
        let explicit = self.explicit.iter().map(|entry| entry.origin);
        explicit.chain(self.open_io().map(|(_, entry)| entry.origin))
    }

    pub(super) fn open_count(&self) -> usize {
        self.origins().count()
    }

    pub(super) fn owner(&self, output: u32) -> Option<Ipv4Addr> {
        let (_, entry) = self
            .open_io()
            .find(|(_, entry)| entry.role.output() == Some(output))?;
        Some(entry.origin.peer)
    }

    pub(super) fn has_owner(&self) -> bool {
        self.open_io()
            .any(|(_, entry)| entry.role.output().is_some())
    }

    /// Whether the cyclic side has yet to act on a close.
    pub(crate) fn is_closing(&self) -> bool {
        self.io.iter().flatten().any(|entry| entry.closing)
    }

    pub(super) fn io_state(&self) -> IoState {
        if !self.faulted.is_empty() {
            IoState::Faulted
        } else if self
            .open_io()
            .any(|(slot, _)| self.link.phase(slot) == Phase::Running)
        {
            IoState::Running
        } else if self.open_io().next().is_some() {
            IoState::Idle
        } else {
            IoState::None
        }
    }
}
