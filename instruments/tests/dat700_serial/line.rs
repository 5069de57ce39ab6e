//! A scale, and one line to it.

use std::net::Ipv4Addr;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use cip_objects::network::LinuxNetwork;
use instruments::service::{Action, Host, Session};
use instruments::{Profile, Request, ScaleLink, Weigher, Writes};
use weigh_engine::*;

const PROFILE: Profile = Profile::Dat700;
const SAMPLE_MS: u64 = 10;

struct Link(Mutex<(Scale, Time)>);

impl Link {
    /// The disk never fails, and the alibi id is the one in the manual's printout.
    fn run(&self, commands: &[Command]) -> Result<(), Refusal> {
        let (scale, now) = &mut *self.0.lock().unwrap();
        if scale.execute(Origin::Local, commands, *now)? == Execution::Saving {
            scale.poll_save();
            scale.finish_save(Ok(()), *now).unwrap()?;
        }
        scale.finish_weighing(Some(212_456));
        Ok(())
    }
}

impl ScaleLink for Link {
    fn snapshot(&self) -> Snapshot {
        self.0.lock().unwrap().0.snapshot()
    }

    fn submit(&self, request: Request) {
        let result = self.run(request.commands());
        request.finish(result);
    }
}

pub(crate) struct Line {
    link: Link,
    host: Host,
    weigher: Weigher,
    pub(crate) session: Box<dyn Session>,
}

impl Line {
    /// A serial line to an empty, stable scale with these settings.
    pub(crate) fn new(settings: &[(&str, i32)]) -> Self {
        let mut config = ScaleConfig::default();
        config.rate = SampleRate::from_hz(100.0).unwrap();
        config.factory = PROFILE.dictionary().factory_settings();
        let scale = Scale::new(config, Memory::new(&config.factory));
        let mut host = Host::new(
            PROFILE.identity(1),
            Arc::new(LinuxNetwork::new()),
            Ipv4Addr::LOCALHOST,
        );
        host.is_serial = true;
        let mut line = Self {
            session: PROFILE.service_session(host.clone(), &scale.snapshot()),
            link: Link(Mutex::new((scale, Time::ZERO))),
            weigher: PROFILE.weigher().unwrap(),
            host,
        };
        line.set(settings);
        line.inputs(0);
        line.settle(0);
        line
    }

    pub(crate) fn over_tcp(mut self, may_write: bool) -> Self {
        (self.host.is_serial, self.host.may_write) = (false, may_write);
        self.session = PROFILE.service_session(self.host.clone(), &self.snapshot());
        self
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        self.link.snapshot()
    }

    pub(crate) fn now(&self) -> Time {
        self.link.0.lock().unwrap().1
    }

    pub(crate) fn run(&self, command: Command) {
        self.link.run(&[command]).unwrap();
    }

    pub(crate) fn set(&mut self, settings: &[(&str, i32)]) {
        let mut writes = Writes::new(&self.snapshot().settings);
        for (letters, value) in settings {
            let parameter = PROFILE.dictionary().by_letters(letters).unwrap();
            writes.add(parameter, *value).unwrap();
        }
        let batch = [&[Command::Authorise], writes.commands()].concat();
        self.link.run(&batch).unwrap();
        self.session.poll(&self.snapshot(), self.now());
    }

    pub(crate) fn inputs(&self, lines: u8) {
        let (scale, now) = &mut *self.link.0.lock().unwrap();
        scale.set_inputs(Lines(lines), *now);
    }

    /// What the line sends meanwhile.
    pub(crate) fn feed(&mut self, sample: Result<Sample, Fault>, ms: u64) -> Vec<u8> {
        let mut out = Vec::new();
        for _ in 0..ms / SAMPLE_MS {
            let is_new = {
                let (scale, now) = &mut *self.link.0.lock().unwrap();
                *now = *now + Duration::from_millis(SAMPLE_MS);
                scale.feed(sample, *now)
            };
            if let Some(commands) = self.weigher.poll(&self.snapshot()) {
                let _ = self.link.run(&commands);
            }
            if is_new && self.session.is_streaming() {
                self.session.output(&self.snapshot(), &mut out);
            }
        }
        out
    }

    /// At the factory calibration, 2 mV/V are 10000 counts.
    pub(crate) fn carry(&mut self, counts: i32, ms: u64) -> Vec<u8> {
        let signal = Signal::from_nv_per_v(counts * 200);
        self.feed(Ok(Sample::single(signal)), ms)
    }

    pub(crate) fn settle(&mut self, counts: i32) -> Vec<u8> {
        self.carry(counts, 2000)
    }

    pub(crate) fn ask(&mut self, mut input: &[u8]) -> Vec<u8> {
        let mut out = Vec::new();
        while !input.is_empty() {
            let (scale, now) = (self.snapshot(), self.now());
            match self.session.receive(&mut input, &scale, now, &mut out) {
                Some(Action::Work(work)) => {
                    let run = pin!(work.run(&self.link, &*self.host.network, Origin::Serial));
                    let Poll::Ready(result) = run.poll(&mut Context::from_waker(Waker::noop()))
                    else {
                        panic!("the scale did not answer");
                    };
                    self.session.finish(result, &self.snapshot(), &mut out);
                }
                Some(Action::Close) => return b"closed".to_vec(),
                _ => {}
            }
        }
        out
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
