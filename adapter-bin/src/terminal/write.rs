//! From what is typed to a write of an entry.

use std::fmt;

use instruments::{Access, Parameter, Profile};
use weigh_engine::{Adjustment, Command};

use super::failure::{Kind, Outcome};
use super::names::{Address, Entry};

/// Takes the bits of `ShortCmd`.
const COMMAND_BYTE: Address = Address {
    index: 0x2006,
    sub_index: 0x03,
};

/// A value for an entry.
#[derive(Clone, Debug)]
pub(super) struct Write {
    pub(super) entry: Entry,
    /// None for a command that ignores its value.
    pub(super) value: Option<i32>,
}

impl Write {
    /// Reads `NAME=VALUE`, or the name of a command.
    pub(super) fn parse(profile: Profile, typed: &str) -> Outcome<Self> {
        let Some((name, value)) = typed.split_once('=') else {
            return Self::command(profile, typed);
        };
        let entry = Self::writable(profile, name.trim())?;
        let wrong = |why: &str| Kind::Usage.because(why).about(typed);
        let value = value.trim().parse().map_err(|_| {
            wrong("the value must be a whole number of 32 bits; weights are in counts, without the decimal point")
        })?;
        match entry.parameter.and_then(Parameter::range) {
            Some(range) if !range.contains(&value) => Err(wrong(&format!(
                "the value must be {} to {}",
                range.start(),
                range.end()
            ))),
            _ => Ok(Self {
                entry,
                value: Some(value),
            }),
        }
    }

    /// The write that runs `command`: its own entry, or else its bit of the command byte.
    pub(super) fn running(profile: Profile, command: Command) -> Option<Self> {
        Entry::all(profile).find_map(|entry| {
            let runs = |value| {
                entry
                    .parameter
                    .is_some_and(|found| found.command(value) == Ok(Some(command)))
            };
            let value = if entry.address == COMMAND_BYTE {
                Some((0..u8::BITS).map(|bit| 1 << bit).find(|&bits| runs(bits))?)
            } else {
                runs(0).then_some(None)?
            };
            Some(Self { entry, value })
        })
    }

    fn command(profile: Profile, name: &str) -> Outcome<Self> {
        let lettered = profile.dictionary().by_letters(name).and_then(bare_command);
        if let Some(mut write) = lettered.and_then(|command| Self::running(profile, command)) {
            write.entry.label = name.to_ascii_uppercase();
            return Ok(write);
        }
        let entry = Self::writable(profile, name)?;
        if entry.parameter.is_some_and(takes_no_value) {
            return Ok(Self { entry, value: None });
        }
        Err(Kind::Usage.because(format!("{name} needs a value; write {name}=VALUE")))
    }

    fn writable(profile: Profile, name: &str) -> Outcome<Entry> {
        let entry = Entry::named(profile, name)?;
        if entry.has_access(Access::ReadOnly) {
            return Err(Kind::Usage.because(format!("{name} is read-only; read it with `get`")));
        }
        Ok(entry)
    }

    pub(super) fn is_protected(&self) -> bool {
        self.entry.parameter.is_some_and(Parameter::is_protected)
    }
}

impl fmt::Display for Write {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.value.filter(|_| self.entry.address != COMMAND_BYTE) {
            Some(value) => write!(formatter, "{}={value}", self.entry.label),
            None => formatter.write_str(&self.entry.label),
        }
    }
}

fn takes_no_value(parameter: &Parameter) -> bool {
    parameter.access() == Access::WriteOnly && parameter.range().is_none()
        || parameter.command(0) == Ok(Some(Command::Adjust(Adjustment::WeighZero)))
}

fn bare_command(parameter: &Parameter) -> Option<Command> {
    parameter
        .command(0)
        .ok()?
        .filter(|_| takes_no_value(parameter))
}
