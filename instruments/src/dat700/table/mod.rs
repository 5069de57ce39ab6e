//! The parameters of both layouts. The manual has no letters for them; these are ours.

mod calibration;
mod filter;
mod functions;
mod logic;
mod points;
mod weighing;

pub(super) use calibration::is_calibrated;
pub(super) use logic::{analog_source, assign_outputs};
use weigh_engine::settings::{CalibrationChange, Change, SetpointChange, Settings, SetupChange};
use weigh_engine::{Counts, Lines};

use crate::dictionary::DataType::{Dint, Uint};
use crate::dictionary::build::{SIGNAL_UNIT, find, row, set};
use crate::dictionary::{Dictionary, Needs, Parameter, Row, Written};
use crate::status::StatusCode;

/// Until the full scale or the cells' capacity is set. The factory curve ends there.
const FACTORY_CAPACITY: i32 = 10_000;

/// Two logic inputs, and two outputs.
pub(super) const LINES: Lines = Lines(0b11);
/// How long a zero, a tare or a weighing waits for a stable weight.
pub(super) const STABILITY_WAIT_MS: u16 = 3000;

/// Any weight below this is an underload.
pub(super) const LOWEST_WEIGHT: Counts = Counts(-99_999);
const OVERLOAD_DIVISIONS: u8 = 9;
const TRACKING_LIMIT_PERCENT: u8 = 2;

type Outcome = Result<(), StatusCode>;

/// The instrument has no indexes. These only name the rows in the HTTP API.
const ROWS: &[Row] = &[
    row(1, "Weights", VALUES),
    row(2, "Calibration", calibration::CALIBRATION),
    row(3, "Calibration table", points::TABLE),
    row(4, "Sample weights", points::SAMPLE_WEIGHTS),
    row(5, "Filter", filter::FILTER),
    row(6, "Weighing", weighing::WEIGHING),
    row(7, "Inputs", logic::INPUTS),
    row(
        8,
        "Output 1",
        &logic::output::<0>(["SP1", "OF1", "OL1", "OP1", "OS1", "OH1", "OT1", "OD1"]),
    ),
    row(
        9,
        "Output 2",
        &logic::output::<1>(["SP2", "OF2", "OL2", "OP2", "OS2", "OH2", "OT2", "OD2"]),
    ),
    row(10, "Analog output", logic::ANALOG),
    row(11, "Ports", functions::PORTS),
    row(12, "Peak and data logger", functions::RECORDING),
    row(13, "Keys and display", functions::PANEL),
];

pub(super) static DICTIONARY: Dictionary = Dictionary {
    rows: ROWS,
    unindexed: &[],
    fixed: &[
        Change::Calibration(CalibrationChange::OverloadSteps(OVERLOAD_DIVISIONS)),
        Change::Calibration(CalibrationChange::Min(LOWEST_WEIGHT)),
        Change::Calibration(CalibrationChange::TareAtZeroClears(true)),
        Change::Calibration(CalibrationChange::TrackingLimitPercent(
            TRACKING_LIMIT_PERCENT,
        )),
        Change::Setup(SetupChange::InputWaitMs(STABILITY_WAIT_MS as u32)),
        Change::Setpoint(0, SetpointChange::OffOutOfRange(true)),
        Change::Setpoint(1, SetpointChange::OffOutOfRange(true)),
    ],
};

const VALUES: &[Parameter] = &[
    weight(1, "GG", "Gross weight").reads(|view| view.scale.reading.gross.0),
    weight(2, "GN", "Net weight").reads(|view| view.scale.reading.net.0),
    weight(3, "GT", "Tare").reads(|view| view.scale.reading.tare.0),
    weight(4, "GM", "Peak").reads(|view| view.scale.reading.peak.0),
    Parameter::new(5, "GS", "Signal", Dint)
        .means("The filtered signal, in 0.0001 mV/V.")
        .needs(Needs::Signal)
        .reads(|view| view.scale.reading.filtered.in_units_of(SIGNAL_UNIT)),
    Parameter::new(6, "IN", "Logic inputs", Uint)
        .means("Bit 0 is input 1, and bit 1 input 2.")
        .reads(|view| (view.scale.reading.inputs & LINES).0.into()),
    Parameter::new(7, "IO", "Logic outputs", Uint)
        .means("Bit 0 is output 1, and bit 1 output 2.")
        .reads(|view| (view.scale.reading.outputs & LINES).0.into()),
];

/// The parameter with these letters. Use it in constants, where a wrong name fails the build.
#[expect(clippy::panic, reason = "it runs in the compiler")]
pub(super) const fn named(letters: &str) -> &'static Parameter {
    let mut rows = ROWS;
    while let [row, later_rows @ ..] = rows {
        if let Some(parameter) = find(row.parameters, letters) {
            return parameter;
        }
        rows = later_rows;
    }
    panic!("no parameter has these letters")
}

const fn weight(sub_index: u8, letters: &'static str, name: &'static str) -> Parameter {
    Parameter::new(sub_index, letters, name, Dint)
        .means("The weight in counts.")
        .needs(Needs::Weight)
}

fn protected(settings: &Settings, slot: usize) -> i32 {
    settings.instrument.calibration.get(slot)
}

/// `value` times `part` over `whole`, towards zero. It saturates.
pub(super) fn scaled(value: i32, part: i32, whole: i32) -> i32 {
    let exact = (i64::from(value) * i64::from(part)).checked_div(whole.into());
    exact.and_then(|it| it.try_into().ok()).unwrap_or(i32::MAX)
}

fn change(change: CalibrationChange) -> Written {
    set(Change::Calibration(change))
}
