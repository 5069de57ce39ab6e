//! Does everything to the device and to the model alike, and holds them against each other.

use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::time::Duration;

use super::model::{self, Kind, Model, Output, Terms};
use crate::Limits;
use crate::encap::Flow;
use crate::tests::device::{Bench, Client, PLC};
use crate::tests::messages::{
    EXPLICIT, INPUT_ONLY, LISTEN_ONLY, OWNER, Open, connected, datagram_of, u32_at,
};

/// In milliseconds. Every RPI is a multiple of it.
pub(super) const TICK: u64 = 50;
const T_TO_O_ID_AT: usize = 12;

pub(super) struct Twins {
    pub(super) model: Model,
    bench: Bench,
    /// By handle, with when each was last heard, and its originator.
    sessions: BTreeMap<u32, (Client, u64, usize)>,
}

impl Twins {
    pub(super) fn new() -> Self {
        let bench = Bench::with(Limits {
            sessions: model::SESSIONS,
            io_connections: model::CLASS_1_SLOTS,
            explicit_connections: model::CLASS_3_SLOTS,
            ..Limits::default()
        });
        bench
            .connections()
            .set_inactivity_timeout(model::INACTIVITY_S);
        bench.connections().table().last_id = u32::MAX - 20;
        Self {
            model: Model::default(),
            bench,
            sessions: BTreeMap::new(),
        }
    }

    pub(super) fn register(&mut self, originator: usize) -> Option<u32> {
        let client = self.bench.register(address(originator));
        let handle = client.handle;
        let all = self
            .sessions
            .iter()
            .map(|(&handle, it)| (it.1, handle, it.2));
        if let Some(displaced) = self.model.displaced(all.collect(), originator) {
            let (client, ..) = self.sessions.get_mut(&displaced).unwrap();
            assert_eq!(client.session.review(self.bench.now), Flow::Close);
            self.hang_up(displaced);
        }
        assert_eq!(handle != 0, self.sessions.len() < model::SESSIONS);
        (handle != 0).then(|| {
            assert!(
                self.sessions
                    .insert(handle, (client, self.model.now, originator))
                    .is_none()
            );
            handle
        })
    }

    pub(super) fn has_session(&self, handle: u32) -> bool {
        self.sessions.contains_key(&handle)
    }

    pub(super) fn hang_up(&mut self, session: u32) {
        // Or a class 3 timeout since the last review would end uncounted, with its session.
        self.bench.connections().table().reap(self.bench.now);
        self.sessions.remove(&session);
        self.model.end_session(session);
    }

    fn talk(&mut self, session: u32) -> (&mut Bench, &mut Client) {
        let (client, heard, _) = self.sessions.get_mut(&session).unwrap();
        *heard = self.model.now;
        (&mut self.bench, client)
    }

    /// Returns the O->T id. The T->O id is the serial number.
    pub(super) fn open(&mut self, session: u32, terms: Terms) -> Option<u32> {
        let mut request = on_the_wire(terms).request();
        request[T_TO_O_ID_AT..][..4].copy_from_slice(&u32::from(terms.serial).to_le_bytes());
        let (bench, client) = self.talk(session);
        let reply = bench.ask(client, &request);
        let outcome = match reply[2] {
            0 => Ok(()),
            _ => Err(u16::from_le_bytes([reply[4], reply[5]])),
        };
        assert_eq!(outcome, self.model.open(terms, session), "{terms:?}");
        outcome.ok().map(|()| u32_at(&reply, 4))
    }

    pub(super) fn close(&mut self, session: u32, terms: Terms) {
        let (bench, client) = self.talk(session);
        let reply = bench.ask(client, &on_the_wire(terms).close());
        assert_eq!(reply[2] == 0, self.model.close(terms.serial), "{terms:?}");
        self.compare();
    }

    pub(super) fn request(&mut self, session: u32, terms: Terms, id: u32, count: u64) {
        let [low, high, ..] = count.to_le_bytes();
        let request = connected(
            session,
            id,
            u16::from_le_bytes([low, high]),
            &[0x0E, 1, 0x20, 1],
        );
        let (bench, client) = self.talk(session);
        let reply = bench.send(client, &request);
        let expected = self.model.request(terms.serial, count);
        let expected = expected.map(|execution| vec![low, high, 0x8E, 0, 0, 0, execution]);
        assert_eq!(reply.get(44..), expected.as_deref(), "{terms:?}");
    }

    pub(super) fn deliver(&mut self, terms: Terms, id: u32, packet: Output) {
        let mut payload = packet.count.to_le_bytes()[..2].to_vec();
        if terms.kind == Kind::Owner {
            payload.extend(u32::from(packet.run).to_le_bytes());
            payload.extend(packet.data);
        }
        let datagram = datagram_of(id, u32_at(&packet.sequence.to_le_bytes(), 0), &payload);
        let from = *address(terms.originator).ip();
        self.bench.cyclic.receive(&datagram, from, self.bench.now);
        self.model.output(packet);
    }

    /// Deadlines fall on ticks, so it looks a millisecond before the next one, and then at it.
    pub(super) fn tick(&mut self) {
        let expected = self.model.inputs_due();
        let sent = self.bench.run(TICK - 1);
        let numbers = sent.iter().map(|it| (u32_at(it, 6), u32_at(it, 10).into()));
        assert_eq!(
            numbers.collect::<BTreeMap<_, _>>(),
            expected.iter().copied().collect()
        );
        assert_eq!(sent.len(), expected.len());
        self.model.advance(TICK - 1);
        self.compare();

        assert_eq!(self.bench.run(1).len(), 0);
        self.model.advance(1);
        self.compare();
        self.review_sessions();
    }

    fn review_sessions(&mut self) {
        let (now, mut ended) = (self.bench.now, Vec::new());
        for (&handle, (client, heard, _)) in &mut self.sessions {
            assert!(client.session.next_deadline() <= now + Duration::from_secs(1));
            if client.session.next_deadline() <= now {
                let closes = client.session.review(now) == Flow::Close;
                assert_eq!(closes, self.model.is_given_up(handle, *heard));
                ended.extend(closes.then_some(handle));
            }
        }
        for handle in ended {
            self.hang_up(handle);
        }
    }

    fn compare(&mut self) {
        let (now, expected) = (self.model.now, std::mem::take(&mut self.model.events));
        assert_eq!(self.bench.device.take_events(), expected, "at {now} ms");
        let open = self.bench.connections().diagnostics().connections;
        let class_1 = open.iter().filter(|it| it.io.is_some()).count();
        assert_eq!(class_1, self.model.class_1_count(), "at {now} ms");
    }

    pub(super) fn assert_empty(&self) {
        let left = self.bench.connections().diagnostics();
        assert_eq!((left.connections.len(), left.sessions), (0, 0));
        assert_eq!(left.timeouts, self.model.timeouts);
        assert_eq!(self.bench.cyclic.next_deadline(), None);
    }
}

fn address(originator: usize) -> SocketAddrV4 {
    let host = 10 + u8::try_from(originator).unwrap();
    SocketAddrV4::new([192, 0, 2, host].into(), PLC.port())
}

fn on_the_wire(terms: Terms) -> Open {
    Open {
        serial: terms.serial,
        rpi: (terms.rpi * 1000).try_into().unwrap(),
        multiplier: terms.multiplier,
        ..match terms.kind {
            Kind::Owner => OWNER,
            Kind::InputOnly => INPUT_ONLY,
            Kind::ListenOnly => LISTEN_ONLY,
            Kind::Class3 => EXPLICIT,
        }
    }
}
