//! The setpoints of the two logic outputs.

use weigh_engine::settings::{Change, SetpointChange, SetpointSource};
use weigh_engine::{Counts, Quantity};

use crate::dictionary::DataType::Dint;
use crate::dictionary::Parameter;
use crate::dictionary::build::{choice, code, set, setpoint};
use crate::family::table::logic::{self as family, change, level};

const FOUR_DIGITS: i32 = 9999;
const WATCHED: [SetpointSource; 3] = [
    SetpointSource::Weight(Quantity::Gross),
    SetpointSource::Weight(Quantity::Net),
    SetpointSource::Weight(Quantity::Average),
];

pub(super) const LEVELS: &[Parameter] = &[level::<0>("S0", 5000), level::<1>("S1", 10_000)];
pub(super) const HYSTERESES: &[Parameter] = &[hysteresis::<0>("H0"), hysteresis::<1>("H1")];
pub(super) const SOURCES: &[Parameter] = &[source::<0>("A0"), source::<1>("A1")];

const fn hysteresis<const OUTPUT: u8>(letters: &'static str) -> Parameter {
    Parameter::new(OUTPUT + 1, letters, "Hysteresis", Dint)
        .means(
            "The band, in counts, in which the output keeps its state. From 0 it lies below the \
             setpoint, and the output is on above it. A negative one lies above, and the output is \
             on below it.",
        )
        .within(-FOUR_DIGITS, FOUR_DIGITS)
        .initially(1)
        .reads(|view| setpoint(view, OUTPUT).hysteresis.0)
        .writes(|counts| set(Change::SignedHysteresis(OUTPUT.into(), Counts(counts))))
}

const fn source<const OUTPUT: u8>(letters: &'static str) -> Parameter {
    family::source::<OUTPUT>(letters)
        .means("0 gross, 1 net, 2 average.")
        .within(0, 2)
        .initially(0)
        .reads(|view| code(&WATCHED, &setpoint(view, OUTPUT).source))
        .writes(|code| change(OUTPUT, SetpointChange::Source(choice(&WATCHED, code)?)))
}
