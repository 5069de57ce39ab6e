//! The parameters of the DAD 143 (Appendix B, with the ranges of chapter 9). Its relatives take a
//! row whole, [`amend`] it, or [`pick`] from it.

pub(crate) mod calibration;
pub(crate) mod commands;
pub(crate) mod dosing;
pub(crate) mod logic;
pub(crate) mod setup;
pub(crate) mod unindexed;
pub(crate) mod values;

use weigh_engine::settings::Change;
use weigh_engine::{Command, Counts, Signal};

use crate::dictionary::{DataType, Parameter, Row, UNUSED, Written};
use crate::status::StatusCode;

/// The numbers of the DAD 143's logic lines.
pub(crate) const INPUTS: u8 = 2;
pub(crate) const OUTPUTS: u8 = 3;

pub(crate) const SIX_DIGITS: i32 = Counts::MAX_SETTING.0;
pub(crate) const SIXTEEN_BITS: i32 = u16::MAX as i32;
/// The unit of `AZ`, `AG` and `AV`: 0.0001 mV/V.
pub(crate) const SIGNAL_UNIT: Signal = Signal::from_nv_per_v(100);

pub(crate) const fn row(index: u16, title: &'static str, parameters: &'static [Parameter]) -> Row {
    Row {
        index,
        title,
        parameters,
    }
}

/// The parameter with these letters. For constants only, where a mistake stops the build.
#[expect(clippy::indexing_slicing, reason = "evaluated by the compiler")]
pub(crate) const fn pick(row: &[Parameter], letters: &str) -> Parameter {
    let mut position = 0;
    while !is_same(row[position].letters.as_bytes(), letters.as_bytes()) {
        position += 1;
    }
    row[position]
}

const fn is_same(left: &[u8], right: &[u8]) -> bool {
    match (left, right) {
        ([first, left @ ..], [other, right @ ..]) => *first == *other && is_same(left, right),
        _ => left.is_empty() && right.is_empty(),
    }
}

/// The first `N` of `row`, with each of `changes` at its sub-index. For constants only.
#[expect(clippy::indexing_slicing, reason = "evaluated by the compiler")]
pub(crate) const fn amend<const N: usize>(
    row: &[Parameter],
    mut changes: &[Parameter],
) -> [Parameter; N] {
    let mut amended = [row[0]; N];
    let mut sub_index = 1;
    while sub_index as usize <= N {
        let position = sub_index as usize - 1;
        amended[position] = if position < row.len() {
            row[position]
        } else {
            unused(sub_index, DataType::Dint)
        };
        sub_index += 1;
    }
    while let [change, rest @ ..] = changes {
        amended[change.sub_index as usize - 1] = *change;
        changes = rest;
    }
    amended
}

/// A gap in a row. It reads 0 and takes 0, so that a block can be read and written back.
pub(crate) const fn unused(sub_index: u8, data_type: DataType) -> Parameter {
    unused_read_only(sub_index, data_type)
        .within(0, 0)
        .writes(|_| Ok(None))
}

pub(crate) const fn unused_read_only(sub_index: u8, data_type: DataType) -> Parameter {
    Parameter::new(sub_index, "", UNUSED, data_type)
        .initially(0)
        .reads(|_| 0)
}

#[expect(
    clippy::unnecessary_wraps,
    reason = "it has the type of a writer's result"
)]
pub(crate) fn run(command: Command) -> Written {
    Ok(Some(command))
}

pub(crate) fn set(change: Change) -> Written {
    run(Command::Set(change))
}

/// A written value in the type of its setting.
pub(crate) fn narrow<T: TryFrom<i32>>(value: i32) -> Result<T, StatusCode> {
    T::try_from(value).map_err(|_| StatusCode::OutOfRange)
}

/// The choice that a code stands for: its position in `choices`.
pub(crate) fn choice<T: Copy>(choices: &[T], code: i32) -> Result<T, StatusCode> {
    choices
        .get(narrow::<usize>(code)?)
        .copied()
        .ok_or(StatusCode::OutOfRange)
}

/// The code of a choice; -1 for one that this instrument lacks, which it cannot have been set to.
pub(crate) fn code<T: PartialEq>(choices: &[T], choice: &T) -> i32 {
    (0..)
        .zip(choices)
        .find(|(_, found)| *found == choice)
        .map_or(-1, |(code, _)| code)
}
