//! A session that is made anew at each restart, so that a setting can choose its protocol.

use std::time::Duration;

use weigh_engine::{Snapshot, Time};

use super::{Action, Framing, Host, MakeSession, Session};
use crate::status::StatusCode;

pub(crate) struct PerStart {
    make: MakeSession,
    host: Host,
    start: u32,
    session: Box<dyn Session>,
}

impl PerStart {
    pub(crate) fn new(make: MakeSession, host: Host, scale: &Snapshot) -> Self {
        Self {
            make,
            session: make(host.clone(), scale),
            host,
            start: scale.start.count,
        }
    }

    fn follow_restart(&mut self, scale: &Snapshot) {
        if scale.start.count != self.start {
            *self = Self::new(self.make, self.host.clone(), scale);
        }
    }
}

impl Session for PerStart {
    fn receive(
        &mut self,
        input: &mut &[u8],
        scale: &Snapshot,
        now: Time,
        out: &mut Vec<u8>,
    ) -> Option<Action> {
        self.follow_restart(scale);
        self.session.receive(input, scale, now, out)
    }

    fn finish(&mut self, result: Result<(), StatusCode>, scale: &Snapshot, out: &mut Vec<u8>) {
        self.session.finish(result, scale, out);
        self.follow_restart(scale);
    }

    fn is_streaming(&self) -> bool {
        self.session.is_streaming()
    }

    fn output(&mut self, scale: &Snapshot, out: &mut Vec<u8>) {
        self.session.output(scale, out);
    }

    fn poll(&mut self, scale: &Snapshot, now: Time) {
        self.follow_restart(scale);
        self.session.poll(scale, now);
    }

    fn deadline(&self) -> Option<Time> {
        self.session.deadline()
    }

    fn wake(&mut self, scale: &Snapshot, now: Time, out: &mut Vec<u8>) -> Option<Action> {
        self.session.wake(scale, now, out)
    }

    fn baud(&self) -> u32 {
        self.session.baud()
    }

    fn framing(&self) -> Framing {
        self.session.framing()
    }

    fn transmit_delay(&self) -> Duration {
        self.session.transmit_delay()
    }
}
