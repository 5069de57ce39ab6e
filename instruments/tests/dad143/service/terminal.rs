//! A session on the rig's scale, driven in virtual time.

use std::io;
use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex};

use cip_objects::network::{
    Change, Changing, Counters, IpSettings, Link, Manager, Network, Report,
};
use instruments::Profile;
use instruments::service::{Action, Host, Session};
use weigh_engine::{Fault, Origin, Sample, Signal};

use super::script::Device;
use crate::rig::{Rig, SERIAL, ready};

/// Loopback; with a list for its changes, it is managed.
#[derive(Default)]
pub(super) struct Interface(pub(super) Option<Mutex<Vec<Change>>>);

impl Network for Interface {
    fn settings(&self, local: Ipv4Addr) -> io::Result<IpSettings> {
        Ok(IpSettings::new(local, Ipv4Addr::new(255, 0, 0, 0)))
    }

    fn link(&self, _: Ipv4Addr) -> io::Result<Link> {
        let mut link = Link::default();
        if self.0.is_some() {
            link.mac = [0x00, 0x02, 0xA2, 0x50, 0x4A, 0x47];
        }
        Ok(link)
    }

    fn counters(&self, _: Ipv4Addr) -> io::Result<Counters> {
        Ok(Counters::default())
    }

    fn manager(&self) -> Option<&dyn Manager> {
        self.0.as_ref().map(|_| self as _)
    }
}

impl Manager for Interface {
    fn report(&self) -> Report {
        let mut report = Report::default();
        let changes = self.0.as_ref().unwrap().lock().unwrap();
        if let Some(Change::AddressAtRestart(address)) = changes.last() {
            (report.stored, report.pending) = (Some(*address), true);
        }
        report
    }

    fn change(&self, change: Change) -> Changing<'_> {
        self.0.as_ref().unwrap().lock().unwrap().push(change);
        Box::pin(async { Ok(()) })
    }
}

pub(super) struct Terminal {
    pub(super) rig: Rig,
    pub(super) session: Box<dyn Session>,
    pub(super) is_closed: bool,
    pub(super) out: Vec<u8>,
    network: Arc<Interface>,
    signal: Signal,
    fault: Option<Fault>,
}

impl Terminal {
    pub(super) fn new() -> Self {
        Self::on(Arc::default())
    }

    pub(super) fn on(network: Arc<Interface>) -> Self {
        Self::of(Profile::Dad143, network)
    }

    pub(super) fn of(profile: Profile, network: Arc<Interface>) -> Self {
        let rig = Rig::of(profile);
        let identity = profile.identity(SERIAL.cast_unsigned());
        let host = Host::new(identity, network.clone(), Ipv4Addr::LOCALHOST);
        Self {
            session: profile.service_session(host, &rig.snapshot()),
            rig,
            is_closed: false,
            out: Vec::new(),
            network,
            signal: Signal::from_mv_per_v(0.5),
            fault: None,
        }
    }

    pub(super) fn type_in(&mut self, mut input: &[u8]) {
        while !input.is_empty() && !self.is_closed {
            let (scale, now) = (self.rig.snapshot(), self.rig.bench().now);
            match self.session.receive(&mut input, &scale, now, &mut self.out) {
                Some(Action::Work(work)) => {
                    let result = ready(work.run(self.rig.link(), &*self.network, Origin::Serial));
                    self.session
                        .finish(result, &self.rig.snapshot(), &mut self.out);
                }
                Some(Action::Modbus(exchange)) => {
                    self.out
                        .extend(ready(exchange.run(&self.rig.registers, Origin::Serial)));
                }
                Some(Action::Close) => self.is_closed = true,
                None => {}
            }
        }
    }

    /// All that has been sent, with a space for each CR LF.
    pub(super) fn ask(&mut self, requests: &str) -> String {
        self.send(requests);
        let replies = String::from_utf8(std::mem::take(&mut self.out)).unwrap();
        replies
            .strip_suffix("\r\n")
            .unwrap_or(&replies)
            .replace("\r\n", " ")
    }

    pub(super) fn sample(&mut self) {
        let sample = self.fault.map_or(Ok(Sample::single(self.signal)), Err);
        self.rig.feed(sample, 2);
        self.session.output(&self.rig.snapshot(), &mut self.out);
    }
}

impl Device for Terminal {
    fn send(&mut self, request: &str) {
        self.type_in(format!("{request}\r").as_bytes());
    }

    fn line(&mut self) -> String {
        for _ in 0..6000 {
            if let Some(end) = self.out.iter().position(|&byte| byte == b'\r') {
                let line = String::from_utf8(self.out.drain(..=end).collect()).unwrap();
                return line.trim_matches(['\r', '\n']).to_owned();
            }
            self.sample();
        }
        "nothing".to_owned()
    }

    fn pause(&mut self) {
        (0..6).for_each(|_| self.sample());
    }

    fn simulate(&mut self, what: &str, value: &str) {
        match what {
            "load" => self.signal = Signal::from_mv_per_v(value.parse().unwrap()),
            "inputs" => self.rig.inputs(value.parse().unwrap()),
            _ => self.fault = (value != "none").then_some(Fault::Connection),
        }
    }
}
