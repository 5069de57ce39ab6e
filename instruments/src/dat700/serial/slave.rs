//! The slave protocol: a request is an address byte, letters and EOT, and gets one reply.

use weigh_engine::settings::{Change, Group};
use weigh_engine::{Command, Counts, Lines, Quantity, Snapshot};

use super::frame::{self, ACK, EOT, ETX, FLAGS_BASE, NAK, WEIGHT_WIDTH};
use super::settings::{PortSettings, is_trade, setting};
use super::weigher::{AWAIT_STABLE, terms};
use crate::dat700::slots;
use crate::dat700::table::{LINES, named};
use crate::dictionary::{Parameter, View};
use crate::service::{Action, Work};
use crate::writes::Writes;

/// The longest request, `S`, has 20 bytes between its address and EOT.
const MAX_REQUEST_BYTES: usize = 32;
const THRESHOLDS: [&Parameter; 2] = [named("SP1"), named("SP2")];
/// The codes of [`slots::DISPLAY`].
const SHOWS_NET: i32 = 0;
const SHOWS_GROSS: i32 = 1;

enum Answer {
    Data(String),
    /// The reply waits for these.
    Run(Vec<Command>),
}

pub(super) struct Slave {
    port: PortSettings,
    may_write: bool,
    /// What has come since our address; `None` while the line is not talking to us.
    request: Option<Vec<u8>>,
    /// The letter of the request whose commands are running.
    running: u8,
}

impl Slave {
    pub(super) fn new(port: PortSettings, may_write: bool) -> Self {
        Self {
            port,
            may_write,
            request: None,
            running: 0,
        }
    }

    pub(super) fn receive(
        &mut self,
        input: &mut &[u8],
        scale: &Snapshot,
        out: &mut Vec<u8>,
    ) -> Option<Action> {
        while let Some(&byte) = input.split_off_first() {
            // Only an address has the top bit, so each one starts afresh.
            if !byte.is_ascii() {
                self.request = (byte == self.port.address).then(Vec::new);
            } else if let Some(request) = self.request.take_if(|_| byte == EOT) {
                return self.serve(&request, scale, out);
            } else if let Some(request) = &mut self.request
                && request.len() < MAX_REQUEST_BYTES
            {
                request.push(byte);
            }
        }
        None
    }

    fn serve(&mut self, request: &[u8], scale: &Snapshot, out: &mut Vec<u8>) -> Option<Action> {
        if is_echo(request) {
            return None;
        }
        match (request.first(), self.answer(request, scale)) {
            (Some(&letter), Some(Answer::Data(data))) => self.reply(letter, &data, scale, out),
            (Some(&letter), Some(Answer::Run(commands))) if self.may_write => {
                self.running = letter;
                return Some(Action::Work(Work::new(commands)));
            }
            _ => out.extend([self.port.address, NAK, EOT]),
        }
        None
    }

    pub(super) fn finish(&self, is_done: bool, scale: &Snapshot, out: &mut Vec<u8>) {
        match (self.running, scale.ticket()) {
            _ if !is_done => out.extend([self.port.address, NAK, EOT]),
            (b'P', Some(ticket)) => {
                self.reply(
                    b'P',
                    &frame::weighing(scale, ticket, self.port.quantity),
                    scale,
                    out,
                );
            }
            (letter, _) => out.extend([self.port.address, letter, ACK, EOT]),
        }
    }

    fn reply(&self, letter: u8, data: &str, scale: &Snapshot, out: &mut Vec<u8>) {
        frame::send(
            self.port.address,
            &format!("{}{data}", char::from(letter)),
            scale,
            out,
        );
    }

    fn answer(&self, request: &[u8], scale: &Snapshot) -> Option<Answer> {
        let show = |code| Command::Set(Change::InstrumentSetup(slots::DISPLAY, code));
        let inputs = char::from(FLAGS_BASE | (scale.reading.inputs & LINES).0);
        Some(match request {
            b"N" => Answer::Data(frame::status_and_weight(scale, self.port.quantity)),
            b"WN" => Answer::Data(for_repeater(scale, Quantity::Net)),
            b"WG" => Answer::Data(for_repeater(scale, Quantity::Gross)),
            b"R" => Answer::Data(thresholds(scale)?),
            b"I" => Answer::Data(inputs.into()),
            b"P" if is_trade(scale) => Answer::Run(vec![Command::Weigh(terms(scale))]),
            b"A" => Answer::Run(vec![AWAIT_STABLE, Command::Tare]),
            b"Z" => Answer::Run(vec![AWAIT_STABLE, Command::Zero]),
            b"X" => Answer::Run(vec![Command::ResetPeak]),
            b"E" => Answer::Run(vec![Command::Save(Group::Setpoints)]),
            b"CN" => Answer::Run(vec![show(SHOWS_NET)]),
            b"CL" => Answer::Run(vec![show(SHOWS_GROSS)]),
            b"DT" => Answer::Run(vec![Command::ResetTare]),
            [b'U', outputs] if outputs & !LINES.0 == FLAGS_BASE => {
                let (mask, on) = (LINES, Lines(*outputs) & LINES);
                Answer::Run(vec![Command::SwitchOutputs { mask, on }])
            }
            [b'S', ..] => Answer::Run(set_thresholds(self.port.address, request, scale)?),
            _ => return None,
        })
    }
}

/// A two-wire RS-485 adapter hears our own replies, and a NAK to each would never end.
fn is_echo(frame: &[u8]) -> bool {
    matches!(
        frame,
        [NAK] | [_, ACK] | [b'N' | b'W' | b'R' | b'I' | b'P', .., ETX, _, _]
    )
}

fn for_repeater(scale: &Snapshot, quantity: Quantity) -> String {
    let status = frame::status(
        &scale.reading,
        setting(scale, slots::DISPLAY) == SHOWS_GROSS,
    );
    format!("{status}{}", frame::weight(scale, quantity))
}

fn thresholds(scale: &Snapshot) -> Option<String> {
    let view = View::of(scale);
    let fields = THRESHOLDS.iter().map(|threshold| {
        let level = Counts(threshold.raw_value(&view).ok()?);
        Some(frame::number(level, scale.reading.decimals))
    });
    fields.collect()
}

fn set_thresholds(address: u8, request: &[u8], scale: &Snapshot) -> Option<Vec<Command>> {
    let (data, [ETX, checksum @ ..]) = request.split_at_checked(1 + 2 * WEIGHT_WIDTH)? else {
        return None;
    };
    if !checksum.eq_ignore_ascii_case(frame::checksum(address, data, scale).as_bytes()) {
        return None;
    }
    let mut writes = Writes::new(&scale.settings);
    for (threshold, field) in THRESHOLDS.iter().zip(data.get(1..)?.chunks(WEIGHT_WIDTH)) {
        let level = frame::parse_number(field, scale.reading.decimals)?;
        if level > scale.settings.calibration.capacity() {
            return None;
        }
        writes.add(threshold, level.0).ok()?;
    }
    Some(writes.commands().to_vec())
}
