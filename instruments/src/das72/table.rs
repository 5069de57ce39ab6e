//! The parameters: those of the DAD 143 at the same indexes, as far as this instrument has them.

use weigh_engine::settings::{CalibrationChange, Change, SetupChange};
use weigh_engine::{Counts, Quantity, Signal};

use super::{FIVE_DIGITS, LINES, MODEL};
use crate::dictionary::DataType::{Dint, Real, Usint};
use crate::dictionary::build::{
    SIXTEEN_BITS, amend, narrow, pick, row, set, unused, unused_read_only,
};
use crate::dictionary::{Dictionary, Parameter, View};
use crate::family::table::calibration::CALIBRATION;
use crate::family::table::commands::{COMMANDS, CYCLES, RESTART, SAVES};
use crate::family::table::logic::{function, hysteresis, level, polarity, source};
use crate::family::table::setup::{CHECKWEIGHER, SETUP, setup};
use crate::family::table::unindexed::{self, UNINDEXED};
use crate::family::table::values::{DINTS, INFORMATION, REALS};
use crate::family::{lines, words};

/// Stored files depend on this number.
pub(super) const TRANSMIT_DELAY_SLOT: usize = 4;

/// 3.2 mV/V.
const INPUT_RANGE: i32 = 32_000;
/// The converter's counts at the end of that range (chapter 1).
const FULL_SCALE_COUNTS: i64 = 260_000;
const FULL_SCALE_NV_PER_V: i64 = 3_200_000;
/// The digits 7210 in BCD, low byte first, as the DAD 143 gives its own.
const DEVICE_ID: i32 = 0x1072;
/// Neither a zero command nor tracking takes the zero further (5.3, `CM`).
const ZERO_LIMIT_PERCENT: u8 = 20;
const QUARTERS_PER_STEP: u8 = 4;
/// The DAD 143's bit for a ready average is not used here.
const STATUS_BITS: u16 = 0b1110_0111;

pub(super) static DICTIONARY: Dictionary = Dictionary {
    rows: &[
        row(
            0x2000,
            "Weights in display units",
            &amend::<6>(REALS, WEIGHTS),
        ),
        row(0x2001, "Weights in counts", &amend::<6>(DINTS, COUNTS)),
        row(0x2004, "Saving", &amend::<5>(SAVES, &[unused(4, Usint)])),
        row(
            0x2005,
            "Cycles",
            &amend::<3>(CYCLES, &[unused(1, Usint), unused(2, Usint)]),
        ),
        row(
            0x2006,
            "Commands",
            &amend::<3>(COMMANDS, &[FACTORY_DEFAULTS]),
        ),
        row(0x2007, "Restart", RESTART),
        row(0x2100, "Setup", &amend::<0x15>(SETUP, OWN_SETUP)),
        row(
            0x2300,
            "Calibration",
            &amend::<0x18>(CALIBRATION, OWN_CALIBRATION),
        ),
        row(
            0x2500,
            "Checkweigher",
            &amend::<7>(CHECKWEIGHER, OWN_CHECKWEIGHER),
        ),
        row(0x2600, "Setpoint levels", LEVELS),
        row(0x2680, "Setpoint polarities", POLARITIES),
        row(0x2700, "Setpoint hystereses", HYSTERESES),
        row(0x2800, "Setpoint sources", SOURCES),
        row(
            0x2900,
            "Information",
            &amend::<0x12>(INFORMATION, OWN_INFORMATION),
        ),
        row(0x2D00, "Input functions", FUNCTIONS),
    ],
    unindexed: LETTERS_ONLY,
    fixed: &[
        Change::Calibration(CalibrationChange::ZeroRangePercent(ZERO_LIMIT_PERCENT)),
        Change::Calibration(CalibrationChange::TrackingUnit(QUARTERS_PER_STEP)),
        Change::Setup(SetupChange::PreFilter(false)),
        Change::Setup(SetupChange::LevelFollowsEdge(true)),
        Change::Setup(SetupChange::ResetClearsHold(true)),
        Change::Setup(SetupChange::SetpointsSaveInputs(true)),
    ],
};

const PENDING: &str = "The checkweigher's result; 99999 counts from a trigger until it is ready.";
const AVERAGE: Parameter = pick(REALS, "GA").means(PENDING).reads(|view| {
    words::real(
        &view.scale.reading,
        Quantity::Average,
        MODEL.pending_average,
    )
});

const WEIGHTS: &[Parameter] = &[
    unused_read_only(4, Real),
    unused_read_only(5, Real),
    AVERAGE,
];

const COUNTS: &[Parameter] = &[
    unused_read_only(4, Dint),
    unused_read_only(5, Dint),
    pick(DINTS, "GA").means(PENDING).reads(|view| {
        words::dint(
            &view.scale.reading,
            Quantity::Average,
            MODEL.pending_average,
        )
    }),
];

const FACTORY_DEFAULTS: Parameter =
    pick(COMMANDS, "FD").means("Resets and saves all settings, and raises the access code.");

const OWN_SETUP: &[Parameter] = &[
    pick(SETUP, "AA")
        .means("0 gross, 1 net, 2 peak, 3 average, 4 hold, 5 peak to peak, 6 valley, 7 the weight that the inputs display, 8 off.")
        .within(0, 8),
    pick(SETUP, "AH").within(0, FIVE_DIGITS),
    pick(SETUP, "AL").within(0, FIVE_DIGITS),
    pick(SETUP, "IO")
        .means("Bit 0 is output 1. Reads what the setpoints ask for; switches the outputs in OM."),
    pick(SETUP, "IN")
        .means("Bit 0 is input 1.")
        .reads(|view| (view.scale.reading.inputs & lines(LINES)).0.into()),
    pick(SETUP, "MT").within(0, 500),
    pick(SETUP, "NR").within(0, SIXTEEN_BITS),
    pick(SETUP, "NT").within(0, SIXTEEN_BITS),
    pick(SETUP, "SD").within(0, 500),
    pick(SETUP, "ZT").means("A stable gross weight within this many steps is tracked to zero; 0 is off."),
];

const OWN_CALIBRATION: &[Parameter] = &[
    pick(CALIBRATION, "AG").within(-INPUT_RANGE, INPUT_RANGE),
    pick(CALIBRATION, "AZ").within(-INPUT_RANGE, INPUT_RANGE),
    pick(CALIBRATION, "CG").within(1, FIVE_DIGITS),
    pick(CALIBRATION, "CM1")
        .lettered("CM")
        .means("The highest gross weight, in counts.")
        .within(1, FIVE_DIGITS)
        .initially(FIVE_DIGITS),
    pick(CALIBRATION, "CI").within(-FIVE_DIGITS, 0).initially(-9000),
    pick(CALIBRATION, "DS")
        .means("The step, in counts: 1, 2, 5, 10, 20, 50, 100 or 200.")
        .within(1, 200),
    unused(0x0D, Dint),
    unused(0x0E, Dint),
    unused(0x0F, Dint),
    unused(0x10, Dint),
    pick(CALIBRATION, "ZR")
        .means("How far from calibration zero the scale may be zeroed, in counts; never beyond 20 % of CM.")
        .within(0, FIVE_DIGITS)
        .initially(2000)
        .reads(|view| view.scale.settings.setup.zero_window.map_or(FIVE_DIGITS, |window| window.0))
        .writes(|counts| setup(SetupChange::ZeroWindow(Some(Counts(counts))))),
    unused(0x12, Dint),
    unused(0x13, Dint),
    unused(0x14, Dint),
    unused(0x15, Dint),
    pick(CALIBRATION, "CV").within(1, FIVE_DIGITS),
];

const OWN_CHECKWEIGHER: &[Parameter] = &[
    pick(CHECKWEIGHER, "TL")
        .means("A net weight that crosses this many counts in the direction of TE is a trigger; 99999 is off.")
        .within(0, FIVE_DIGITS)
        .initially(FIVE_DIGITS)
        .reads(|view| view.scale.settings.setup.trigger_level.0.min(FIVE_DIGITS))
        .writes(|counts| {
            let level = if counts == FIVE_DIGITS { Counts::MAX_SETTING } else { Counts(counts) };
            setup(SetupChange::TriggerLevel(level))
        }),
    pick(CHECKWEIGHER, "TE")
        .means("The edge that is a trigger, at TL and at an input with function 5: 0 falling, 1 rising."),
    pick(CHECKWEIGHER, "HT")
        .means("The least time for which a setpoint counts as reached, in ms.")
        .reads(|view| view.scale.settings.setpoints[0].min_on_ms.cast_signed())
        .writes(|ms| set(Change::SetpointMinOnMs(narrow(ms)?))),
];

const LEVELS: &[Parameter] = &[
    five_digits(level::<0>("S1", 1000)),
    five_digits(level::<1>("S2", 5000)),
    five_digits(level::<2>("S3", 9999)),
];
const POLARITIES: &[Parameter] = &[
    polarity::<0>("P1"),
    polarity::<1>("P2"),
    polarity::<2>("P3"),
];
const HYSTERESES: &[Parameter] = &[
    five_digits(hysteresis::<0>("H1")),
    five_digits(hysteresis::<1>("H2")),
    five_digits(hysteresis::<2>("H3")),
];
const SOURCES: &[Parameter] = &[source::<0>("A1"), source::<1>("A2"), source::<2>("A3")];
const FUNCTIONS: &[Parameter] = &[
    function::<0>("AI1"),
    function::<1>("AI2"),
    function::<2>("AI3"),
];

const OWN_INFORMATION: &[Parameter] = &[
    unused_read_only(4, Real),
    unused_read_only(5, Real),
    AVERAGE,
    pick(INFORMATION, "GS")
        .means("The unfiltered signal; 260000 is 3.2 mV/V.")
        .reads(sample),
    pick(INFORMATION, "ID")
        .means("0x1072: the digits 7210 in BCD, low byte first.")
        .initially(DEVICE_ID)
        .reads(|_| DEVICE_ID),
    pick(INFORMATION, "IS")
        .means("1 stable, 2 zeroed, 4 tared; 32, 64 and 128 outputs 1 to 3.")
        .reads(device_status),
];

const LETTERS_ONLY: &[Parameter] = &[
    pick(UNINDEXED, "AD"),
    pick(UNINDEXED, "BR")
        .means("9600, 19200, 38400, 57600 or 115200. It acts from a restart.")
        .within(9600, 115_200)
        .initially(9600),
    pick(UNINDEXED, "DX").initially(0),
    unindexed::setup::<TRANSMIT_DELAY_SLOT>("TD", "Transmit delay")
        .means("The time from a request to its reply, in ms. It acts from a restart.")
        .within(0, 255)
        .initially(0),
    pick(UNINDEXED, "SZ"),
    pick(UNINDEXED, "RZ"),
    pick(UNINDEXED, "ST"),
    pick(UNINDEXED, "RT"),
    pick(UNINDEXED, "RM").means("Restarts the peak and the valley, and clears the hold value."),
    pick(UNINDEXED, "TH"),
];

const fn five_digits(mut parameter: Parameter) -> Parameter {
    parameter.data_type = Dint;
    parameter.within(-FIVE_DIGITS, FIVE_DIGITS)
}

fn sample(view: &View) -> i32 {
    let signal = i64::from(view.scale.reading.raw.in_units_of(Signal::from_nv_per_v(1)));
    let counts =
        (signal * FULL_SCALE_COUNTS + FULL_SCALE_NV_PER_V / 2).div_euclid(FULL_SCALE_NV_PER_V);
    counts.try_into().unwrap_or(i32::MAX)
}

pub(super) fn device_status(view: &View) -> i32 {
    (words::device_status(&view.scale.reading) & STATUS_BITS).into()
}
