//! A profile's parameters as one table, and what derives from it.

pub(crate) mod build;
mod kinds;
mod parameter;

use weigh_engine::Snapshot;
use weigh_engine::settings::{Change, Settings};

pub use kinds::{Access, DataType};
pub use parameter::Parameter;
pub(crate) use parameter::{Needs, UNUSED, View, Written};

use crate::status::StatusCode;
use crate::writes::Writes;

/// Where the dictionary lies in the Modbus map.
pub(crate) const FIRST_REGISTER: u16 = 0x4000;
const REGISTERS_PER_ROW: u16 = 0x40;
/// The indexes in the order of that map, whichever of them a dictionary has. Add only at the end.
const REGISTER_ROWS: &[u16] = &[
    0x2000, 0x2001, 0x2004, 0x2005, 0x2006, 0x2007, 0x2100, 0x2200, 0x2300, 0x2400, 0x2500, 0x2600,
    0x2680, 0x2700, 0x2800, 0x2900, 0x2D00,
];

/// The parameters under one index, in the order of their sub-indexes from 1.
#[derive(Debug)]
pub(crate) struct Row {
    pub(crate) index: u16,
    pub(crate) title: &'static str,
    pub(crate) parameters: &'static [Parameter],
}

/// What a sub-index holds.
pub(crate) enum Entry {
    /// Sub-index 0: the number of the others.
    Count(u8),
    Parameter(&'static Parameter),
}

impl Row {
    /// The Modbus address of sub-index 0, if the map has this index.
    pub(crate) fn first_register(&self) -> Option<u16> {
        let starts = (FIRST_REGISTER..).step_by(REGISTERS_PER_ROW.into());
        let mut rows = REGISTER_ROWS.iter().zip(starts);
        rows.find_map(|(index, start)| (*index == self.index).then_some(start))
    }

    pub(crate) fn entry(&self, sub_index: u8) -> Result<Entry, StatusCode> {
        let Some(position) = usize::from(sub_index).checked_sub(1) else {
            return Ok(Entry::Count(
                self.parameters.last().map_or(0, |last| last.sub_index),
            ));
        };
        self.parameters
            .get(position)
            .map(Entry::Parameter)
            .ok_or(StatusCode::NoSubIndex)
    }
}

impl Entry {
    pub(crate) fn value(&self, view: &View) -> Result<i32, StatusCode> {
        match self {
            Self::Count(count) => Ok((*count).into()),
            Self::Parameter(parameter) => parameter.value(view),
        }
    }

    pub(crate) fn command(&self, value: i32) -> Written {
        match self {
            Self::Count(_) => Err(StatusCode::ReadOnly),
            Self::Parameter(parameter) => parameter.command(value),
        }
    }
}

/// A protected parameter whose value has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProtectedChange {
    /// Its command letters.
    pub letters: &'static str,
    /// Its value before.
    pub old: i32,
    /// Its value after.
    pub new: i32,
}

/// All parameters of a profile.
#[derive(Debug)]
pub struct Dictionary {
    pub(crate) rows: &'static [Row],
    /// Those that have only letters.
    pub(crate) unindexed: &'static [Parameter],
    /// The instrument's ways that no parameter changes, where they are not the engine's defaults.
    pub(crate) fixed: &'static [Change],
}

impl Dictionary {
    /// Every parameter that has an index, with that and its sub-index, in order. Sub-index 0 is left out.
    pub fn parameters(&self) -> impl Iterator<Item = (u16, u8, &'static Parameter)> + use<> {
        self.rows.iter().flat_map(|row| {
            row.parameters
                .iter()
                .map(|parameter| (row.index, parameter.sub_index, parameter))
        })
    }

    /// The title of the parameters under an index.
    pub fn title(&self, index: u16) -> Option<&'static str> {
        Some(self.rows.iter().find(|row| row.index == index)?.title)
    }

    /// The parameters that have only letters.
    pub fn unindexed(&self) -> &'static [Parameter] {
        self.unindexed
    }

    /// Every parameter: those that have an index, and then those that have only letters.
    pub fn all(&self) -> impl Iterator<Item = &'static Parameter> + use<> {
        let indexed = self.parameters().map(|(.., parameter)| parameter);
        indexed.chain(self.unindexed)
    }

    /// The first parameter with these command letters, in upper or lower case.
    pub fn by_letters(&self, letters: &str) -> Option<&'static Parameter> {
        self.all()
            .find(|found| !letters.is_empty() && found.letters.eq_ignore_ascii_case(letters))
    }

    /// The engine's settings with every parameter at its default.
    pub fn factory_settings(&self) -> Settings {
        let mut settings = Settings::default();
        for &change in self.fixed {
            let applied = settings.apply(change);
            debug_assert_eq!(applied, Ok(()), "{change:?}");
        }
        let mut writes = Writes::new(&settings);
        for parameter in self.all() {
            if parameter.access() == Access::ReadWrite && parameter.group().is_some() {
                let applied = writes.add(parameter, parameter.default.unwrap_or_default());
                debug_assert_eq!(applied, Ok(()), "{}", parameter.name);
            }
        }
        writes.settings
    }

    /// Applies every parameter's rule, for settings that were saved group by group.
    pub(crate) fn reconcile(&self, settings: &mut Settings) {
        let mut writes = Writes::new(settings);
        let mut rules = self.all().filter_map(|parameter| parameter.rule);
        if rules.try_for_each(|rule| rule(&mut writes)).is_ok() {
            *settings = writes.settings;
        }
    }

    /// The protected parameters that differ between two snapshots.
    pub fn protected_changes(&self, before: &Snapshot, after: &Snapshot) -> Vec<ProtectedChange> {
        let (before, after) = (View::of(before), View::of(after));
        let protected = self.all().filter(|parameter| parameter.is_protected());
        protected
            .filter_map(|parameter| {
                let old = parameter.raw_value(&before).ok()?;
                let new = parameter.raw_value(&after).ok()?;
                (old != new).then_some(ProtectedChange {
                    letters: parameter.letters,
                    old,
                    new,
                })
            })
            .collect()
    }

    /// The entry whose two registers start at `address`.
    pub(crate) fn entry_at_register(&self, address: u16) -> Result<Entry, StatusCode> {
        let offset = address.checked_sub(FIRST_REGISTER);
        let offset = offset
            .filter(|offset| offset.is_multiple_of(2))
            .ok_or(StatusCode::NoIndex)?;
        let index = REGISTER_ROWS.get(usize::from(offset / REGISTERS_PER_ROW));
        let [sub_index, _] = (offset % REGISTERS_PER_ROW / 2).to_le_bytes();
        self.entry(*index.ok_or(StatusCode::NoIndex)?, sub_index)
    }

    pub(crate) fn entry(&self, index: u16, sub_index: u8) -> Result<Entry, StatusCode> {
        let row = self.rows.iter().find(|row| row.index == index);
        row.ok_or(StatusCode::NoIndex)?.entry(sub_index)
    }
}
