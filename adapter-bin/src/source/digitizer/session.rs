//! The conversation with an instrument, as a machine that is handed bytes and time.
//!
//! Call `receive` with what has arrived and then `poll`, at the latest at `deadline`. It sends only
//! `OP`, `ID`, `DX` without a value, `SG` and `GG`, of which none changes a setting.

use std::mem;
use std::time::Duration;

use weigh_engine::Time;

use super::reply::{self, Gross, Model, Weight};
use crate::config::digitizer::DigitizerConfig;

/// That of the DAD 143 and the LDU 179.1, and that of the DAS 72.1.
const FACTORY_BAUD_RATES: [u32; 2] = [115_200, 9600];
/// Longer than the longest transmission delay, `TD 255`.
const REPLY_TIME: Duration = Duration::from_millis(400);
/// The first command may be spoilt by what the instrument has received before it.
const TRIES_PER_BAUD_RATE: usize = 2;
/// After this many unanswered commands in a row, every baud rate has had its tries.
pub(super) const TRIES: usize = TRIES_PER_BAUD_RATE * FACTORY_BAUD_RATES.len();
/// Any valid command ends a stream.
pub(super) const END_STREAM: &str = "ID\r";
/// On two wires, the LF of a reply must have passed before we send: three bytes at 9600 baud.
const TURNAROUND: Duration = Duration::from_millis(3);
/// No reply that we use is as long, so a line that was cut here is garbage.
const MAX_LINE: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Trouble {
    #[error("nothing answers; check the wiring, digitizer.baud and digitizer.address")]
    NoAnswer,
    #[error("ID {0} is not that of a DAS 72.1, an LDU 179.1 or a DAD 143")]
    UnknownId(String),
    #[error("the instrument has stopped sending weights")]
    Silent,
    #[error("the instrument is over or under its range")]
    OutOfRange,
    #[error("the instrument answers ERR")]
    Error,
    #[error("the instrument's lines are garbled")]
    Garbage,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Event {
    Found(Link),
    Weight(Weight),
    Trouble(Trouble),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Link {
    pub(super) model: Model,
    /// In half duplex an instrument cannot stream, and is asked for each weight.
    pub(super) streams: bool,
}

#[derive(Clone, Copy)]
enum Stage {
    Open,
    Identify,
    AskDuplex(Model),
    Weigh(Link),
}

pub(super) struct Session {
    config: DigitizerConfig,
    stage: Stage,
    /// The stage's command is due at the deadline; otherwise its reply is.
    must_send: bool,
    deadline: Time,
    failures: usize,
    sent: String,
    line: Vec<u8>,
    decimals: Option<u8>,
}

impl Session {
    pub(super) fn new(config: DigitizerConfig) -> Self {
        Self {
            config,
            stage: Self::first_stage(config),
            must_send: true,
            deadline: Time::ZERO,
            failures: 0,
            sent: String::new(),
            line: Vec::with_capacity(MAX_LINE),
            decimals: None,
        }
    }

    fn first_stage(config: DigitizerConfig) -> Stage {
        if config.address == 0 {
            Stage::Identify
        } else {
            Stage::Open
        }
    }

    /// The rate at which to send the next command.
    pub(super) fn baud(&self) -> u32 {
        let [first, second] = FACTORY_BAUD_RATES;
        match self.config.baud {
            Some(baud) => baud.0,
            None if (self.failures / TRIES_PER_BAUD_RATE).is_multiple_of(2) => first,
            None => second,
        }
    }

    pub(super) fn deadline(&self) -> Time {
        self.deadline
    }

    /// The command to send now, if any.
    pub(super) fn poll(&mut self, now: Time, events: &mut Vec<Event>) -> Option<String> {
        if now < self.deadline {
            return None;
        }
        if !mem::take(&mut self.must_send) {
            events.push(Event::Trouble(self.start_over()));
        }
        self.sent = match self.stage {
            Stage::Open => format!("OP {}", self.config.address),
            Stage::Identify => "ID".to_owned(),
            Stage::AskDuplex(_) => "DX".to_owned(),
            Stage::Weigh(link) => if link.streams { "SG" } else { "GG" }.to_owned(),
        };
        self.deadline = now
            + match self.stage {
                Stage::Weigh(_) => self.config.timeout(),
                _ => REPLY_TIME,
            };
        Some(format!("{}\r", self.sent))
    }

    fn start_over(&mut self) -> Trouble {
        self.line.clear();
        if let Stage::Weigh(_) = mem::replace(&mut self.stage, Self::first_stage(self.config)) {
            // The rate that worked gets all its tries again.
            self.failures -= self.failures % TRIES_PER_BAUD_RATE;
            return Trouble::Silent;
        }
        self.failures = self.failures.wrapping_add(1);
        Trouble::NoAnswer
    }

    pub(super) fn receive(&mut self, bytes: &[u8], now: Time, events: &mut Vec<Event>) {
        for byte in bytes {
            if matches!(byte, b'\r' | b'\n') {
                let mut line = mem::take(&mut self.line);
                // A two-wire adapter may echo the command.
                if !line.is_empty() && line != self.sent.as_bytes() {
                    events.extend(self.hear(&line, now));
                }
                line.clear();
                self.line = line;
            } else if self.line.len() < MAX_LINE {
                self.line.push(*byte);
            }
        }
    }

    /// Until the instrument is known, other lines are the rest of an earlier stream.
    fn hear(&mut self, reply: &[u8], now: Time) -> Option<Event> {
        match (self.stage, reply) {
            (Stage::Open, b"OK") => self.enter(Stage::Identify, now),
            (Stage::Identify, [b'D', b':', id @ ..]) => {
                let Some(model) = Model::from_id(id) else {
                    let id = id.escape_ascii().to_string();
                    return Some(Event::Trouble(Trouble::UnknownId(id)));
                };
                self.enter(Stage::AskDuplex(model), now);
            }
            (Stage::AskDuplex(model), [b'X', b':', ..] | b"ERR") => {
                let streams = reply == b"X:001";
                let link = Link { model, streams };
                self.enter(Stage::Weigh(link), now);
                return Some(Event::Found(link));
            }
            (Stage::Weigh(link), _) => return self.weigh(link, reply, now),
            _ => {}
        }
        None
    }

    fn enter(&mut self, stage: Stage, now: Time) {
        (self.stage, self.must_send, self.deadline) = (stage, true, now + TURNAROUND);
    }

    fn weigh(&mut self, link: Link, reply: &[u8], now: Time) -> Option<Event> {
        // Garbage does not put off the deadline, so a run of it starts the session over.
        let Some(gross) = reply::gross(reply, link.model) else {
            return Some(Event::Trouble(Trouble::Garbage));
        };
        if !link.streams {
            self.enter(self.stage, now);
        } else if !self.must_send {
            self.deadline = now + self.config.timeout();
        }
        match gross {
            Gross::OutOfRange => Some(Event::Trouble(Trouble::OutOfRange)),
            Gross::Error => Some(Event::Trouble(Trouble::Error)),
            // A point may be lost on the wire, so its place counts once two lines agree.
            Gross::Weight(weight) => match self.decimals.replace(weight.decimals)? {
                before if before == weight.decimals => Some(Event::Weight(weight)),
                _ => Some(Event::Trouble(Trouble::Garbage)),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn baud_rates_take_turns_where_the_count_of_failures_wraps() {
        let mut session = Session::new(DigitizerConfig::default());
        session.failures = usize::MAX - 1;
        let rates = [(); 5].map(|()| {
            session.poll(session.deadline(), &mut Vec::new());
            session.baud()
        });
        assert_eq!(rates, [9600, 9600, 115_200, 115_200, 9600]);
    }
}
