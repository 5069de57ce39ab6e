//! What the documentation promises of connections, with no code of the crate in it.
//!
//! Times are milliseconds, and no counter wraps: the wire carries only their low bits.

use std::collections::BTreeSet;

use crate::tests::device::Event;
use crate::{ReleaseReason, WriteKind};

pub(super) const SESSIONS: usize = 6;
pub(super) const CLASS_1_SLOTS: usize = 3;
pub(super) const CLASS_3_SLOTS: usize = 2;
pub(super) const INACTIVITY_S: u16 = 15;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Owner,
    InputOnly,
    ListenOnly,
    Class3,
}

/// What an originator asks for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Terms {
    pub(super) originator: usize,
    pub(super) serial: u16,
    pub(super) kind: Kind,
    pub(super) rpi: u64,
    pub(super) multiplier: u8,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Output {
    pub(super) serial: u16,
    pub(super) sequence: u64,
    pub(super) count: u64,
    pub(super) run: bool,
    pub(super) data: [u8; 2],
}

#[derive(Debug)]
struct Connection {
    terms: Terms,
    session: u32,
    opened: u64,
    heard: u64,
    deadline: u64,
    newest: Option<Output>,
    /// The last class 3 count, and the number of the execution that answered it.
    answered: Option<(u64, u8)>,
}

impl Connection {
    fn is_class_1(&self) -> bool {
        self.terms.kind != Kind::Class3
    }

    fn leads(&self) -> bool {
        matches!(self.terms.kind, Kind::Owner | Kind::InputOnly)
    }

    fn hear(&mut self, now: u64) {
        self.heard = now;
        self.deadline = now + self.terms.rpi * (4 << self.terms.multiplier);
    }
}

#[derive(Debug, Default)]
pub(super) struct Model {
    pub(super) now: u64,
    /// What the application must have been told.
    pub(super) events: Vec<Event>,
    pub(super) timeouts: u64,
    /// The situations that came up.
    pub(super) seen: BTreeSet<&'static str>,
    connections: Vec<Connection>,
    /// Sessions that lost a connection and have opened none since.
    bereft: BTreeSet<u32>,
    executions: u8,
}

impl Model {
    /// Gives the extended status of a refusal.
    pub(super) fn open(&mut self, terms: Terms, session: u32) -> Result<(), u16> {
        let now = self.now;
        let is_replaced = |it: &Connection| {
            (terms.kind, it.terms.kind) == (Kind::Owner, Kind::Owner)
                && it.terms.originator == terms.originator
                && now - it.heard >= 1000.max(4 * it.terms.rpi)
        };
        let others = || self.connections.iter().filter(|it| !is_replaced(it));
        let is_class_1 = terms.kind != Kind::Class3;
        let slots = if is_class_1 {
            CLASS_1_SLOTS
        } else {
            CLASS_3_SLOTS
        };
        let refusal = match terms.kind {
            _ if others().any(|it| it.terms.serial == terms.serial) => Some(("open twice", 0x100)),
            Kind::Owner if others().any(|it| it.terms.kind == Kind::Owner) => {
                Some(("owned", 0x106))
            }
            Kind::ListenOnly if !others().any(Connection::leads) => Some(("no leader", 0x119)),
            _ if others().filter(|it| it.is_class_1() == is_class_1).count() == slots => {
                Some(("full", 0x113))
            }
            _ => None,
        };
        if let Some((situation, status)) = refusal {
            self.seen.insert(situation);
            return Err(status);
        }
        self.lose("takeover", ReleaseReason::Closed, is_replaced);
        self.bereft.remove(&session);
        let mut connection = Connection {
            terms,
            session,
            opened: now,
            heard: now,
            deadline: now,
            newest: None,
            answered: None,
        };
        connection.hear(now);
        connection.deadline = connection.deadline.max(now + 10_000);
        self.connections.push(connection);
        Ok(())
    }

    /// Whether it was open.
    pub(super) fn close(&mut self, serial: u16) -> bool {
        let closed = self.end(ReleaseReason::Closed, |it| it.terms.serial == serial);
        !closed.is_empty()
    }

    pub(super) fn output(&mut self, packet: Output) {
        let mut connections = self.connections.iter_mut();
        let Some(connection) = connections.find(|it| it.terms.serial == packet.serial) else {
            self.seen.insert("packet of an ended connection");
            return;
        };
        let before = connection.newest;
        if let Some(newest) = before.filter(|it| packet.sequence <= it.sequence) {
            let is_twin = packet.sequence == newest.sequence;
            self.seen
                .insert(if is_twin { "duplicate" } else { "overtaken" });
            return;
        }
        connection.newest = Some(packet);
        connection.hear(self.now);
        if connection.terms.kind != Kind::Owner {
            return;
        }
        let write = |kind| Event::Write(kind, packet.data.into());
        let (situation, event) = match (before.filter(|it| it.run), packet.run) {
            (None, false) => ("still idle", None),
            (None, true) => ("baseline", Some(write(WriteKind::Baseline))),
            (Some(_), false) => ("idle", Some(Event::Release(ReleaseReason::Idle))),
            (Some(it), true) if it.count == packet.count => ("old data", None),
            (Some(_), true) => ("new data", Some(write(WriteKind::Cyclic))),
        };
        self.seen.insert(situation);
        self.events.extend(event);
    }

    /// The number of the execution whose reply a class 3 request gets, if its connection lives.
    pub(super) fn request(&mut self, serial: u16, count: u64) -> Option<u8> {
        let mut connections = self.connections.iter_mut();
        let connection = connections.find(|it| it.terms.serial == serial)?;
        connection.hear(self.now);
        if connection.answered.is_some_and(|(last, _)| last == count) {
            self.seen.insert("request repeated");
        } else {
            self.executions = self.executions.wrapping_add(1);
            connection.answered = Some((count, self.executions));
        }
        connection.answered.map(|(_, execution)| execution)
    }

    pub(super) fn advance(&mut self, millis: u64) {
        self.now += millis;
        let now = self.now;
        for (situation, kinds) in [
            ("owner timed out", &[Kind::Owner][..]),
            ("heartbeat timed out", &[Kind::InputOnly, Kind::ListenOnly]),
            ("class 3 timed out", &[Kind::Class3]),
        ] {
            let is_late = |it: &Connection| kinds.contains(&it.terms.kind) && it.deadline <= now;
            self.lose(situation, ReleaseReason::TimedOut, is_late);
        }
    }

    /// The serial and sequence number of each input packet whose interval starts now.
    pub(super) fn inputs_due(&self) -> Vec<(u32, u64)> {
        let due = self.class_1().filter_map(|it| {
            let (age, Terms { serial, rpi, .. }) = (self.now - it.opened, it.terms);
            (age % rpi == 0).then_some((serial.into(), age / rpi + 1))
        });
        due.collect()
    }

    pub(super) fn class_1_count(&self) -> usize {
        self.class_1().count()
    }

    pub(super) fn is_given_up(&mut self, session: u32, heard: u64) -> bool {
        let is_silent = self.now - heard >= u64::from(INACTIVITY_S) * 1000;
        let is_abandoned = self.bereft.contains(&session)
            && self.connections.iter().all(|it| it.session != session);
        self.seen.extend(is_silent.then_some("session silent"));
        self.seen
            .extend(is_abandoned.then_some("session abandoned"));
        is_silent || is_abandoned
    }

    /// The session that gives way to `newcomer`. Each is when it was heard, its handle and its host.
    pub(super) fn displaced(
        &mut self,
        mut all: Vec<(u64, u32, usize)>,
        newcomer: usize,
    ) -> Option<u32> {
        all.sort_unstable();
        let held = |host| all.iter().filter(|it| it.2 == host).count();
        let most = all.iter().map(|it| held(it.2)).max()?;
        if all.len() < SESSIONS || held(newcomer) + 1 > most / 2 {
            return None;
        }
        let is_unused = |handle| self.connections.iter().all(|it| it.session != handle);
        let (_, handle, _) = all
            .iter()
            .find(|it| held(it.2) == most && is_unused(it.1))?;
        self.seen.insert("session displaced");
        Some(*handle)
    }

    pub(super) fn end_session(&mut self, session: u32) {
        self.connections
            .retain(|it| it.is_class_1() || it.session != session);
    }

    fn class_1(&self) -> impl Iterator<Item = &Connection> {
        self.connections.iter().filter(|it| it.is_class_1())
    }

    fn lose(
        &mut self,
        situation: &'static str,
        reason: ReleaseReason,
        is_lost: impl Fn(&Connection) -> bool,
    ) {
        for lost in self.end(reason, is_lost) {
            self.seen.insert(situation);
            self.timeouts += 1;
            self.bereft.insert(lost.session);
        }
    }

    fn end(
        &mut self,
        reason: ReleaseReason,
        ends: impl Fn(&Connection) -> bool,
    ) -> Vec<Connection> {
        let ended: Vec<_> = self.connections.extract_if(.., |it| ends(it)).collect();
        let owners = ended.iter().filter(|it| it.terms.kind == Kind::Owner);
        self.events.extend(owners.map(|_| Event::Release(reason)));
        if !self.connections.iter().any(Connection::leads) {
            self.connections
                .retain(|it| it.terms.kind != Kind::ListenOnly);
        }
        ended
    }
}
