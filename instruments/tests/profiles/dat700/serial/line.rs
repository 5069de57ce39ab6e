//! A scale, and one line to it.

use std::net::Ipv4Addr;
use std::ops::Deref;
use std::sync::Arc;

use instruments::service::{Host, Session};
use instruments::{Profile, Weigher};
use weigh_engine::{Fault, Sample};

use crate::rig::terminal::Interface;
use crate::rig::{Rig, signal_of};

const PROFILE: Profile = Profile::Dat700;
const SAMPLE_MS: u64 = 10;
/// That of the manual's printout.
const FIRST_ALIBI_ID: u32 = 212_456;

pub(crate) struct Line {
    rig: Rig,
    host: Host,
    weigher: Weigher,
    pub(crate) session: Box<dyn Session>,
}

impl Deref for Line {
    type Target = Rig;

    fn deref(&self) -> &Rig {
        &self.rig
    }
}

impl Line {
    /// A serial line to an empty, stable scale with these settings.
    pub(crate) fn new(settings: &[(&str, i32)]) -> Self {
        let (rig, network) = (Rig::slow(PROFILE), Arc::new(Interface::default()));
        rig.bench().next_id = FIRST_ALIBI_ID;
        let mut host = Host::new(PROFILE.identity(1), network, Ipv4Addr::LOCALHOST);
        host.is_serial = true;
        let mut line = Self {
            session: PROFILE
                .service_session(host.clone(), &rig.snapshot())
                .unwrap(),
            weigher: PROFILE.weigher().unwrap(),
            rig,
            host,
        };
        line.set(settings);
        line.settle(0);
        line
    }

    pub(crate) fn over_tcp(mut self, may_write: bool) -> Self {
        (self.host.is_serial, self.host.may_write) = (false, may_write);
        self.session = PROFILE
            .service_session(self.host.clone(), &self.snapshot())
            .unwrap();
        self
    }

    pub(crate) fn set(&mut self, settings: &[(&str, i32)]) {
        self.configure(settings);
        self.poll();
    }

    pub(crate) fn poll(&mut self) {
        let (scale, now) = (self.snapshot(), self.bench().now);
        self.session.poll(&scale, now);
    }

    /// What the line sends meanwhile.
    pub(crate) fn feed(&mut self, sample: Result<Sample, Fault>, ms: u64) -> Vec<u8> {
        let mut out = Vec::new();
        for _ in 0..ms / SAMPLE_MS {
            let is_new = self.step(sample);
            if let Some(commands) = self.weigher.poll(&self.rig.snapshot()) {
                let _ = self.run(&commands);
            }
            if is_new && self.session.is_streaming() {
                self.session.output(&self.rig.snapshot(), &mut out);
            }
        }
        out
    }

    pub(crate) fn carry(&mut self, counts: i32, ms: u64) -> Vec<u8> {
        self.feed(Ok(Sample::single(signal_of(counts))), ms)
    }

    pub(crate) fn settle(&mut self, counts: i32) -> Vec<u8> {
        self.carry(counts, 2000)
    }

    pub(crate) fn ask(&mut self, input: &[u8]) -> Vec<u8> {
        let (mut out, network) = (Vec::new(), &*self.host.network);
        let is_open = self
            .rig
            .converse(&mut *self.session, network, input, &mut out);
        if is_open { out } else { b"closed".to_vec() }
    }

    #[track_caller]
    pub(crate) fn expect(&mut self, request: &[u8], reply: &[u8]) {
        assert_sent(&self.ask(request), reply);
    }
}

#[track_caller]
pub(crate) fn assert_sent(sent: &[u8], expected: &[u8]) {
    assert_eq!(
        sent.escape_ascii().to_string(),
        expected.escape_ascii().to_string()
    );
}
