//! The protocols that send without being asked: continuous, on demand, automatic and printer.

use std::time::Duration;

use weigh_engine::settings::Unit;
use weigh_engine::{Quantity, Snapshot, Ticket, Time};

use super::frame::{self, STX};
use super::settings::{PortSettings, Protocol, setting};
use crate::dat700::slots;

/// 12.5 Hz.
pub(super) const ETHERNET_PERIOD: Duration = Duration::from_millis(80);
/// A source at fault may give no values, and the receiver must keep hearing of it. One string
/// takes 128 ms at 1200 baud.
const FAULT_PERIOD: Duration = Duration::from_millis(200);
/// Feeds the printout past the tear-off edge.
const PAPER_FEED: &str = "\r\n\r\n\r\n";

pub(super) struct Transmitter {
    port: PortSettings,
    /// The time between two continuous strings; without one, each value is sent.
    period: Option<Duration>,
    /// When the latest string was due.
    last_due: Option<Time>,
    /// The number of the last weighing that was sent, or that came before this began.
    sent_ticket: Option<u32>,
    /// When to send the next string if no value comes, by the driver's clock.
    pub(super) deadline: Option<Time>,
}

impl Transmitter {
    pub(super) fn new(port: PortSettings, period: Option<Duration>, scale: &Snapshot) -> Self {
        Self {
            port,
            period,
            last_due: None,
            sent_ticket: scale.ticket().map(|ticket| ticket.number),
            deadline: None,
        }
    }

    pub(super) fn output(&mut self, scale: &Snapshot, out: &mut Vec<u8>) {
        self.deadline = None;
        if self.port.protocol == Protocol::Continuous {
            if self.is_due(scale.reading.time) {
                self.send_weight(scale, out);
            }
        } else if let Some(ticket) = scale.ticket()
            && self.sent_ticket.replace(ticket.number) != Some(ticket.number)
        {
            if self.port.protocol == Protocol::Printer {
                print(scale, ticket, out);
            } else {
                frame::send(
                    STX,
                    &frame::weighing(scale, ticket, self.port.quantity),
                    scale,
                    out,
                );
            }
        }
    }

    pub(super) fn poll(&mut self, scale: &Snapshot, now: Time) {
        if self.port.protocol == Protocol::Continuous && !scale.reading.is_valid() {
            self.deadline.get_or_insert(now + FAULT_PERIOD);
        }
    }

    pub(super) fn wake(&mut self, scale: &Snapshot, out: &mut Vec<u8>) {
        if self.deadline.take().is_some() && !scale.reading.is_valid() {
            self.send_weight(scale, out);
        }
    }

    /// Keeps the phase, so that the rate does not depend on the source's, and makes up no gap.
    fn is_due(&mut self, now: Time) -> bool {
        let Some((period, last)) = self.period.zip(self.last_due) else {
            self.last_due = Some(now);
            return true;
        };
        let waited = now.since(last);
        if waited >= period {
            let is_gap = waited >= period * 2;
            self.last_due = Some(if is_gap { now } else { last + period });
        }
        waited >= period
    }

    fn send_weight(&self, scale: &Snapshot, out: &mut Vec<u8>) {
        frame::send(
            STX,
            &frame::status_and_weight(scale, self.port.quantity),
            scale,
            out,
        );
    }
}

fn print(scale: &Snapshot, ticket: &Ticket, out: &mut Vec<u8>) {
    let weighed = frame::as_weighed(scale, ticket);
    let unit = scale.settings.calibration.unit;
    let unit = unit.map_or("kg", Unit::symbol);
    let has_peak = setting(scale, slots::PEAK_FUNCTION) != 0;
    let rows = [
        ("Net", Quantity::Net),
        ("Gross", Quantity::Gross),
        ("Tare", Quantity::Tare),
    ];
    let peak = has_peak.then_some(("Peak", Quantity::Peak));
    for (name, quantity) in rows.into_iter().chain(peak) {
        let weight = frame::weight(&weighed, quantity);
        out.extend(format!("{name:8}{weight} {unit}\r\n").bytes());
    }
    if let Some(id) = ticket.id {
        out.extend(format!("{:8}{id:8}\r\n", "Code").bytes());
    }
    out.extend(PAPER_FEED.bytes());
}
