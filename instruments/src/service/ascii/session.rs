//! One conversation: which commands it hears, and what each does.

use std::time::Duration;

use cip_objects::network::Change;
use weigh_engine::{Average, Command, Snapshot, Time};

use super::format::{self, Format};
use super::image::{self, Import, Progress};
use super::line::{Line, LineReader};
use super::network::{self, NetworkDraft};
use super::request::{Request, number};
use super::{Answer, Dialect, ERR, LineSettings, OK, Stream, Verb, hex};
use crate::dictionary::{Access, View};
use crate::service::{Action, Host, Session, Work};
use crate::status::StatusCode;

const LINE_END: &str = "\r\n";
const ALWAYS_OPEN: i32 = 0;
const MAX_ADDRESS: i32 = 255;

enum Outcome {
    Reply(String),
    Run(Vec<Command>),
    Start(Stream),
    Silence,
}

type Handled = Result<Outcome, StatusCode>;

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

    fn handle(&mut self, line: &str, scale: &Snapshot, now: Time) -> Handled {
        // Any other command ends an image that is on its way in.
        let import = self.state.import.take();
        if line.starts_with(hex::START) {
            return self.import(import.ok_or(StatusCode::NotAllowed)?, line, now);
        }
        let request = Request::parse(line, self.dialect)?;
        let (letters, view) = (request.letters.as_str(), self.view(scale));
        let reply = match self.dialect.verb(letters) {
            Some(Verb::Open) => return self.open(request.number()?),
            Some(Verb::OpenAndRead(letters)) => {
                match self.open(Some(request.number()?.ok_or(StatusCode::Syntax)?))? {
                    Outcome::Reply(_) => self.read(letters, &view)?,
                    closed => return Ok(closed),
                }
            }
            _ if !self.state.is_open => return Ok(Outcome::Silence),
            Some(Verb::Close) => return Ok(self.close(request.number()?)),
            Some(Verb::LastError) => {
                request.bare()?;
                let code = self.state.last_error.map_or(0, |code| code as u8);
                format!("E:{code:03}")
            }
            Some(Verb::Stream(stream)) if self.state.line.is_full_duplex => {
                return request.bare().map(|()| Outcome::Start(stream));
            }
            Some(Verb::Stream(_)) => return Err(StatusCode::NotAllowed),
            Some(Verb::GetImage) => {
                request.bare()?;
                image::export(self.dialect, &view).join(LINE_END)
            }
            Some(Verb::PutImage) if !self.host.may_write => return Err(StatusCode::NotAllowed),
            Some(Verb::PutImage) => {
                if let Some(record) = request.argument()? {
                    return self.import(import.unwrap_or_else(|| Import::new(now)), record, now);
                }
                self.state.import = Some(Import::new(now));
                OK.to_owned()
            }
            Some(Verb::Address(prefix, part)) => match request.argument()? {
                None => prefix.to_owned() + &self.state.network.read(part, &self.host)?,
                Some(text) => {
                    self.state.network.write(part, text, &self.host)?;
                    OK.to_owned()
                }
            },
            Some(Verb::Mac) => network::mac(request.number()?, &self.host)?,
            Some(Verb::Fixed(answer)) => answer(request.number()?, &self.host)?.to_owned(),
            Some(Verb::Report(_)) => request.bare().and_then(|()| self.read(letters, &view))?,
            verb @ (None
            | Some(
                Verb::Run | Verb::RunWhenDosing(_) | Verb::WriteWith(_) | Verb::Select(_),
            )) => {
                return self.access(&request, verb, &view);
            }
        };
        Ok(Outcome::Reply(reply))
    }

    /// Reads, writes or runs a parameter.
    fn access(&mut self, request: &Request<'_>, verb: Option<Verb>, view: &View) -> Handled {
        let (dialect, letters) = (self.dialect, request.letters.as_str());
        let find = |letters| {
            dialect
                .dictionary
                .by_letters(letters)
                .ok_or(StatusCode::NotAllowed)
        };
        let write = |letters, text| {
            let format = dialect.format(letters).map(|(_, format)| format);
            find(letters)?.command(number(text, format.map_or(10, Format::radix))?)
        };
        let runs = matches!(verb, Some(Verb::Run)) || find(letters)?.access() == Access::WriteOnly;
        let commands = match (&request.arguments[..], verb) {
            ([], Some(Verb::RunWhenDosing(command))) if view.is_dosing() => [Some(command), None],
            ([], _) if runs => [find(letters)?.command(0)?, None],
            ([], _) => return self.read(letters, view).map(Outcome::Reply),
            ([value], _) => [write(letters, value)?, None],
            ([first, second], Some(Verb::WriteWith(other))) => {
                [write(letters, first)?, write(other, second)?]
            }
            _ => return Err(StatusCode::Syntax),
        };
        Ok(Outcome::Run(commands.into_iter().flatten().collect()))
    }

    fn read(&mut self, letters: &str, view: &View) -> Answer {
        let reply = self.dialect.read(letters, view)?;
        if format::is_out_of_range(&reply) {
            self.state.last_error = Some(StatusCode::InputRange);
        }
        Ok(reply)
    }

    fn import(&mut self, import: Import, record: &str, now: Time) -> Handled {
        Ok(match import.add(record, self.dialect, now)? {
            Progress::Whole(commands) => Outcome::Run(commands),
            Progress::More(import) => {
                self.state.import = Some(import);
                Outcome::Reply(OK.to_owned())
            }
        })
    }

    /// Opening one device closes the others.
    fn open(&mut self, address: Option<i32>) -> Handled {
        let own = self.state.line.address;
        let reply = match address {
            None => format!("O:{own:00$}", self.dialect.address_digits),
            Some(address @ 0..=MAX_ADDRESS) => {
                self.state.is_open = own == ALWAYS_OPEN || own == address;
                OK.to_owned()
            }
            Some(_) => return Err(StatusCode::OutOfRange),
        };
        if self.state.is_open {
            return Ok(Outcome::Reply(reply));
        }
        self.state.stream = None;
        Ok(Outcome::Silence)
    }

    fn close(&mut self, address: Option<i32>) -> Outcome {
        let own = self.state.line.address;
        if own != ALWAYS_OPEN && address.is_some_and(|address| address != own) {
            return Outcome::Silence;
        }
        self.state.is_open = own == ALWAYS_OPEN;
        Outcome::Reply(OK.to_owned())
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
