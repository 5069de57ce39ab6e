//! The instrument's serial protocols, its weighings and its data logger. docs/dat700-serial.md
//! describes them.

mod frame;
mod logger;
mod settings;
mod slave;
mod transmitter;
mod weigher;

use std::time::Duration;

use weigh_engine::{Snapshot, Time};

use crate::service::browser::Opening;
use crate::service::rtu::{RtuSession, RtuSettings};
use crate::service::{Action, Framing, Host, Session};
use crate::status::StatusCode;
pub use logger::{DataLogger, LOG_LINE_BYTES, LogLine};
use settings::{PortSettings, Protocol};
use slave::Slave;
use transmitter::{ETHERNET_PERIOD, Transmitter};
pub use weigher::Weigher;
pub(super) use weigher::terms;

pub(super) fn session(host: Host, scale: &Snapshot) -> Box<dyn Session> {
    let port = port_of(&host, scale);
    Box::new(Conversation {
        speaker: Speaker::new(port, &host, scale),
        port,
        host,
        opening: Opening::default(),
    })
}

fn port_of(host: &Host, scale: &Snapshot) -> PortSettings {
    if host.is_serial {
        PortSettings::serial(scale)
    } else {
        PortSettings::ethernet(scale)
    }
}

enum Speaker {
    Silent,
    Transmitter(Transmitter),
    Slave(Slave),
    Modbus(Box<RtuSession>),
}

impl Speaker {
    fn new(port: PortSettings, host: &Host, scale: &Snapshot) -> Self {
        match port.protocol {
            Protocol::None => Self::Silent,
            Protocol::Continuous | Protocol::OnDemand | Protocol::Automatic | Protocol::Printer => {
                let period = (!host.is_serial).then_some(ETHERNET_PERIOD);
                Self::Transmitter(Transmitter::new(port, period, scale))
            }
            Protocol::Slave => Self::Slave(Slave::new(port, host.may_write)),
            Protocol::Modbus => {
                let settings = RtuSettings {
                    unit: port.unit(),
                    baud: port.baud,
                    framing: port.framing,
                    transmit_delay: Duration::ZERO,
                };
                Self::Modbus(Box::new(RtuSession::new(settings, host)))
            }
        }
    }
}

/// Speaks whatever its port's working settings choose.
struct Conversation {
    host: Host,
    port: PortSettings,
    speaker: Speaker,
    opening: Opening,
}

impl Conversation {
    fn follow_settings(&mut self, scale: &Snapshot) {
        let port = port_of(&self.host, scale);
        if port != self.port {
            (self.port, self.speaker) = (port, Speaker::new(port, &self.host, scale));
        }
    }
}

impl Session for Conversation {
    fn receive(
        &mut self,
        input: &mut &[u8],
        scale: &Snapshot,
        now: Time,
        out: &mut Vec<u8>,
    ) -> Option<Action> {
        self.follow_settings(scale);
        let is_browser = !self.host.is_serial && self.opening.is_http(input);
        match &mut self.speaker {
            Speaker::Slave(slave) if !is_browser => slave.receive(input, scale, out),
            Speaker::Modbus(rtu) => rtu.receive(input, scale, now, out),
            _ => {
                *input = &[];
                is_browser.then_some(Action::Close)
            }
        }
    }

    fn finish(&mut self, result: Result<(), StatusCode>, scale: &Snapshot, out: &mut Vec<u8>) {
        if let Speaker::Slave(slave) = &self.speaker {
            slave.finish(result.is_ok(), scale, out);
        }
    }

    fn is_streaming(&self) -> bool {
        matches!(self.speaker, Speaker::Transmitter(_))
    }

    fn output(&mut self, scale: &Snapshot, out: &mut Vec<u8>) {
        self.follow_settings(scale);
        if let Speaker::Transmitter(transmitter) = &mut self.speaker {
            transmitter.output(scale, out);
        }
    }

    fn poll(&mut self, scale: &Snapshot, now: Time) {
        self.follow_settings(scale);
        if let Speaker::Transmitter(transmitter) = &mut self.speaker {
            transmitter.poll(scale, now);
        }
    }

    fn deadline(&self) -> Option<Time> {
        match &self.speaker {
            Speaker::Transmitter(transmitter) => transmitter.deadline,
            Speaker::Modbus(rtu) => rtu.deadline(),
            _ => None,
        }
    }

    fn wake(&mut self, scale: &Snapshot, now: Time, out: &mut Vec<u8>) -> Option<Action> {
        match &mut self.speaker {
            Speaker::Transmitter(transmitter) => transmitter.wake(scale, out),
            Speaker::Modbus(rtu) => return rtu.wake(scale, now, out),
            _ => {}
        }
        None
    }

    fn baud(&self) -> u32 {
        self.port.baud
    }

    fn framing(&self) -> Framing {
        self.port.framing
    }

    fn transmit_delay(&self) -> Duration {
        match &self.speaker {
            Speaker::Modbus(rtu) => rtu.transmit_delay(),
            _ => Duration::ZERO,
        }
    }
}
