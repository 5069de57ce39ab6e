//! Which class 1 connections exist.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::admission::require;
use super::entry::{IoEntry, Origin};
use super::production::IoRequest;
use super::request::Parameters;
use super::{IoState, Refusal};
use crate::Limits;
use crate::cyclic::{ConsumerSpec, Link, Phase, Role, StreamSpec, Trigger};
use crate::diagnostics::{Connection, Io};
use crate::ration::Ration;
use crate::watchdog::{SHORTEST_TIMEOUT_RPIS, Watchdog};

/// A connection is never taken over after less silence than this.
const TAKEOVER_SILENCE: Duration = Duration::from_secs(1);
const MICROS_PER_SECOND: u32 = 1_000_000;

/// The cyclic thread never sees this table: it gets commands and reports phases over the [`Link`].
#[derive(Debug)]
pub(super) struct IoTable {
    limits: Limits,
    link: Arc<Link>,
    /// Indexed by the link's slots.
    slots: Vec<Option<IoEntry>>,
    /// Outputs whose latest owner timed out.
    faulted: Vec<u32>,
    visits: Ration,
    losses: Ration,
}

impl IoTable {
    pub(super) fn new(limits: Limits, link: Arc<Link>) -> Self {
        Self {
            limits,
            slots: vec![None; link.slots()],
            link,
            faulted: Vec::new(),
            visits: Ration::new("opens and closes"),
            losses: Ration::new("lost class 1 connections"),
        }
    }

    /// Frees the connections that the cyclic side has ended, and reports those that timed out.
    pub(super) fn reap(&mut self, mut timed_out: impl FnMut(Origin)) {
        for (slot, place) in self.slots.iter_mut().enumerate() {
            let phase = self.link.phase(slot);
            let Some(entry) = place.take_if(|_| phase.has_ended()) else {
                continue;
            };
            let (peer, kind) = (entry.origin.peer, entry.role.kind());
            let at = self.link.last_packet(slot);
            if entry.closing {
                if self.visits.allows(at) {
                    tracing::info!(%peer, "{kind} connection closed");
                }
                continue;
            }
            let how = if phase == Phase::TimedOut {
                timed_out(entry.origin);
                self.faulted.extend(entry.role.output());
                "timed out: its packets stopped"
            } else {
                "ended with the connection that it depended on"
            };
            if self.losses.allows(at) {
                tracing::warn!(%peer, "{kind} connection {how}");
            }
        }
    }

    /// The silent connection of the same originator that stands in this request's way.
    ///
    /// After a cable pull a PLC may be back long before a generous watchdog runs out.
    pub(super) fn superseded(&self, origin: Origin, role: Role) -> Option<Origin> {
        let now = self.link.elapsed(origin.opened);
        let (_, entry) = self.open_entries().find(|&(slot, it)| {
            let same_output = role.output().is_some() && it.role == role;
            let patience = TAKEOVER_SILENCE.max(it.o_to_t.rpi() * SHORTEST_TIMEOUT_RPIS);
            let is_silent = self
                .link
                .meters(slot)
                .is_some_and(|meters| meters.received.latest() + patience <= now);
            it.origin.is_same_originator(&origin)
                && (same_output || it.origin.triad == origin.triad)
                && is_silent
        })?;
        Some(entry.origin)
    }

    /// Opens a connection in place of `superseded`, or changes nothing.
    pub(super) fn open(
        &mut self,
        request: &IoRequest<'_>,
        origin: Origin,
        [o_to_t_id, stream_id]: [u32; 2],
        superseded: Option<Origin>,
    ) -> Result<StreamSpec, Refusal> {
        let (open, role, peer) = (request.open, request.plan.role, origin.peer);
        let is_superseded = |it: &Origin| superseded.is_some_and(|old| old.triad == it.triad);
        let stream = {
            let others = self
                .open_entries()
                .map(|(_, it)| it)
                .filter(|it| !is_superseded(&it.origin));
            self.check_room(request, &others)?;
            request.stream(stream_id, &others)?
        };
        let free = self.slots.iter().position(Option::is_none);
        let slot = free.ok_or(Refusal::OutOfConnections(self.limits.io_connections))?;

        self.close_where(is_superseded);
        self.faulted.retain(|&output| Some(output) != role.output());
        if let Some(place) = self.slots.get_mut(slot) {
            *place = Some(IoEntry {
                origin,
                o_to_t_id,
                role,
                stream,
                o_to_t: open.o_to_t,
                t_to_o: open.t_to_o,
                closing: false,
            });
        }
        let consumer = ConsumerSpec {
            slot,
            id: o_to_t_id,
            peer,
            role,
            size: open.o_to_t.size.into(),
            interval: (stream.trigger == Trigger::Cyclic).then(|| open.o_to_t.rpi()),
            watchdog: Watchdog::new(open.timeout(), origin.opened),
        };
        self.link.open(consumer, stream, origin.opened);
        if self.visits.allows(origin.opened) {
            let to = stream.envelope.destination;
            tracing::info!(%peer, rpi = ?stream.interval, %to, "{} connection opened", role.kind());
        }
        Ok(stream)
    }

    fn check_room<'a>(
        &self,
        request: &IoRequest<'_>,
        others: &(impl Iterator<Item = &'a IoEntry> + Clone),
    ) -> Result<(), Refusal> {
        let (role, input) = (request.plan.role, request.plan.input);
        if let Some(instance) = role.output()
            && let Some(entry) = others.clone().find(|it| it.role == role)
        {
            return Err(Refusal::Owned {
                instance,
                owner: entry.origin.peer,
            });
        }
        let leads = |it: &IoEntry| it.stream.input == input && it.role != Role::ListenOnly;
        require(
            role != Role::ListenOnly || others.clone().any(leads),
            Refusal::NothingToListenTo(input.instance),
        )?;
        let limit = self.limits.io_connections;
        require(
            others.clone().count() < limit,
            Refusal::OutOfConnections(limit),
        )?;

        let rate = |it: Parameters| MICROS_PER_SECOND / it.rpi_micros.max(1);
        let asked = rate(request.open.o_to_t) + rate(request.open.t_to_o);
        let free = others
            .clone()
            .fold(self.limits.packets_per_second, |free, it| {
                free.saturating_sub(rate(it.o_to_t) + rate(it.t_to_o))
            });
        require(asked <= free, Refusal::PacketRate { asked, free })
    }

    pub(super) fn close_where(&mut self, condition: impl Fn(&Origin) -> bool) {
        for (slot, place) in self.slots.iter_mut().enumerate() {
            if let Some(entry) = place
                .as_mut()
                .filter(|it| condition(&it.origin) && !it.closing)
            {
                entry.closing = true;
                self.link.close(slot);
            }
        }
    }

    pub(super) fn forget_faults(&mut self) {
        self.faulted.clear();
    }

    fn open_entries(&self) -> impl Iterator<Item = (usize, &IoEntry)> + Clone {
        let slots = self.slots.iter().enumerate();
        slots.filter_map(|(slot, place)| Some((slot, place.as_ref().filter(|it| !it.closing)?)))
    }

    pub(super) fn origins(&self) -> impl Iterator<Item = Origin> {
        self.open_entries().map(|(_, entry)| entry.origin)
    }

    /// Whether a connection or stream has this id, even one that is closing.
    pub(super) fn uses(&self, id: u32) -> bool {
        let mut entries = self.slots.iter().flatten();
        entries.any(|it| it.o_to_t_id == id || it.stream.key == id)
    }

    /// The outputs that have an owner.
    pub(super) fn owned(&self) -> impl Iterator<Item = u32> {
        self.open_entries().filter_map(|(_, it)| it.role.output())
    }

    pub(super) fn is_closing(&self) -> bool {
        self.slots.iter().flatten().any(|entry| entry.closing)
    }

    pub(super) fn state(&self) -> IoState {
        if !self.faulted.is_empty() {
            IoState::Faulted
        } else if self
            .open_entries()
            .any(|(slot, _)| self.link.phase(slot) == Phase::Running)
        {
            IoState::Running
        } else if self.open_entries().next().is_some() {
            IoState::Idle
        } else {
            IoState::None
        }
    }

    pub(super) fn describe(&self) -> impl Iterator<Item = Connection> {
        self.open_entries().map(|(slot, entry)| {
            let io = self.link.meters(slot).map(|meters| Io {
                multicast: entry.stream.group(),
                trigger: entry.stream.trigger,
                running: self.link.phase(slot) == Phase::Running,
                received: meters.received.read(entry.o_to_t.rpi()),
                sent: meters.sent.read(entry.t_to_o.rpi()),
                repeated: meters.repeated.load(Relaxed),
                rejected: meters.rejected.load(Relaxed),
            });
            entry.origin.describe(entry.role.kind(), io)
        })
    }
}
