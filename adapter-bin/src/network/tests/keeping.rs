use std::net::Ipv4Addr;
use std::time::{Duration, Instant};
use std::{fs, io};

use anyhow::ensure;
use cip_objects::network::Change;
use fastrand::Rng;

use super::{OURS, claim_by_rival};
use crate::network::arp::Arp;
use crate::network::keeper::{Host, Keeper, Sight};
use crate::network::stored::{Assignment, Stored};
use crate::store::{Directory, Loaded};

const HOSTS: Assignment = at(10);
const FIRST: Assignment = at(20);
const SECOND: Assignment = at(30);

const fn at(host: u8) -> Assignment {
    Assignment {
        address: Ipv4Addr::new(192, 0, 2, host),
        mask: Ipv4Addr::new(255, 255, 255, 0),
        gateway: Ipv4Addr::UNSPECIFIED,
    }
}

#[derive(Clone, Default)]
struct Fake {
    held: Option<Assignment>,
    unplugged: bool,
    /// The kernel refuses this one, after the old one is gone.
    refused: Option<Assignment>,
    disk: Stored,
    disk_full: bool,
    /// Addresses that another host answers for.
    taken: Vec<Assignment>,
    answers: Vec<Vec<u8>>,
    sent: usize,
    touches: usize,
}

impl Host for Fake {
    fn look(&mut self) -> io::Result<Sight> {
        Ok(Sight {
            is_linked: !self.unplugged,
            mac: OURS,
            host_macs: vec![OURS],
            addresses: self.held.into_iter().collect(),
        })
    }

    fn switch_on(&mut self) -> io::Result<()> {
        self.touches += 1;
        Ok(())
    }

    fn replace(&mut self, _old: Option<Assignment>, new: Assignment) -> io::Result<()> {
        self.touches += 1;
        self.held = Some(new).filter(|&new| Some(new) != self.refused);
        self.held.map(drop).ok_or(io::ErrorKind::Other.into())
    }

    fn send(&mut self, frame: &[u8]) {
        self.sent += 1;
        let target = Arp::parse(frame).unwrap().target;
        if self.taken.iter().any(|taken| taken.address == target) {
            self.answers.push(claim_by_rival(target));
        }
    }

    fn store(&mut self, stored: &Stored) -> anyhow::Result<()> {
        ensure!(!self.disk_full, "the disk is full");
        self.disk = stored.clone();
        Ok(())
    }
}

struct Rig {
    keeper: Keeper<Fake>,
    now: Instant,
}

impl Rig {
    fn start(host: Fake) -> Self {
        let (now, stored) = (Instant::now(), host.disk.clone());
        let keeper = Keeper::new(host, stored, Rng::with_seed(1), now);
        Self { keeper, now }
    }

    fn new() -> Self {
        Self::start(Fake {
            held: Some(HOSTS),
            ..Fake::default()
        })
    }

    fn moved_to(address: Assignment) -> Self {
        let mut rig = Self::new();
        assert_eq!(rig.set(address), address);
        rig
    }

    fn host(&mut self) -> &mut Fake {
        &mut self.keeper.host
    }

    /// Lets time pass, and gives the address that the interface then has.
    fn run(&mut self, ms: u32) -> Assignment {
        for _ in 0..ms / 10 {
            self.now += Duration::from_millis(10);
            self.keeper.poll(self.now);
            while let Some(answer) = self.host().answers.pop() {
                self.keeper.receive(&answer, self.now);
            }
        }
        self.host().held.unwrap()
    }

    fn change(&mut self, change: &Change) -> Assignment {
        self.keeper.change(change, self.now).unwrap();
        self.run(5000)
    }

    fn set(&mut self, address: Assignment) -> Assignment {
        self.change(&Change::Address(address.checked().unwrap()))
    }

    /// Whether a change is pending, a conflict was seen, and there is a fault.
    fn status(&self) -> (bool, bool, bool) {
        let report = self.keeper.report();
        (report.pending, report.conflict_seen, report.conflict_fault)
    }
}

#[test]
fn the_hosts_own_address_is_guarded_but_never_touched() {
    let mut rig = Rig::new();
    rig.host().taken.push(HOSTS);
    assert_eq!(rig.run(200_000), HOSTS);
    assert_eq!((rig.host().touches, rig.host().sent), (0, 1));
    assert_eq!(rig.status(), (false, true, true));
}

#[test]
fn without_detection_only_the_reply_is_waited_for() {
    let mut rig = Rig::new();
    rig.host().taken.push(FIRST);
    rig.change(&Change::DetectConflicts(false));
    let change = Change::Address(FIRST.checked().unwrap());
    rig.keeper.change(&change, rig.now).unwrap();
    assert_eq!((rig.run(490), rig.status().0), (HOSTS, true));
    assert_eq!((rig.run(10), rig.status().0), (FIRST, false));
    assert_eq!(rig.host().sent, 0);
}

#[test]
fn a_staged_address_waits_for_a_restart() {
    let mut rig = Rig::moved_to(FIRST);
    let stage = Change::AddressAtRestart(SECOND.checked().unwrap());
    assert_eq!((rig.change(&stage), rig.status().0), (FIRST, true));
    assert_eq!(Rig::start(rig.host().clone()).run(5000), SECOND);
    assert_eq!(rig.change(&Change::Restart), SECOND);
    assert_eq!(rig.change(&Change::FactoryDefaults), HOSTS);
    assert_eq!(rig.host().disk.wanted, None);
}

#[test]
fn a_new_address_that_is_taken_or_refused_is_withdrawn() {
    for is_taken in [true, false] {
        let mut rig = Rig::moved_to(FIRST);
        rig.host().taken.extend(is_taken.then_some(SECOND));
        rig.host().refused = (!is_taken).then_some(SECOND);
        assert_eq!(rig.set(SECOND), FIRST);
        assert_eq!(rig.host().disk.wanted, Some(FIRST));
        assert_eq!(rig.status(), (false, is_taken, false));
    }
}

#[test]
fn a_lost_address_is_left_for_the_hosts_until_the_link_returns() {
    let mut rig = Rig::moved_to(FIRST);
    rig.host().taken.push(FIRST);
    assert_eq!(rig.run(155_000), HOSTS);
    assert_eq!(rig.status(), (false, true, true));

    rig.host().taken.clear();
    rig.host().unplugged = true;
    assert_eq!(rig.run(5000), HOSTS);
    rig.host().unplugged = false;
    assert_eq!(rig.run(5000), FIRST);
    assert_eq!(rig.status(), (false, true, false));
}

#[test]
fn with_nowhere_to_go_it_stays_and_falls_silent() {
    let mut host = Rig::moved_to(FIRST).host().clone();
    (host.taken, host.sent) = (vec![FIRST, HOSTS], 0);
    let mut rig = Rig::start(host);
    assert_eq!(rig.run(400_000), FIRST);
    assert_eq!((rig.host().sent, rig.status()), (3, (false, true, true)));
}

#[test]
fn a_bare_interface_gets_the_fallback_if_its_address_is_taken() {
    let mut host = Rig::moved_to(FIRST).host().clone();
    (host.taken, host.held) = (vec![FIRST], None);
    assert_eq!(Rig::start(host).run(5000), HOSTS);
}

#[test]
fn the_hosts_address_is_the_fallback_even_if_it_was_once_stored() {
    let mut rig = Rig::moved_to(HOSTS);
    assert_eq!((rig.set(FIRST), rig.set(SECOND)), (FIRST, SECOND));
    assert_eq!(rig.change(&Change::FactoryDefaults), HOSTS);
}

#[test]
fn what_cannot_be_stored_changes_nothing() {
    let mut rig = Rig::new();
    rig.host().disk_full = true;
    let change = Change::Address(FIRST.checked().unwrap());
    assert!(rig.keeper.change(&change, rig.now).is_err());
    assert_eq!((rig.run(5000), rig.status().0), (HOSTS, false));
}

#[test]
fn format_1_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let fixture = include_str!("../../../tests/fixtures/network-1.state");
    fs::write(folder.path().join("network.state"), fixture).unwrap();
    let loaded = Directory::open(folder.path()).unwrap().load::<Stored>();
    let Ok(Loaded::Found(stored)) = loaded else {
        panic!("the fixture is not read");
    };
    assert_eq!((stored.wanted, stored.proven), (Some(SECOND), Some(FIRST)));
    assert_eq!(stored.fallback, Some(HOSTS));
    assert_eq!(stored.host_name.as_deref(), Some("hopper-3"));
    assert_eq!(stored.last_conflict.unwrap().0.mac, super::RIVAL);
}
