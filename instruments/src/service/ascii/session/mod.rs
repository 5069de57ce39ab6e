//! One conversation: its lines in, its replies and streams out, and what a restart takes back.

mod verbs;

use std::time::Duration;

use cip_objects::network::Change;
use weigh_engine::{Average, Command, Snapshot, Time};

use super::image::Import;
use super::line::{Line, LineReader};
use super::network::NetworkDraft;
use super::{Answer, Dialect, ERR, LineSettings, OK, Stream};
use crate::dictionary::View;
use crate::service::{Action, Host, Session, Work};
use crate::status::StatusCode;
use verbs::Outcome;

const LINE_END: &str = "\r\n";
const ALWAYS_OPEN: i32 = 0;

pub(crate) struct AsciiSession {
    dialect: &'static Dialect,
    host: Host,
    reader: LineReader,
    state: State,
}

/// All that a restart takes back.
struct State {
    start: u32,
    line: LineSettings,
    is_open: bool,
    last_error: Option<StatusCode>,
    stream: Option<Stream>,
    /// The checkweigher as the stream last showed it.
    average: Average,
    import: Option<Import>,
    network: NetworkDraft,
    is_storing_network: bool,
}

impl State {
    fn new(dialect: &Dialect, scale: &Snapshot) -> Self {
        let line = (dialect.line)(scale);
        let is_open = line.address == ALWAYS_OPEN;
        Self {
            start: scale.start.count,
            line,
            is_open,
            last_error: None,
            // On a shared line, a stream would drown the master and the other devices.
            stream: line.stream.filter(|_| is_open && line.is_full_duplex),
            average: scale.reading.average,
            import: None,
            network: NetworkDraft::default(),
            is_storing_network: false,
        }
    }
}

impl AsciiSession {
    pub(crate) fn new(dialect: &'static Dialect, host: Host, scale: &Snapshot) -> Self {
        Self {
            dialect,
            host,
            reader: LineReader::default(),
            state: State::new(dialect, scale),
        }
    }

    fn view(&self, scale: &Snapshot) -> View {
        View {
            scale: *scale,
            serial: self.host.identity.serial,
            revision: self.host.identity.revision,
        }
    }

    fn work(&mut self, commands: Vec<Command>) -> Result<Work, StatusCode> {
        if !self.host.may_write {
            return Err(StatusCode::NotAllowed);
        }
        let network = self.state.network.change_with(&commands, &self.host)?;
        self.state.is_storing_network = matches!(network, Some(Change::AddressAtRestart(_)));
        Ok(Work { commands, network })
    }

    fn send(&mut self, answer: Answer, out: &mut Vec<u8>) {
        match answer {
            Ok(reply) => out.extend(reply.into_bytes()),
            Err(status) => {
                self.state.last_error = Some(status);
                out.extend(ERR.bytes());
            }
        }
        out.extend(LINE_END.bytes());
    }

    /// A command that was accepted ends the stream.
    fn answer(&mut self, answer: Answer, out: &mut Vec<u8>) {
        self.state.stream.take_if(|_| answer.is_ok());
        self.send(answer, out);
    }

    fn follow_restart(&mut self, scale: &Snapshot) {
        if scale.start.count != self.state.start {
            self.state = State::new(self.dialect, scale);
        }
    }
}

impl Session for AsciiSession {
    fn receive(
        &mut self,
        input: &mut &[u8],
        scale: &Snapshot,
        now: Time,
        out: &mut Vec<u8>,
    ) -> Option<Action> {
        self.poll(scale, now);
        let Line::Text(line) = self.reader.take(input)? else {
            return Some(Action::Close);
        };
        match line.and_then(|line| self.handle(&line, scale, now)) {
            Ok(Outcome::Reply(reply)) => self.answer(Ok(reply), out),
            Ok(Outcome::Run(commands)) => match self.work(commands) {
                Ok(work) => return Some(Action::Work(work)),
                Err(status) => self.answer(Err(status), out),
            },
            Ok(Outcome::Start(stream)) => {
                (self.state.stream, self.state.average) = (Some(stream), scale.reading.average);
                match stream {
                    Stream::Triggered(_) => self.send(Ok(OK.to_owned()), out),
                    _ => self.output(scale, out),
                }
            }
            Err(status) if self.state.is_open => self.answer(Err(status), out),
            Ok(Outcome::Silence) | Err(_) => {}
        }
        None
    }

    fn finish(&mut self, result: Result<(), StatusCode>, scale: &Snapshot, out: &mut Vec<u8>) {
        if result.is_ok() && self.state.is_storing_network {
            self.state.network = NetworkDraft::default();
        }
        self.answer(result.map(|()| OK.to_owned()), out);
        self.follow_restart(scale);
    }

    fn is_streaming(&self) -> bool {
        self.state.stream.is_some()
    }

    fn output(&mut self, scale: &Snapshot, out: &mut Vec<u8>) {
        let view = self.view(scale);
        let before = std::mem::replace(&mut self.state.average, scale.reading.average);
        match self.state.stream {
            None => {}
            Some(Stream::Triggered(_)) if [before, Average::None].contains(&self.state.average) => {
            }
            Some(Stream::Each(letters) | Stream::Triggered(letters)) => {
                let answer = self.read(letters, &view);
                self.send(answer, out);
            }
            Some(Stream::Raw(print)) => out.extend(print(&view).bytes()),
        }
    }

    fn poll(&mut self, scale: &Snapshot, now: Time) {
        self.follow_restart(scale);
        self.state.import.take_if(|import| import.is_abandoned(now));
    }

    fn baud(&self) -> u32 {
        self.state.line.baud
    }

    fn transmit_delay(&self) -> Duration {
        self.state.line.transmit_delay
    }
}
