//! What every profile builds its table from.

use weigh_engine::settings::{Change, Setpoint};
use weigh_engine::{Command, Counts, Signal};

use super::DataType::{self, Dint, Uint};
use super::{Parameter, Row, UNUSED, View, Written};
use crate::status::StatusCode;

pub(crate) const SIX_DIGITS: i32 = Counts::MAX_SETTING.0;
pub(crate) const SIXTEEN_BITS: i32 = u16::MAX as i32;
/// 0.0001 mV/V.
pub(crate) const SIGNAL_UNIT: Signal = Signal::from_nv_per_v(100);

pub(crate) const fn row(index: u16, title: &'static str, parameters: &'static [Parameter]) -> Row {
    Row {
        index,
        title,
        parameters,
    }
}

/// The parameter with these letters. For constants only, where a mistake stops the build.
#[expect(clippy::expect_used, reason = "evaluated by the compiler")]
pub(crate) const fn pick(row: &[Parameter], letters: &str) -> Parameter {
    *find(row, letters).expect("no parameter has these letters")
}

pub(crate) const fn find<'a>(mut row: &'a [Parameter], letters: &str) -> Option<&'a Parameter> {
    while let [parameter, rest @ ..] = row {
        if is_same(parameter.letters.as_bytes(), letters.as_bytes()) {
            return Some(parameter);
        }
        row = rest;
    }
    None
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
            unused(sub_index, Dint)
        };
        sub_index += 1;
    }
    while let [change, rest @ ..] = changes {
        amended[change.sub_index as usize - 1] = *change;
        changes = rest;
    }
    amended
}

/// A setting from 0 to `highest` that starts at 0.
pub(crate) const fn setting(
    sub_index: u8,
    letters: &'static str,
    name: &'static str,
    highest: i32,
) -> Parameter {
    let data_type = if highest > SIXTEEN_BITS { Dint } else { Uint };
    Parameter::new(sub_index, letters, name, data_type)
        .within(0, highest)
        .initially(0)
}

/// Keeps a setting in a slot of the setup group.
pub(crate) const fn in_setup<const SLOT: usize>(parameter: Parameter) -> Parameter {
    parameter
        .reads(|view| view.scale.settings.instrument.setup.get(SLOT))
        .writes(|value| set(Change::InstrumentSetup(SLOT, value)))
}

/// Keeps a setting in a slot of the calibration group.
pub(crate) const fn in_calibration<const SLOT: usize>(parameter: Parameter) -> Parameter {
    parameter
        .reads(|view| view.scale.settings.instrument.calibration.get(SLOT))
        .writes(|value| set(Change::InstrumentCalibration(SLOT, value)))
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

pub(crate) fn setpoint(view: &View, output: impl Into<usize>) -> Setpoint {
    let setpoints = &view.scale.settings.setpoints;
    setpoints.get(output.into()).copied().unwrap_or_default()
}
