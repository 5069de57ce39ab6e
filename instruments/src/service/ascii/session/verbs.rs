//! What each command does, and which of them a device on a shared line hears.

use weigh_engine::{Command, Snapshot, Time};

use super::{ALWAYS_OPEN, AsciiSession, LINE_END};
use crate::dictionary::{Access, View};
use crate::service::ascii::format::{self, Format};
use crate::service::ascii::image::{self, Import, Progress};
use crate::service::ascii::request::{Request, number};
use crate::service::ascii::{Answer, OK, Stream, Verb, hex, network};
use crate::status::StatusCode;

const MAX_ADDRESS: i32 = 255;

pub(super) enum Outcome {
    Reply(String),
    Run(Vec<Command>),
    Start(Stream),
    Silence,
}

type Handled = Result<Outcome, StatusCode>;

impl AsciiSession {
    pub(super) fn handle(&mut self, line: &str, scale: &Snapshot, now: Time) -> Handled {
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

    pub(super) fn read(&mut self, letters: &str, view: &View) -> Answer {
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
}
