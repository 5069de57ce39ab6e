//! What a register holds, and what reading and writing it does.

use weigh_engine::settings::{AnalogChange, Change};
use weigh_engine::{Command, Counts, Lines};

use super::table::{LINES, named, scaled};
use crate::dictionary::build::{choice, code, narrow};
use crate::dictionary::{Access, Parameter, View};
use crate::status::StatusCode;
use crate::writes::Writes;

const DIVISION: &Parameter = named("DS");
const DECIMALS: &Parameter = named("DP");

/// The division and the decimals of each DAT11 division code, from 0.0001 to 50.
#[rustfmt::skip]
const DAT11_DIVISIONS: [(i32, i32); 18] = [
    (1, 4), (2, 4), (5, 4), (1, 3), (2, 3), (5, 3), (1, 2), (2, 2), (5, 2),
    (1, 1), (2, 1), (5, 1), (1, 0), (2, 0), (5, 0), (10, 0), (20, 0), (50, 0),
];

/// The contents of a cell of a map.
#[derive(Clone, Copy, Debug)]
pub(super) enum Item {
    Parameter(&'static Parameter),
    /// A parameter that cannot be written here.
    Shown(&'static Parameter),
    /// A parameter under other codes: the parameter's value for each code.
    Recoded(&'static Parameter, &'static [i32]),
    Status,
    Data,
    Command,
    Monitor,
    MonitorEcho,
    WeighedNet,
    WeighingCode,
    Dat11Division,
    Dat11Outputs,
    Dat11AnalogValue,
}

impl Item {
    pub(super) fn access(self) -> Access {
        match self {
            Self::Parameter(parameter) | Self::Recoded(parameter, _) => parameter.access(),
            Self::Dat11Division | Self::Dat11Outputs => Access::ReadWrite,
            Self::Data | Self::Command | Self::Monitor | Self::Dat11AnalogValue => {
                Access::WriteOnly
            }
            Self::Shown(_)
            | Self::Status
            | Self::MonitorEcho
            | Self::WeighedNet
            | Self::WeighingCode => Access::ReadOnly,
        }
    }

    /// What it is, in the 64 characters of a CIP help string.
    pub(super) const fn meaning(self) -> &'static str {
        match self {
            Self::Parameter(parameter) | Self::Shown(parameter) | Self::Recoded(parameter, _) => {
                parameter.name
            }
            Self::Status => "The scale's state; while WeightError is set no weight is valid",
            Self::Data => "The value that the next command takes",
            Self::Command => "The command to run",
            Self::Monitor => "Any value; it comes back in MonitorEcho",
            Self::MonitorEcho => "The value last written to Monitor",
            Self::WeighedNet => "The net weight of the last weighing",
            Self::WeighingCode => "The code of the last weighing",
            Self::Dat11Division => "The division as a code, from 0 (0.0001) to 17 (50)",
            Self::Dat11Outputs => "The logic outputs; a write switches those that the host has",
            Self::Dat11AnalogValue => "The host's analog output, from 0 to 65535 at full scale",
        }
    }

    /// Its value if the scale alone decides that. An invalid weight is no error here, because
    /// the same read carries the status register.
    pub(super) fn value(self, view: &View) -> Option<i32> {
        match self {
            Self::Parameter(parameter) | Self::Shown(parameter) => parameter.raw_value(view).ok(),
            Self::Recoded(parameter, values) => {
                Some(code(values, &parameter.raw_value(view).ok()?))
            }
            Self::Dat11Division => {
                let (division, decimals) = (DIVISION.raw_value(view), DECIMALS.raw_value(view));
                Some(code(&DAT11_DIVISIONS, &(division.ok()?, decimals.ok()?)))
            }
            Self::Dat11Outputs => Some((view.scale.reading.outputs & LINES).0.into()),
            _ => None,
        }
    }

    /// Adds what writing `value` does. The value that a setting already has does nothing, so that
    /// a block can be read and written back without recalibrating the scale.
    pub(super) fn write(
        self,
        value: i32,
        view: &View,
        writes: &mut Writes,
    ) -> Result<(), StatusCode> {
        let mut drafted = *view;
        drafted.scale.settings = writes.settings;
        match self {
            Self::Dat11Outputs => switch_outputs(value, writes),
            Self::Dat11AnalogValue => set_analog_share(value, u16::MAX.into(), writes),
            _ if self.value(&drafted) == Some(value) => Ok(()),
            Self::Parameter(parameter) => writes.add(parameter, value),
            Self::Recoded(parameter, values) => writes.add(parameter, choice(values, value)?),
            Self::Dat11Division => {
                let (division, decimals) = choice(&DAT11_DIVISIONS, value)?;
                writes.add(DIVISION, division)?;
                writes.add(DECIMALS, decimals)
            }
            _ => Err(StatusCode::ReadOnly),
        }
    }
}

fn switch_outputs(bits: i32, writes: &mut Writes) -> Result<(), StatusCode> {
    let on = Lines(narrow(bits)?);
    if on & !LINES != Lines::NONE {
        return Err(StatusCode::OutOfRange);
    }
    writes.run(Command::SwitchOutputs { mask: LINES, on })
}

/// Sets the host's value for the analog output to `part` in `whole` of its range.
pub(super) fn set_analog_share(
    part: i32,
    whole: i32,
    writes: &mut Writes,
) -> Result<(), StatusCode> {
    if !(0..=whole).contains(&part) {
        return Err(StatusCode::OutOfRange);
    }
    let analog = writes.settings.analog;
    let above_low = scaled((analog.high - analog.low).0, part, whole);
    let reference = Counts(analog.low.0.saturating_add(above_low));
    writes.set(Change::Analog(AnalogChange::Reference(reference)))
}
