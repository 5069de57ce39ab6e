//! The command register.

use weigh_engine::settings::{AnalogChange, AnalogSource, Change, Group, SetupChange};
use weigh_engine::{Command, Lines, Snapshot};

use super::item::set_analog_share;
use super::maps::Map;
use super::serial::terms;
use super::slots;
use super::table::{LINES, STABILITY_WAIT_MS, analog_source, assign_outputs, named};
use crate::status::StatusCode;
use crate::writes::Writes;

const PERCENT: i32 = 100;
const ANALOG_TEST_STEP: i32 = 10;

/// What a code of the command register does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Zero,
    Tare,
    ResetPeak,
    CalibrateZero,
    CalibrateSpan,
    Linearise,
    EndLinearisation,
    TestAnalog,
    EndTestAndSave,
    Save,
    Weigh,
    ShowNet,
    ShowGross,
    ShowPeak,
    OutputsToHost,
    OutputsToScale,
    AnalogToHost,
    AnalogToScale,
    /// Takes the parameters of the output area.
    Apply,
}

pub(super) const DAT1400: &[(u16, Action)] = &[
    (0x0001, Action::Zero),
    (0x0002, Action::Tare),
    (0x0003, Action::ResetPeak),
    (0x0004, Action::CalibrateZero),
    (0x0005, Action::CalibrateSpan),
    (0x0006, Action::TestAnalog),
    (0x0007, Action::EndTestAndSave),
    (0x000A, Action::Weigh),
    (0x000B, Action::ShowNet),
    (0x000C, Action::ShowGross),
    // Acquiring the table's zero signal moves every signal, which is what any new zero does.
    (0x000D, Action::CalibrateZero),
    (0x0015, Action::Linearise),
    (0x0055, Action::EndLinearisation),
    (0x3FFF, Action::Apply),
];

pub(super) const DAT11: &[(u16, Action)] = &[
    (0x0001, Action::Zero),
    (0x0002, Action::Tare),
    (0x0003, Action::ResetPeak),
    (0x0004, Action::ShowGross),
    (0x0005, Action::ShowNet),
    (0x0006, Action::ShowPeak),
    (0x0010, Action::CalibrateZero),
    (0x0011, Action::CalibrateSpan),
    (0x0020, Action::Save),
    (0x0030, Action::OutputsToHost),
    (0x0031, Action::OutputsToScale),
    (0x0040, Action::AnalogToHost),
    (0x0041, Action::AnalogToScale),
    (0x7FFF, Action::Apply),
];

/// The action of a code; 0 has none.
pub(super) fn find(map: &Map, code: i32) -> Result<Option<Action>, StatusCode> {
    let mut commands = map.commands.iter();
    match commands.find(|(known, _)| i32::from(*known) == code) {
        Some((_, action)) => Ok(Some(*action)),
        None if code == 0 => Ok(None),
        None => Err(StatusCode::OutOfRange),
    }
}

impl Action {
    /// Whether it waits for a stable weight.
    pub(super) fn waits(self) -> bool {
        matches!(self, Self::Zero | Self::Tare | Self::Weigh)
    }

    /// Whether it takes the analog output away from the weight.
    pub(super) fn takes_analog(self) -> bool {
        matches!(self, Self::TestAnalog | Self::AnalogToHost)
    }

    /// Adds its commands. `data` is the data register. Earlier commands may not show in `scale`
    /// yet, so a change is made even if it seems to be there; `is_calibrating` says that one of
    /// them concerns the calibration.
    pub(super) fn add(
        self,
        data: i32,
        scale: &Snapshot,
        is_calibrating: bool,
        writes: &mut Writes,
    ) -> Result<(), StatusCode> {
        const FROM_HOST: Command = Command::Set(Change::Analog(AnalogChange::Source(
            AnalogSource::Reference,
        )));
        let from_scale = Command::Set(analog_source(&writes.settings));
        let show = |weight| Command::Set(Change::InstrumentSetup(slots::DISPLAY, weight));
        if self.waits() {
            writes.run(Command::AwaitStable {
                ms: STABILITY_WAIT_MS,
            })?;
        }
        match self {
            Self::Zero => writes.run(Command::Zero),
            Self::Tare => writes.run(Command::Tare),
            Self::Weigh => writes.run(Command::Weigh(terms(scale))),
            Self::ResetPeak => writes.run(Command::ResetPeak),
            Self::CalibrateZero => writes.add(const { named("CZ") }, 0),
            Self::CalibrateSpan => writes.add(const { named("CG") }, data),
            Self::Linearise => writes.add(const { named("CL") }, data),
            Self::EndLinearisation => writes.add(const { named("CX") }, 0),
            Self::TestAnalog if data % ANALOG_TEST_STEP == 0 => {
                set_analog_share(data, PERCENT, writes)?;
                writes.run(FROM_HOST)
            }
            Self::EndTestAndSave => {
                writes.run(from_scale)?;
                save(scale, is_calibrating, writes)
            }
            Self::Save => save(scale, is_calibrating, writes),
            Self::ShowNet => writes.run(show(0)),
            Self::ShowGross => writes.run(show(1)),
            Self::ShowPeak => writes.run(show(2)),
            Self::OutputsToHost => hand_over(LINES, writes),
            Self::OutputsToScale => hand_over(Lines::NONE, writes),
            Self::AnalogToHost => writes.run(FROM_HOST),
            Self::AnalogToScale => writes.run(from_scale),
            Self::TestAnalog | Self::Apply => Err(StatusCode::OutOfRange),
        }
    }

    pub(super) fn meaning(self) -> &'static str {
        match self {
            Self::Zero => "Zero, once stable",
            Self::Tare => "Tare, once stable",
            Self::Weigh => "Weigh, once stable",
            Self::ResetPeak => "Reset the peak",
            Self::CalibrateZero => "Calibrate zero, as CZ",
            Self::CalibrateSpan => "Calibrate with the sample weight in Data, as CG",
            Self::Linearise => "Store a linearisation point with the weight in Data, as CL",
            Self::EndLinearisation => "End the linearisation, as CX",
            Self::TestAnalog => "Set the analog output to Data %: 0, 10, ... 100",
            Self::EndTestAndSave => "End the analog test, and save all settings",
            Self::Save => "Save all settings",
            Self::ShowNet => "Set DI to net",
            Self::ShowGross => "Set DI to gross",
            Self::ShowPeak => "Set DI to peak",
            Self::OutputsToHost => {
                "Give both outputs to the host, and turn the input functions off"
            }
            Self::OutputsToScale => "Give the outputs back, and turn the input functions on",
            Self::AnalogToHost => "Give the analog output to the host",
            Self::AnalogToScale => "Give the analog output back",
            Self::Apply => "Take the parameters of the output area (not over Modbus)",
        }
    }
}

/// Leaves an unchanged calibration alone, so that neither the seal nor the access code is in the
/// way of a PLC that saves its setpoints.
fn save(scale: &Snapshot, is_calibrating: bool, writes: &mut Writes) -> Result<(), StatusCode> {
    writes.set(Change::InstrumentCalibration(slots::NEXT_POINT, 0))?;
    let may_differ = is_calibrating && !scale.sealed;
    if may_differ || writes.settings.differs_in(Group::Calibration, &scale.saved) {
        writes.run(Command::Save(Group::Calibration))?;
    }
    [Group::Setup, Group::Setpoints, Group::Analog]
        .into_iter()
        .try_for_each(|group| writes.run(Command::Save(group)))
}

fn hand_over(lines: Lines, writes: &mut Writes) -> Result<(), StatusCode> {
    writes.set(Change::Setup(SetupChange::DisabledInputs(lines)))?;
    assign_outputs(writes)
}
