//! Decides which address the interface has. It is handed changes, frames and time.

use std::io;
use std::time::{Duration, Instant};

use cip_objects::network::{Change, Conflict, Report};
use fastrand::Rng;
use tracing::{error, info, warn};

use super::arp::Mac;
use super::detector::{Detector, Event};
use super::stored::{Assignment, Stored, StoredConflict};
use crate::store::Trouble;

/// Lets the reply to a change leave from the old address, with time for a retransmission.
const REPLY_GRACE: Duration = Duration::from_millis(500);
const LOOK_PERIOD: Duration = Duration::from_millis(250);

/// The interface and the disk.
pub(super) trait Host {
    fn look(&mut self) -> io::Result<Sight>;
    fn switch_on(&mut self) -> io::Result<()>;
    /// Puts `new` in the place of `old`. After an error the interface may have either or neither.
    fn replace(&mut self, old: Option<Assignment>, new: Assignment) -> io::Result<()>;
    fn send(&mut self, frame: &[u8]);
    fn store(&mut self, stored: &Stored) -> anyhow::Result<()>;
}

/// The interface at one moment.
#[derive(Clone, Debug, Default)]
pub(super) struct Sight {
    pub(super) is_linked: bool,
    pub(super) mac: Mac,
    pub(super) host_macs: Vec<Mac>,
    pub(super) addresses: Vec<Assignment>,
}

/// An address to move to, once it is due and has been probed.
#[derive(Clone, Copy)]
struct Claim {
    target: Assignment,
    due: Instant,
}

pub(super) struct Keeper<H> {
    pub(super) host: H,
    stored: Stored,
    sight: Sight,
    next_look: Instant,
    claim: Option<Claim>,
    detector: Option<Detector>,
    /// The fallback is tried once, or two contested addresses would be probed in turn for ever.
    may_fall_back: bool,
    conflict_seen: bool,
    conflict_fault: bool,
    rng: Rng,
    trouble: Trouble,
}

impl<H: Host> Keeper<H> {
    pub(super) fn new(host: H, stored: Stored, rng: Rng, now: Instant) -> Self {
        let mut keeper = Self {
            host,
            stored,
            sight: Sight::default(),
            next_look: now,
            claim: None,
            detector: None,
            may_fall_back: true,
            conflict_seen: false,
            conflict_fault: false,
            rng,
            trouble: Trouble::default(),
        };
        keeper.pursue(keeper.stored.wanted, now);
        keeper.look(now);
        keeper
    }

    pub(super) fn report(&self) -> Report {
        let mut report = Report::default();
        report.stored = self.stored.wanted.and_then(|wanted| wanted.checked().ok());
        report.pending = self.claim.is_some() || self.stored.wanted != self.stored.proven;
        report.detects_conflicts = self.stored.detect_conflicts;
        report.conflict_seen = self.conflict_seen;
        report.conflict_fault = self.conflict_fault;
        report.last_conflict = self.stored.last_conflict.map(|stored| stored.0);
        report
    }

    pub(super) fn host_name(&self) -> Option<&str> {
        self.stored.host_name.as_deref()
    }

    /// Of several addresses, the one that the node put there, or else the first.
    pub(super) fn in_use(&self) -> Option<Assignment> {
        let held = &self.sight.addresses;
        let mut known = self.stored.proven.into_iter().chain(self.stored.fallback);
        let ours = known.find_map(|known| held.iter().find(|held| held.address == known.address));
        ours.or(held.first()).copied()
    }

    /// When [`Self::poll`] has something to do.
    pub(super) fn deadline(&self) -> Instant {
        let probe = self.detector.as_ref().and_then(Detector::deadline);
        probe.map_or(self.next_look, |probe| probe.min(self.next_look))
    }

    /// Nothing changes unless it could be stored.
    pub(super) fn change(&mut self, change: &Change, now: Instant) -> anyhow::Result<()> {
        let mut draft = self.stored.clone();
        match change {
            Change::Address(address) | Change::AddressAtRestart(address) => {
                draft.wanted = Some((*address).into());
            }
            Change::HostName(name) => draft.host_name = Some(name.clone()),
            Change::DetectConflicts(on) => draft.detect_conflicts = *on,
            Change::ClearConflict => draft.last_conflict = None,
            Change::Restart => {}
            Change::FactoryDefaults => {
                draft = Stored::default();
                draft.fallback = self.stored.fallback;
            }
            _ => anyhow::bail!("{change:?} is not supported"),
        }
        let had_moved = self.stored.proven.is_some();
        self.commit(draft)?;
        match change {
            Change::Address(_) => self.pursue(self.stored.wanted, now + REPLY_GRACE),
            Change::Restart | Change::FactoryDefaults => {
                self.conflict_seen = false;
                let back = self.stored.fallback.filter(|_| had_moved);
                self.pursue(self.stored.wanted.or(back), now + REPLY_GRACE);
            }
            Change::ClearConflict => self.conflict_seen = false,
            Change::DetectConflicts(false) => self.detector = None,
            _ => {}
        }
        Ok(())
    }

    pub(super) fn receive(&mut self, frame: &[u8], now: Instant) {
        let detector = self.detector.as_mut();
        if let Some(event) = detector.and_then(|it| it.receive(frame, &self.sight.host_macs, now)) {
            self.handle(event, now);
        }
    }

    pub(super) fn poll(&mut self, now: Instant) {
        if now >= self.next_look {
            self.look(now);
        }
        // Probes that nobody can hear prove nothing.
        if !self.sight.is_linked || self.claim.is_some_and(|claim| now < claim.due) {
            return;
        }
        if !self.stored.detect_conflicts {
            return self.settle(now);
        }
        let Some(Assignment { address, .. }) = self.subject() else {
            self.detector = None;
            return;
        };
        self.detector.take_if(|old| old.address() != address);
        let start = || Detector::new(address, self.sight.mac, self.rng.fork(), now);
        if let Some(event) = self.detector.get_or_insert_with(start).poll(now) {
            self.handle(event, now);
        }
    }

    /// The address to probe or guard.
    fn subject(&self) -> Option<Assignment> {
        self.claim.map(|claim| claim.target).or(self.in_use())
    }

    /// Starts afresh, with `target` or else with the address in use.
    fn pursue(&mut self, target: Option<Assignment>, due: Instant) {
        self.claim = target.map(|target| Claim { target, due });
        (self.detector, self.may_fall_back) = (None, true);
        if target.is_some()
            && let Err(cause) = self.host.switch_on()
        {
            let message = format!("cannot switch the network interface on: {cause}");
            self.trouble.report(message);
        }
    }

    fn look(&mut self, now: Instant) {
        self.next_look = now + LOOK_PERIOD;
        let was_linked = self.sight.is_linked;
        // An interface that is gone, such as an unplugged USB adapter, has no link.
        self.sight = self.host.look().unwrap_or_default();
        if !self.sight.is_linked {
            self.detector = None;
        } else if !was_linked && self.claim.is_none() {
            // The cable may now lead to another network.
            self.pursue(self.stored.proven, now);
        }
    }

    fn handle(&mut self, event: Event, now: Instant) {
        match event {
            Event::Send(frame) => self.host.send(&frame),
            Event::Free => self.settle(now),
            Event::Defend(conflict, frame) => {
                self.host.send(&frame);
                self.record(conflict);
            }
            Event::Lost(conflict) => {
                self.record(conflict);
                self.give_up(true, now);
            }
        }
    }

    /// The subject is free: moves to it if it was claimed.
    fn settle(&mut self, now: Instant) {
        if let Some(Claim { target, .. }) = self.claim {
            self.look(now);
            let old = self.in_use();
            if let Some(old) = old.filter(|_| self.stored.wanted == Some(target)) {
                // Stored first: a cut just after the move must not lose the way back.
                self.note(|stored| stored.leave(old));
            }
            if let Err(cause) = self.host.replace(old, target) {
                error!("cannot apply the address {target}: {cause}");
                if let Some(Err(cause)) = old.map(|old| self.host.replace(Some(target), old)) {
                    error!("cannot restore the previous address: {cause}");
                }
                self.look(now);
                return self.give_up(false, now);
            }
            if old != Some(target) {
                info!("the node's address is now {target}");
            }
            if self.stored.wanted == Some(target) {
                self.note(|stored| stored.proven = Some(target));
            }
            self.look(now);
            self.claim = None;
        }
        let in_use = self.in_use().map(|held| held.address);
        let is_home = |proven: Assignment| Some(proven.address) == in_use;
        self.conflict_fault &= !self.stored.proven.is_none_or(is_home);
    }

    /// The subject cannot be used. The interface keeps what it has until something else is free.
    fn give_up(&mut self, is_conflict: bool, now: Instant) {
        let Some(lost) = self.subject() else { return };
        let is_new = self.claim.take().is_some()
            && self.stored.wanted == Some(lost)
            && self.stored.proven != Some(lost);
        if is_new {
            // Or the node would leave a working address by surprise, at some later start.
            warn!("the new address {lost} is withdrawn");
            self.note(|stored| stored.wanted = stored.proven);
        }
        let in_use = self.in_use();
        let needs_another = in_use.is_none_or(|held| is_conflict && held.address == lost.address);
        self.conflict_fault |= is_conflict && (needs_another || !is_new);
        let mut others = self.stored.proven.into_iter().chain(self.stored.fallback);
        let other = others.find(|other| other.address != lost.address);
        match other.filter(|_| self.stored.proven.is_some()) {
            Some(target) if needs_another && self.may_fall_back => {
                warn!("giving up {lost} for {target}");
                (self.claim, self.may_fall_back) = (Some(Claim { target, due: now }), false);
            }
            _ if needs_another => error!("{lost} is unusable, and there is no other to go to"),
            _ => {}
        }
    }

    fn record(&mut self, conflict: Conflict) {
        if let Some(detector) = &self.detector {
            let mac = conflict.mac.map(|byte| format!("{byte:02x}")).join(":");
            warn!("address conflict: {mac} also uses {}", detector.address());
        }
        self.conflict_seen = true;
        self.note(|stored| stored.last_conflict = Some(StoredConflict(conflict)));
    }

    /// Takes in what has happened, even if the disk will not.
    fn note(&mut self, edit: impl FnOnce(&mut Stored)) {
        let mut draft = self.stored.clone();
        edit(&mut draft);
        if let Err(cause) = self.commit(draft.clone()) {
            error!("{cause:#}");
            self.stored = draft;
        }
    }

    fn commit(&mut self, draft: Stored) -> anyhow::Result<()> {
        if draft != self.stored {
            self.host.store(&draft)?;
            self.stored = draft;
        }
        Ok(())
    }
}
