//! The setpoints of the three logic outputs, and the functions of the two logic inputs.

use weigh_engine::settings::{Change, InputFunction, SetpointChange, SetpointSource};
use weigh_engine::{Counts, Quantity};

use crate::dictionary::DataType::{Dint, Int, Usint};
use crate::dictionary::build::{SIX_DIGITS, choice, code, set, setpoint};
use crate::dictionary::{Parameter, Written};

pub(crate) const SETPOINT_SOURCES: [SetpointSource; 9] = [
    SetpointSource::Weight(Quantity::Gross),
    SetpointSource::Weight(Quantity::Net),
    SetpointSource::Weight(Quantity::Peak),
    SetpointSource::Weight(Quantity::Average),
    SetpointSource::Weight(Quantity::Hold),
    SetpointSource::Weight(Quantity::PeakToPeak),
    SetpointSource::Weight(Quantity::Valley),
    SetpointSource::Fault,
    SetpointSource::Off,
];

pub(crate) const FUNCTIONS: [InputFunction; 16] = [
    InputFunction::None,
    InputFunction::Zero,
    InputFunction::Tare,
    InputFunction::Panel(3),
    InputFunction::Panel(4),
    InputFunction::Trigger,
    InputFunction::Display(Quantity::Average),
    InputFunction::Display(Quantity::Peak),
    InputFunction::ResetPeak,
    InputFunction::Display(Quantity::Hold),
    InputFunction::Display(Quantity::PeakToPeak),
    InputFunction::Display(Quantity::Valley),
    InputFunction::Panel(12),
    InputFunction::Hold,
    InputFunction::TareAndClear,
    InputFunction::Panel(15),
];

pub(crate) const LEVELS: &[Parameter] = &[
    level::<0>("S0", 1000),
    level::<1>("S1", 5000),
    level::<2>("S2", 9999),
];
pub(crate) const POLARITIES: &[Parameter] = &[
    polarity::<0>("P0"),
    polarity::<1>("P1"),
    polarity::<2>("P2"),
];
pub(crate) const HYSTERESES: &[Parameter] = &[
    hysteresis::<0>("H0"),
    hysteresis::<1>("H1"),
    hysteresis::<2>("H2"),
];
pub(crate) const SOURCES: &[Parameter] = &[source::<0>("A0"), source::<1>("A1"), source::<2>("A2")];
pub(crate) const INPUT_FUNCTIONS: &[Parameter] = &[function::<0>("AI0"), function::<1>("AI1")];

pub(crate) const fn level<const OUTPUT: u8>(letters: &'static str, default: i32) -> Parameter {
    Parameter::new(OUTPUT + 1, letters, "Setpoint", Dint)
        .means("The setpoint is reached at this many counts and above.")
        .within(-SIX_DIGITS, SIX_DIGITS)
        .initially(default)
        .reads(|view| setpoint(view, OUTPUT).level.0)
        .writes(|counts| change(OUTPUT, SetpointChange::Level(Counts(counts))))
}

pub(crate) const fn polarity<const OUTPUT: u8>(letters: &'static str) -> Parameter {
    Parameter::new(OUTPUT + 1, letters, "Polarity", Usint)
        .means("1: the output is on when the setpoint is reached. 0: until then.")
        .within(0, 1)
        .initially(1)
        .reads(|view| setpoint(view, OUTPUT).on_when_reached.into())
        .writes(|on| change(OUTPUT, SetpointChange::OnWhenReached(on == 1)))
}

pub(crate) const fn hysteresis<const OUTPUT: u8>(letters: &'static str) -> Parameter {
    Parameter::new(OUTPUT + 1, letters, "Hysteresis", Int)
        .means("The band, in counts, in which the output keeps its state: below the setpoint, or above if negative.")
        .within(i16::MIN as i32, i16::MAX as i32)
        .initially(0)
        .reads(|view| setpoint(view, OUTPUT).hysteresis.0)
        .writes(|counts| change(OUTPUT, SetpointChange::Hysteresis(Counts(counts))))
}

pub(crate) const fn source<const OUTPUT: u8>(letters: &'static str) -> Parameter {
    Parameter::new(OUTPUT + 1, letters, "Setpoint source", Usint)
        .means("0 gross, 1 net, 2 peak, 3 average, 4 hold, 5 peak to peak, 6 valley, 7 invalid weight, 8 off.")
        .within(0, 8)
        .initially(1)
        .reads(|view| code(&SETPOINT_SOURCES, &setpoint(view, OUTPUT).source))
        .writes(|code| change(OUTPUT, SetpointChange::Source(choice(&SETPOINT_SOURCES, code)?)))
}

pub(crate) const fn function<const INPUT: u8>(letters: &'static str) -> Parameter {
    Parameter::new(INPUT + 1, letters, "Input function", Usint)
        .means(
            "0 none, 1 clear the tare or else zero, 2 tare, 5 trigger, 8 reset peak, 13 hold, \
             14 tare and clear the other values. While active, 6, 7, 9, 10 and 11 display the \
             average, peak, hold, peak to peak and valley (see AA 7). 3, 4, 12 and 15 concern the \
             front panel and are only kept.",
        )
        .within(0, 15)
        .initially(0)
        .reads(|view| {
            let function = view.scale.settings.inputs.get(usize::from(INPUT));
            function.map_or(0, |function| code(&FUNCTIONS, function))
        })
        .writes(|code| set(Change::Input(INPUT.into(), choice(&FUNCTIONS, code)?)))
}

pub(crate) fn change(output: u8, change: SetpointChange) -> Written {
    set(Change::Setpoint(output.into(), change))
}
