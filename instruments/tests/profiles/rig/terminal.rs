//! Sessions, driven in virtual time. A [`Terminal`] speaks the two-letter language.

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
use super::{Rig, SERIAL, ready};
use crate::dad143::plc::Plc;

/// Loopback; with a list for its changes, it is managed.
#[derive(Default)]
pub(crate) struct Interface(pub(crate) Option<Mutex<Vec<Change>>>);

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

impl Rig {
    /// Drives a session until the input is used up. Returns whether it is still open.
    pub(crate) fn converse(
        &self,
        session: &mut dyn Session,
        network: &dyn Network,
        mut input: &[u8],
        out: &mut Vec<u8>,
    ) -> bool {
        while !input.is_empty() {
            let (scale, now) = (self.snapshot(), self.bench().now);
            match session.receive(&mut input, &scale, now, out) {
                Some(Action::Work(work)) => {
                    let result = ready(work.run(&self.link, network, Origin::Serial));
                    session.finish(result, &self.snapshot(), out);
                }
                Some(Action::Modbus(exchange)) => {
                    out.extend(ready(exchange.run(&self.registers, Origin::Serial)));
                }
                Some(Action::Close) => return false,
                None => {}
            }
        }
        true
    }
}

pub(crate) struct Terminal {
    pub(crate) plc: Plc,
    pub(crate) session: Box<dyn Session>,
    pub(crate) is_closed: bool,
    pub(crate) out: Vec<u8>,
    network: Arc<Interface>,
    signal: Signal,
    fault: Option<Fault>,
}

impl Terminal {
    pub(crate) fn new() -> Self {
        Self::on(Arc::default())
    }

    pub(crate) fn on(network: Arc<Interface>) -> Self {
        Self::of(Profile::Dad143, network)
    }

    pub(crate) fn of(profile: Profile, network: Arc<Interface>) -> Self {
        let plc = Plc::of(profile);
        let identity = profile.identity(SERIAL.cast_unsigned());
        let host = Host::new(identity, network.clone(), Ipv4Addr::LOCALHOST);
        Self {
            session: profile.service_session(host, &plc.snapshot()).unwrap(),
            plc,
            is_closed: false,
            out: Vec::new(),
            network,
            signal: Signal::from_mv_per_v(0.5),
            fault: None,
        }
    }

    pub(crate) fn type_in(&mut self, input: &[u8]) {
        let (session, out) = (&mut *self.session, &mut self.out);
        self.is_closed = self.is_closed || !self.plc.converse(session, &*self.network, input, out);
    }

    /// All that has been sent, with a space for each CR LF.
    pub(crate) fn ask(&mut self, requests: &str) -> String {
        self.send(requests);
        let replies = String::from_utf8(std::mem::take(&mut self.out)).unwrap();
        replies
            .strip_suffix("\r\n")
            .unwrap_or(&replies)
            .replace("\r\n", " ")
    }

    pub(crate) fn sample(&mut self) {
        let sample = self.fault.map_or(Ok(Sample::single(self.signal)), Err);
        self.plc.feed(sample, 2);
        self.session.output(&self.plc.snapshot(), &mut self.out);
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
            "inputs" => self.plc.inputs(value.parse().unwrap()),
            _ => self.fault = (value != "none").then_some(Fault::Connection),
        }
    }
}
