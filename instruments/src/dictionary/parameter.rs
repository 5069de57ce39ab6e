//! One entry of a dictionary: how it is read, and what writing it means.

use std::ops::RangeInclusive;

use enip::cip::{Identity, Revision};
use weigh_engine::settings::Group;
use weigh_engine::{Command, Fault, Refusal, Snapshot};

use super::{Access, DataType};
use crate::status::StatusCode;
use crate::writes::Writes;

/// The name of a gap in a row.
pub(crate) const UNUSED: &str = "Not used";
/// The units that a help text may name, as in "The delay, in ms."
const UNITS: [&str; 5] = ["counts", "half steps", "steps", "ms", "0.0001 mV/V"];

/// Everything that a parameter is read from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct View {
    pub(crate) scale: Snapshot,
    pub(crate) serial: u32,
    pub(crate) revision: Revision,
}

impl View {
    pub(crate) fn is_dosing(&self) -> bool {
        self.scale.settings.calibration.application.doses()
    }

    /// For parameters that concern the scale alone.
    pub(crate) fn of(scale: &Snapshot) -> Self {
        Self {
            scale: *scale,
            serial: 0,
            revision: Revision::default(),
        }
    }
}

/// What must hold for a parameter to mean anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Needs {
    Nothing,
    Signal,
    Weight,
    /// A dosing firmware type.
    Dosing,
}

/// The command that a written value stands for, if it stands for one.
pub(crate) type Written = Result<Option<Command>, StatusCode>;

/// Brings the settings that follow from others into line with them, and does nothing if they are.
pub(crate) type Rule = fn(&mut Writes) -> Result<(), StatusCode>;

/// Adds a parameter's command to a batch, with what only the act of writing it brings about.
pub(crate) type Expansion = fn(&mut Writes, Command) -> Result<(), StatusCode>;

/// One entry of a [`Dictionary`](super::Dictionary).
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub(crate) sub_index: u8,
    pub(crate) letters: &'static str,
    pub(crate) name: &'static str,
    pub(crate) data_type: DataType,
    pub(crate) help: &'static str,
    pub(crate) range: Option<(i32, i32)>,
    pub(crate) default: Option<i32>,
    pub(crate) needs: Needs,
    reader: Option<fn(&View) -> i32>,
    writer: Option<fn(i32) -> Written>,
    pub(crate) expansion: Option<Expansion>,
    pub(crate) rule: Option<Rule>,
}

impl Parameter {
    pub(crate) const fn new(
        sub_index: u8,
        letters: &'static str,
        name: &'static str,
        data_type: DataType,
    ) -> Self {
        Self {
            sub_index,
            letters,
            name,
            data_type,
            help: "",
            range: None,
            default: None,
            needs: Needs::Nothing,
            reader: None,
            writer: None,
            expansion: None,
            rule: None,
        }
    }

    pub(crate) const fn lettered(self, letters: &'static str) -> Self {
        Self { letters, ..self }
    }

    pub(crate) const fn means(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    pub(crate) const fn within(self, lowest: i32, highest: i32) -> Self {
        Self {
            range: Some((lowest, highest)),
            ..self
        }
    }

    pub(crate) const fn initially(self, default: i32) -> Self {
        Self {
            default: Some(default),
            ..self
        }
    }

    pub(crate) const fn needs(self, needs: Needs) -> Self {
        Self { needs, ..self }
    }

    pub(crate) const fn reads(self, reader: fn(&View) -> i32) -> Self {
        Self {
            reader: Some(reader),
            ..self
        }
    }

    /// `writer` sees only values within the range.
    pub(crate) const fn writes(self, writer: fn(i32) -> Written) -> Self {
        Self {
            writer: Some(writer),
            ..self
        }
    }

    pub(crate) const fn expands(self, expansion: Expansion) -> Self {
        Self {
            expansion: Some(expansion),
            ..self
        }
    }

    pub(crate) const fn implies(self, rule: Rule) -> Self {
        Self {
            rule: Some(rule),
            ..self
        }
    }

    /// The instrument's command letters, such as `FL`; empty if it has none.
    pub fn letters(&self) -> &'static str {
        self.letters
    }

    /// A short name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it means, with its unit.
    pub fn help(&self) -> &'static str {
        self.help
    }

    /// The unit that its help names.
    pub fn unit(&self) -> Option<&'static str> {
        self.help
            .split(" in ")
            .skip(1)
            .find_map(|phrase| UNITS.into_iter().find(|unit| phrase.starts_with(unit)))
    }

    /// Whether it only fills a gap in its row.
    pub fn is_unused(&self) -> bool {
        self.name == UNUSED
    }

    /// Its value on a node with this identity.
    ///
    /// # Errors
    /// Why it cannot be read, now or ever.
    pub fn read(&self, scale: &Snapshot, identity: &Identity) -> Result<i32, StatusCode> {
        self.value(&View {
            serial: identity.serial,
            revision: identity.revision,
            ..View::of(scale)
        })
    }

    /// Its type in the manual.
    pub fn data_type(&self) -> DataType {
        self.data_type
    }

    /// The values that may be written; `None` if it is read-only or takes any value.
    pub fn range(&self) -> Option<RangeInclusive<i32>> {
        self.range.map(|(lowest, highest)| lowest..=highest)
    }

    /// Its factory value, if it has a fixed one.
    pub fn default(&self) -> Option<i32> {
        self.default
    }

    /// Whether it can be read, written or both.
    pub fn access(&self) -> Access {
        match (self.reader, self.writer) {
            (Some(_), Some(_)) => Access::ReadWrite,
            (None, Some(_)) => Access::WriteOnly,
            (_, None) => Access::ReadOnly,
        }
    }

    /// Whether writing it needs the access code and an open seal.
    pub fn is_protected(&self) -> bool {
        self.typical_command()
            .is_some_and(|command| command.is_protected())
    }

    /// The group that saves it, if it is a setting.
    pub fn group(&self) -> Option<Group> {
        self.typical_command()?.group()
    }

    /// The command that writing `value` stands for; `None` if there is nothing to do. To send
    /// it to a scale use [`Writes`], which adds what follows from it.
    ///
    /// # Errors
    /// Why that value can never be written, whatever the state of the scale.
    pub fn command(&self, value: i32) -> Result<Option<Command>, StatusCode> {
        let writer = self.writer.ok_or(StatusCode::ReadOnly)?;
        if self.range().is_some_and(|range| !range.contains(&value)) {
            return Err(StatusCode::OutOfRange);
        }
        writer(value)
    }

    /// The command that writing its default stands for, which tells what kind of entry it is.
    pub fn typical_command(&self) -> Option<Command> {
        self.command(self.default.unwrap_or_default()).ok()?
    }

    /// The value whether or not it means anything now.
    pub(crate) fn raw_value(&self, view: &View) -> Result<i32, StatusCode> {
        self.reader
            .map(|reader| reader(view))
            .ok_or(StatusCode::WriteOnly)
    }

    pub(crate) fn value(&self, view: &View) -> Result<i32, StatusCode> {
        let value = self.raw_value(view)?;
        match (self.needs, view.scale.reading.fault) {
            (Needs::Dosing, _) if !view.is_dosing() => Err(StatusCode::NotAllowed),
            (Needs::Nothing | Needs::Dosing, _)
            | (_, None)
            | (Needs::Signal, Some(Fault::NotCalibrated)) => Ok(value),
            (_, Some(fault)) => Err(Refusal::Invalid(fault).into()),
        }
    }
}
