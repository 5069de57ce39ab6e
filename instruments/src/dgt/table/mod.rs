//! The parameter table. The manual has neither letters nor indexes; these are ours.
//!
//! A parameter's type is its width on its configuration page.

pub(super) mod device;
pub(super) mod filters;
pub(super) mod lines;
pub(super) mod scale;

use weigh_engine::settings::{CalibrationChange, Change, Group, Settings};
use weigh_engine::{Command, Snapshot};

pub(super) use device::{has_separate_scales, order, scale_count};

use crate::dictionary::DataType::{Dint, Usint};
use crate::dictionary::build::{SIX_DIGITS, row, run};
use crate::dictionary::{Dictionary, Needs, Parameter, View};

pub(super) static DICTIONARY: Dictionary = Dictionary {
    rows: &[
        row(0x5000, "Weights", WEIGHTS),
        row(0x5001, "Linearisation", scale::LINEARISATION),
        row(0x5002, "Equalisation", device::EQUALISATION),
        row(0x5003, "Operating mode", device::MODE),
        row(0x5004, "Filter and zeroing", scale::FILTER_AND_ZERO),
        row(0x5005, "Tracking, stability and gravity", scale::METRIC),
        row(0x5006, "Calibration", scale::CALIBRATION),
        row(0x5007, "Calibration by signal", scale::SIGNALS),
        row(0x5008, "Limits", scale::LIMITS),
        row(0x5009, "Fieldbus and keypad", device::INTERFACE),
        row(0x5100, "Inputs", lines::INPUTS),
        row(0x5101, "Output 1", &lines::OUTPUT_1),
        row(0x5102, "Output 2", &lines::OUTPUT_2),
        row(0x5103, "Setpoint 1", &lines::THRESHOLDS_1),
        row(0x5104, "Setpoint 2", &lines::THRESHOLDS_2),
        row(0x5105, "Relays", &[lines::DISABLED]),
        row(0x5200, "Commands", COMMANDS),
    ],
    unindexed: &[],
    fixed: &[
        Change::Calibration(CalibrationChange::TrackingUnit(1)),
        Change::Calibration(CalibrationChange::PositiveTareOnly(true)),
    ],
};

/// What a backup holds of the first scale alone. Its format depends on this order.
pub(super) const INSTRUMENT_SETTINGS: &[&[Parameter]] = &[
    device::MODE,
    device::EQUALISATION,
    device::INTERFACE,
    lines::INPUTS,
    &lines::OUTPUT_1,
    &lines::OUTPUT_2,
    &lines::THRESHOLDS_1,
    &lines::THRESHOLDS_2,
    &[lines::DISABLED],
];

/// What a backup holds of every scale, beside its curve.
pub(super) const SCALE_SETTINGS: &[&[Parameter]] = &[
    scale::LINEARISATION,
    scale::FILTER_AND_ZERO,
    scale::METRIC,
    scale::CALIBRATION,
    scale::LIMITS,
];

/// The slots of the calibration group. Their numbers are stored.
mod protected {
    pub(super) const MODE: usize = 0;
    pub(super) const CHANNELS: usize = 1;
    /// Four of them.
    pub(super) const FACTORS: usize = 2;
    pub(super) const POINT_COUNT: usize = 6;
    /// Three of them.
    pub(super) const LOADS: usize = 7;
}

/// The slots of the setup group. Their numbers are stored.
mod kept {
    pub(super) const LITTLE_ENDIAN: usize = 0;
    pub(super) const KEYPAD: usize = 1;
    pub(super) const STABILITY: usize = 2;
    /// Four of them.
    pub(super) const CUSTOM_FILTER: usize = 3;
    /// Two of each.
    pub(super) const HYSTERESIS: usize = 7;
    pub(super) const OFF_LEVEL: usize = 9;
}

const WEIGHTS: &[Parameter] = &[
    Parameter::new(1, "GW", "Gross weight", Dint)
        .means("The gross weight, in counts.")
        .needs(Needs::Weight)
        .reads(|view| view.scale.reading.gross.0),
    Parameter::new(2, "NW", "Net weight", Dint)
        .means("The net weight, in counts.")
        .needs(Needs::Weight)
        .reads(|view| view.scale.reading.net.0),
    Parameter::new(3, "TW", "Tare", Dint)
        .means("The tare, in counts. Writing it sets a manual tare.")
        .within(0, SIX_DIGITS)
        .reads(|view| view.scale.reading.tare.0)
        .writes(|counts| run(Command::PresetTare(weigh_engine::Counts(counts)))),
    Parameter::new(4, "AC", "Access code", Dint)
        .means("Counts the saved calibrations. The page and the API ask for it; the fieldbus does not.")
        .reads(|view| view.scale.access_code.into()),
];

const COMMANDS: &[Parameter] = &[
    Parameter::new(1, "SC", "Save calibration", Usint)
        .means("Raises the access code by one.")
        .writes(|_| run(Command::Save(Group::Calibration))),
    Parameter::new(2, "SS", "Save setup", Usint).writes(|_| run(Command::Save(Group::Setup))),
    Parameter::new(3, "SO", "Save outputs", Usint).writes(|_| run(Command::Save(Group::Setpoints))),
    Parameter::new(4, "FD", "Factory defaults", Usint)
        .means("Resets and saves all settings of one scale, and raises the access code.")
        .writes(|_| run(Command::FactoryDefaults)),
];

/// The value of a setting.
pub(super) fn value_of(parameter: &Parameter, scale: &Snapshot) -> i32 {
    parameter.raw_value(&View::of(scale)).unwrap_or_default()
}

fn protected_slot(settings: &Settings, slot: usize) -> i32 {
    settings.instrument.calibration.get(slot)
}

fn kept_slot(settings: &Settings, slot: usize) -> i32 {
    settings.instrument.setup.get(slot)
}
