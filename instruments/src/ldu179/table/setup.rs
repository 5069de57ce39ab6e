//! Indexes 0x2100 and 0x2500: filter, motion, host outputs, checkweigher and re-triggering.

use weigh_engine::Counts;
use weigh_engine::settings::SetupChange;

use crate::dictionary::DataType::Dint;
use crate::dictionary::Parameter;
use crate::dictionary::build::{SIXTEEN_BITS, amend, narrow, pick, unused};
use crate::family::table::setup::{self as family, setup};
use crate::ldu179::OUTPUTS;

pub(super) const SETUP: [Parameter; 23] = amend(family::SETUP, &[
    unused(0x01, Dint),
    unused(0x02, Dint),
    unused(0x03, Dint),
    pick(family::SETUP, "FL").means(
        "0 leaves only an 18 Hz pre-filter. From 1, the IIR filter cuts off at 18, 8, 4, 3, 2, 1, \
         0.5 and 0.25 Hz, and the FIR filter at 40 Hz divided by the level.",
    ),
    pick(family::SETUP, "IO")
        .within(0, OUTPUTS.0 as i32)
        .reads(|view| (view.scale.reading.setpoints & OUTPUTS).0.into()),
    pick(family::SETUP, "NR").within(0, SIXTEEN_BITS),
    pick(family::SETUP, "NT").within(0, SIXTEEN_BITS),
    pick(family::SETUP, "OM").within(0, OUTPUTS.0 as i32),
    unused(0x15, Dint),
    Parameter::new(0x16, "", "Reserved", Dint)
        .within(1, 1)
        .initially(1)
        .reads(|_| 1)
        .writes(|_| Ok(None)),
]);

pub(super) const CHECKWEIGHER: [Parameter; 11] = amend(family::CHECKWEIGHER, &[
    pick(family::CHECKWEIGHER, "TE")
        .means("The edge of input 0 that is a trigger: 0 falling, 1 rising."),
    retrigger(0x03, "RW", "Re-trigger window", SIXTEEN_BITS)
        .means("A short-time average more than this many counts from the cycle's average starts that over.")
        .reads(|view| view.scale.settings.setup.retrigger_window.0)
        .writes(|counts| setup(SetupChange::RetriggerWindow(Counts(counts)))),
    retrigger(0x04, "TT", "Re-trigger time", 0)
        .means("How long re-triggering averages since it last started over, in ms; 0 turns it off.")
        .reads(|view| view.scale.settings.setup.retrigger_time_ms.cast_signed())
        .writes(|ms| setup(SetupChange::RetriggerTimeMs(narrow(ms)?))),
    pick(family::CHECKWEIGHER, "TI")
        .means("The averaging time of automatic taring and of ZA, in ms; 0 is off."),
    retrigger(0x08, "TS", "Re-trigger stop", SIXTEEN_BITS)
        .means("A fall of more than this many counts below the cycle's average ends the cycle; 0 is off.")
        .reads(|view| view.scale.settings.setup.retrigger_stop.0)
        .writes(|counts| setup(SetupChange::RetriggerStop(Counts(counts)))),
    retrigger(0x0B, "DT", "Short-time average", 50)
        .means("The length of the averages that are held against RW, in ms; with 0 each value is.")
        .reads(|view| view.scale.settings.setup.short_average_ms.cast_signed())
        .writes(|ms| setup(SetupChange::ShortAverageMs(narrow(ms)?))),
]);

const fn retrigger(
    sub_index: u8,
    letters: &'static str,
    name: &'static str,
    default: i32,
) -> Parameter {
    Parameter::new(sub_index, letters, name, Dint)
        .within(0, SIXTEEN_BITS)
        .initially(default)
}
