//! The two-letter command language that the DAD 143, DAS 72.1 and LDU 179.1 share. What differs
//! between them is a [`Dialect`].

pub(crate) mod format;
mod hex;
mod image;
mod line;
mod network;
mod request;
mod session;

use std::time::Duration;

use weigh_engine::{Command, Snapshot};

pub(crate) use network::AddressPart;
pub(crate) use session::AsciiSession;

use super::Host;
use crate::dictionary::{Dictionary, View};
use crate::status::StatusCode;
use format::Format;

pub(crate) const OK: &str = "OK";
pub(crate) const ERR: &str = "ERR";

/// A reply without its line end.
pub(crate) type Answer = Result<String, StatusCode>;

/// One instrument's commands. Letters that are no verb name a parameter of the dictionary: alone
/// they read it, or run it if it cannot be read, and with a number they write it.
pub(crate) struct Dialect {
    /// Marks a settings image as this instrument's.
    pub(crate) name: &'static str,
    pub(crate) dictionary: &'static Dictionary,
    pub(crate) weight_digits: usize,
    /// In the reply to `OP`.
    pub(crate) address_digits: usize,
    /// The letters of each parameter that can be read, what its reply starts with, and the rest.
    pub(crate) replies: &'static [(&'static str, &'static str, Format)],
    pub(crate) verbs: &'static [(&'static str, Verb)],
    /// Letters that may leave out their number, and what they then stand for.
    pub(crate) aliases: &'static [(&'static str, &'static str)],
    pub(crate) line: fn(&Snapshot) -> LineSettings,
    /// Whether a gross or net weight names its range.
    pub(crate) shows_range: fn(&Snapshot) -> bool,
}

/// A command that is more than a read or a write of one parameter.
#[derive(Clone, Copy)]
pub(crate) enum Verb {
    LastError,
    Open,
    /// Opens, and gives the reply to these letters.
    OpenAndRead(&'static str),
    Close,
    Stream(Stream),
    GetImage,
    PutImage,
    Address(&'static str, AddressPart),
    Mac,
    /// A parameter whose letters alone write it, although it can be read.
    Run,
    /// A parameter whose letters alone run this command instead, in the dosing firmware types.
    RunWhenDosing(Command),
    /// A parameter that takes the value of this other one as an optional second number.
    WriteWith(&'static str),
    /// Its first two numbers stand for other letters.
    Select(&'static [([i32; 2], &'static str)]),
    /// A reply that takes no number and is not one parameter's value.
    Report(fn(&View) -> Answer),
    /// A command that changes nothing, answered from its number.
    Fixed(fn(Option<i32>, &Host) -> Result<&'static str, StatusCode>),
}

/// What is sent without being asked for.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    /// The reply to these letters, for every output value.
    Each(&'static str),
    /// The reply to these letters, whenever the checkweigher starts or has a result.
    Triggered(&'static str),
    /// These bytes, line end included, for every output value.
    Raw(fn(&View) -> String),
}

/// The settings that act from a start.
#[derive(Clone, Copy)]
pub(crate) struct LineSettings {
    /// 0 answers without being opened.
    pub(crate) address: i32,
    pub(crate) baud: u32,
    pub(crate) transmit_delay: Duration,
    pub(crate) is_full_duplex: bool,
    pub(crate) stream: Option<Stream>,
}

impl Dialect {
    fn verb(&self, letters: &str) -> Option<Verb> {
        let (_, verb) = self.verbs.iter().find(|(name, _)| *name == letters)?;
        Some(*verb)
    }

    fn format(&self, letters: &str) -> Option<(&'static str, Format)> {
        let &(_, prefix, format) = self.replies.iter().find(|(name, ..)| *name == letters)?;
        Some((prefix, format))
    }

    pub(crate) fn read(&self, letters: &str, view: &View) -> Answer {
        if let Some(Verb::Report(report)) = self.verb(letters) {
            return report(view);
        }
        let parameter = self.dictionary.by_letters(letters);
        let value = parameter.ok_or(StatusCode::NotAllowed)?.value(view)?;
        let (prefix, format) = self.format(letters).ok_or(StatusCode::NotAllowed)?;
        Ok(format!(
            "{prefix}{}",
            format.print(value, self, &view.scale)?
        ))
    }
}
