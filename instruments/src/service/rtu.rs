//! Modbus RTU over the instrument's own register map.

use std::time::Duration;

use modbus_server::{Access, Peer, RtuFramer, RtuRequest};
use weigh_engine::{Origin, Snapshot, Time};

use super::browser::Opening;
use super::{Action, Framing, Host, Session};
use crate::instrument::Registers;
use crate::status::StatusCode;

#[derive(Clone, Copy)]
pub(crate) struct RtuSettings {
    pub(crate) unit: u8,
    pub(crate) baud: u32,
    pub(crate) framing: Framing,
    /// The gap between two frames is kept even if this is shorter.
    pub(crate) transmit_delay: Duration,
}

/// Its settings are fixed. Within a [`PerStart`](super::per_start::PerStart) they follow a restart.
pub(crate) struct RtuSession {
    settings: RtuSettings,
    access: Access,
    framer: RtuFramer,
    opening: Opening,
}

impl RtuSession {
    pub(crate) fn new(settings: RtuSettings, host: &Host) -> Self {
        Self {
            settings,
            access: if host.may_write {
                Access::ReadWrite
            } else {
                Access::ReadOnly
            },
            framer: RtuFramer::new(settings.unit, settings.baud),
            opening: Opening::default(),
        }
    }

    fn action(&self, request: RtuRequest) -> Action {
        Action::Modbus(Exchange {
            request,
            access: self.access,
        })
    }
}

impl Session for RtuSession {
    fn receive(
        &mut self,
        input: &mut &[u8],
        _: &Snapshot,
        now: Time,
        _: &mut Vec<u8>,
    ) -> Option<Action> {
        if self.opening.is_http(input) {
            return Some(Action::Close);
        }
        let request = self.framer.receive(input, now.since(Time::ZERO))?;
        Some(self.action(request))
    }

    fn finish(&mut self, _: Result<(), StatusCode>, _: &Snapshot, _: &mut Vec<u8>) {}

    fn is_streaming(&self) -> bool {
        false
    }

    fn output(&mut self, _: &Snapshot, _: &mut Vec<u8>) {}

    fn poll(&mut self, _: &Snapshot, _: Time) {}

    fn deadline(&self) -> Option<Time> {
        Some(Time::ZERO + self.framer.deadline()?)
    }

    fn wake(&mut self, _: &Snapshot, now: Time, _: &mut Vec<u8>) -> Option<Action> {
        let request = self.framer.poll(now.since(Time::ZERO))?;
        Some(self.action(request))
    }

    fn baud(&self) -> u32 {
        self.settings.baud
    }

    fn framing(&self) -> Framing {
        self.settings.framing
    }

    fn transmit_delay(&self) -> Duration {
        self.settings.transmit_delay.max(self.framer.gap())
    }
}

/// A Modbus request on its way to the register map.
#[derive(Debug)]
pub struct Exchange {
    request: RtuRequest,
    access: Access,
}

impl Exchange {
    /// Runs it, and gives what is to be sent.
    pub async fn run(self, registers: &Registers, origin: Origin) -> Vec<u8> {
        let peer = match origin {
            Origin::Network(address) => Peer::Tcp(address),
            _ => Peer::Serial,
        };
        self.request.answer(registers, peer, self.access).await
    }
}
