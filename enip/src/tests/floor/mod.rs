//! Originators that come, run, idle, close and vanish at random, on a network that loses, repeats,
//! delays and reorders their datagrams. `CONVERSATIONS=1000` in the environment runs more seeds.

mod model;
mod twins;

use std::collections::BTreeSet;

use fastrand::Rng;
use model::{Kind, Output, Terms};
use twins::{TICK, Twins};

const ORIGINATORS: usize = 4;
const TICKS: usize = 800;
/// Longer than any watchdog, and then the inactivity timeout.
const TICKS_TO_DRAIN: usize = 420;
const KINDS: [Kind; 6] = [
    Kind::Owner,
    Kind::Owner,
    Kind::InputOnly,
    Kind::ListenOnly,
    Kind::Class3,
    Kind::Class3,
];

/// A connection that its originator believes to be open.
#[derive(Clone, Copy)]
struct Link {
    terms: Terms,
    id: u32,
    last: Output,
}

#[derive(Default)]
struct Originator {
    session: Option<u32>,
    links: Vec<Link>,
    away_until: u64,
}

struct Floor {
    twins: Twins,
    rng: Rng,
    loss_percent: u8,
    last_serial: u16,
    /// Datagrams, with when each arrives.
    in_flight: Vec<(u64, Link)>,
}

impl Floor {
    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn act(&mut self, index: usize, it: &mut Originator) {
        let now = self.twins.model.now;
        if now < it.away_until {
            return;
        }
        if it
            .session
            .is_none_or(|handle| !self.twins.has_session(handle))
        {
            it.links.retain(|link| link.terms.kind != Kind::Class3);
            it.session = self.twins.register(index);
        }
        for link in &mut it.links {
            if link.terms.kind != Kind::Class3 && now.is_multiple_of(link.terms.rpi) {
                self.send_output(link);
            }
        }
        let Some(session) = it.session else { return };
        for link in &mut it.links {
            if link.terms.kind == Kind::Class3 && self.chance(30) {
                // TCP keeps the order. A request comes again when its reply seemed lost.
                link.last.count += u64::from(self.chance(70));
                self.twins
                    .request(session, link.terms, link.id, link.last.count);
            }
        }
        match self.rng.u8(..200) {
            0..10 if it.links.len() < 3 => it.links.extend(self.open(index, session)),
            10..14 if !it.links.is_empty() => {
                let link = it.links.swap_remove(self.rng.usize(..it.links.len()));
                self.twins.close(session, link.terms);
            }
            14 => self.twins.hang_up(session),
            15 => it.away_until = now + self.rng.u64(..1000),
            // It vanishes without a word, and comes back knowing nothing.
            16 | 17 => {
                *it = Originator::default();
                it.away_until = now + self.rng.u64(..3000);
            }
            _ => {}
        }
    }

    fn open(&mut self, originator: usize, session: u32) -> Option<Link> {
        let kind = self.rng.choice(KINDS).unwrap();
        let terms = self.terms(originator, kind);
        let id = self.twins.open(session, terms)?;
        if self.chance(10) {
            assert_eq!(self.twins.open(session, terms), None);
        }
        // Both counters wrap soon.
        let last = Output {
            serial: terms.serial,
            sequence: (1 << self.rng.u8(31..=32)) - self.rng.u64(..30),
            count: (1 << 16) - self.rng.u64(..20),
            run: self.rng.bool(),
            data: [0; 2],
        };
        Some(Link { terms, id, last })
    }

    fn terms(&mut self, originator: usize, kind: Kind) -> Terms {
        self.last_serial = self.last_serial.wrapping_add(1);
        Terms {
            originator,
            serial: self.last_serial,
            kind,
            multiplier: self.rng.u8(..=4),
            rpi: TICK * self.rng.u64(1..=6),
        }
    }

    fn send_output(&mut self, link: &mut Link) {
        link.last.sequence += 1;
        link.last.count += u64::from(self.chance(70));
        link.last.run ^= self.chance(8);
        link.last.data = self.rng.u16(..).to_le_bytes();
        for _ in 0..=u8::from(self.chance(15)) {
            let delay = if self.chance(20) {
                self.rng.u64(..1000)
            } else {
                0
            };
            if !self.chance(self.loss_percent) {
                self.in_flight.push((self.twins.model.now + delay, *link));
            }
        }
    }

    fn tick(&mut self) {
        let now = self.twins.model.now;
        self.rng.shuffle(&mut self.in_flight);
        for (_, link) in self.in_flight.extract_if(.., |(due, _)| *due <= now) {
            self.twins.deliver(link.terms, link.id, link.last);
        }
        self.twins.tick();
    }

    fn take_every_slot(&mut self) {
        let sessions = [(); model::SESSIONS].map(|()| self.twins.register(0).unwrap());
        let mut kinds = vec![Kind::Owner];
        kinds.resize(model::CLASS_1_SLOTS, Kind::InputOnly);
        kinds.extend([Kind::Class3; model::CLASS_3_SLOTS]);
        for kind in kinds {
            let terms = self.terms(0, kind);
            assert!(self.twins.open(sessions[0], terms).is_some());
        }
    }
}

/// Returns the situations that came up.
fn converse(seed: u64) -> BTreeSet<&'static str> {
    let mut rng = Rng::with_seed(seed);
    let mut floor = Floor {
        twins: Twins::new(),
        loss_percent: rng.u8(..50),
        rng,
        last_serial: u16::MAX - 10,
        in_flight: Vec::new(),
    };
    let mut originators = [(); ORIGINATORS].map(|()| Originator::default());
    for _ in 0..TICKS {
        for (index, originator) in originators.iter_mut().enumerate() {
            floor.act(index, originator);
        }
        floor.tick();
    }
    for _ in 0..TICKS_TO_DRAIN {
        floor.tick();
    }
    floor.twins.assert_empty();
    floor.take_every_slot();
    floor.twins.model.seen
}

#[test]
fn whole_conversations_on_a_bad_network_follow_the_model() {
    let seeds = std::env::var("CONVERSATIONS").map_or(24, |count| count.parse().unwrap());
    let mut seen = BTreeSet::new();
    for seed in 0..seeds {
        println!("seed {seed}");
        seen.extend(converse(seed));
    }
    assert_eq!(seen.len(), 20, "only these situations came up: {seen:?}");
}
