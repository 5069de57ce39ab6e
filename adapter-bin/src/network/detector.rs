//! Conflict detection for one address: RFC 5227, with EtherNet/IP's shorter times.
//!
//! Call [`Detector::receive`] with each ARP frame and [`Detector::poll`] at the deadline.

use std::net::Ipv4Addr;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use cip_objects::network::Conflict;
use fastrand::Rng;

use super::arp::{self, Arp, Mac};

const PROBE_WAIT_MS: RangeInclusive<u64> = 0..=200;
const PROBES: u8 = 4;
/// Also the wait after the last probe.
const PROBE_INTERVAL: Duration = Duration::from_millis(200);
const ANNOUNCEMENTS: u8 = 2;
const ANNOUNCE_INTERVAL: Duration = Duration::from_secs(2);
const ONGOING_PROBE_MS: RangeInclusive<u64> = 90_000..=150_000;
const DEFEND_INTERVAL: Duration = Duration::from_secs(2);

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Event {
    Send(Vec<u8>),
    /// Nobody answered the probes, so the address may be used.
    Free,
    /// Another host used the address; send this frame to defend it.
    Defend(Conflict, Vec<u8>),
    /// The address is another host's. The detector does nothing more.
    Lost(Conflict),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Probing { left: u8 },
    Announcing { left: u8 },
    Guarding,
    Lost,
}

pub(super) struct Detector {
    address: Ipv4Addr,
    mac: Mac,
    phase: Phase,
    due: Instant,
    defended: Option<Instant>,
    rng: Rng,
}

impl Detector {
    pub(super) fn new(address: Ipv4Addr, mac: Mac, mut rng: Rng, now: Instant) -> Self {
        Self {
            address,
            mac,
            phase: Phase::Probing { left: PROBES },
            due: now + Duration::from_millis(rng.u64(PROBE_WAIT_MS)),
            defended: None,
            rng,
        }
    }

    pub(super) fn address(&self) -> Ipv4Addr {
        self.address
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        (self.phase != Phase::Lost).then_some(self.due)
    }

    /// Each wait counts from `now`, so a stall never shortens the time that others have to answer.
    pub(super) fn poll(&mut self, now: Instant) -> Option<Event> {
        if now < self.due {
            return None;
        }
        let ongoing = Duration::from_millis(self.rng.u64(ONGOING_PROBE_MS));
        let (event, phase, wait) = match self.phase {
            Phase::Probing { left: 0 } => {
                let left = ANNOUNCEMENTS;
                (Event::Free, Phase::Announcing { left }, Duration::ZERO)
            }
            Phase::Probing { left } => {
                let phase = Phase::Probing { left: left - 1 };
                (Event::Send(self.probe()), phase, PROBE_INTERVAL)
            }
            Phase::Announcing { left: ..=1 } => {
                (Event::Send(self.announcement()), Phase::Guarding, ongoing)
            }
            Phase::Announcing { left } => {
                let phase = Phase::Announcing { left: left - 1 };
                (Event::Send(self.announcement()), phase, ANNOUNCE_INTERVAL)
            }
            Phase::Guarding => (Event::Send(self.probe()), Phase::Guarding, ongoing),
            Phase::Lost => return None,
        };
        (self.phase, self.due) = (phase, now + wait);
        Some(event)
    }

    /// `own` has every MAC of this host: Linux answers for an address on all its interfaces.
    pub(super) fn receive(&mut self, frame: &[u8], own: &[Mac], now: Instant) -> Option<Event> {
        let arp = Arp::parse(frame).filter(|arp| !own.contains(&arp.sender_mac))?;
        let while_probing = matches!(self.phase, Phase::Probing { .. });
        let is_rival_probe =
            arp.is_request && arp.sender.is_unspecified() && arp.target == self.address;
        let is_conflict = arp.sender == self.address || (while_probing && is_rival_probe);
        if !is_conflict || self.phase == Phase::Lost {
            return None;
        }
        let conflict = Conflict {
            while_probing,
            mac: arp.source,
            arp: arp.packet,
        };
        let last_defence = self.defended.replace(now);
        if while_probing || last_defence.is_some_and(|then| now <= then + DEFEND_INTERVAL) {
            self.phase = Phase::Lost;
            return Some(Event::Lost(conflict));
        }
        Some(Event::Defend(conflict, self.announcement()))
    }

    fn probe(&self) -> Vec<u8> {
        arp::request(self.mac, Ipv4Addr::UNSPECIFIED, self.address)
    }

    fn announcement(&self) -> Vec<u8> {
        arp::request(self.mac, self.address, self.address)
    }
}
