//! The logic inputs, the logic outputs and the analog output.

use weigh_engine::settings::{
    AnalogChange, AnalogMode, AnalogSource, Change, InputFunction, Setpoint, SetpointChange,
    SetpointSource, Settings, SetupChange, Side, Stability,
};
use weigh_engine::{Counts, Key, Lines, Quantity};

use super::{FACTORY_CAPACITY, LINES, Outcome};
use crate::dat700::slots::ANALOG_MODE;
use crate::dictionary::build::{
    SIX_DIGITS, SIXTEEN_BITS, choice, code, in_setup, narrow, set, setpoint, setting,
};
use crate::dictionary::{Parameter, Written};
use crate::writes::Writes;

const INPUT_FUNCTIONS: [InputFunction; 7] = [
    InputFunction::ZeroOnly,
    InputFunction::Tare,
    InputFunction::ResetTare,
    InputFunction::ResetPeak,
    InputFunction::Freeze,
    InputFunction::Key(Key::Print),
    InputFunction::Key(Key::Log),
];
const SOURCES: [SetpointSource; 4] = [
    SetpointSource::Weight(Quantity::Net),
    SetpointSource::Weight(Quantity::Gross),
    SetpointSource::Weight(Quantity::Peak),
    SetpointSource::InOperation,
];
const SIDES: [Side; 3] = [Side::Positive, Side::Negative, Side::Both];
const STABILITIES: [Stability; 2] = [Stability::Ignored, Stability::ToReach];
const MS_PER_HUNDREDTH: u32 = 10;
const ANALOG_WEIGHTS: [Quantity; 3] = [Quantity::Net, Quantity::Gross, Quantity::Peak];
const ANALOG_RANGES: [AnalogMode; 4] = [
    AnalogMode::Volts0To10,
    AnalogMode::Volts0To5,
    AnalogMode::Milliamps4To20,
    AnalogMode::Milliamps0To20,
];

pub(super) const INPUTS: &[Parameter] = &[
    input::<0>(1, "IF1", "Function of input 1"),
    input::<1>(2, "IF2", "Function of input 2"),
];

pub(super) const ANALOG: &[Parameter] = &[
    setting(1, "AL", "Analog tare", SIX_DIGITS)
        .means("The weight at the bottom of the range, in counts.")
        .within(-SIX_DIGITS, SIX_DIGITS)
        .reads(|view| view.scale.settings.analog.low.0)
        .writes(|counts| set(Change::Analog(AnalogChange::Low(Counts(counts))))),
    setting(2, "AH", "Analog full scale", SIX_DIGITS)
        .means("The weight at the top of the range, in counts.")
        .initially(FACTORY_CAPACITY)
        .reads(|view| view.scale.settings.analog.high.0)
        .writes(|counts| set(Change::Analog(AnalogChange::High(Counts(counts))))),
    in_setup::<ANALOG_MODE>(setting(3, "AM", "Analog mode", 2))
        .means("0 net, 1 gross, 2 peak.")
        .implies(|writes| writes.set(analog_source(&writes.settings))),
    setting(4, "AR", "Analog range", 3)
        .means("0 is 0-10 V, 1 is 0-5 V, 2 is 4-20 mA and 3 is 0-20 mA.")
        .reads(|view| code(&ANALOG_RANGES, &view.scale.settings.analog.mode))
        .writes(|code| {
            set(Change::Analog(AnalogChange::Mode(choice(
                &ANALOG_RANGES,
                code,
            )?)))
        }),
    trim(5, "AA", "Analog zero adjustment"),
    trim(6, "AF", "Analog full-scale adjustment"),
];

const fn trim(sub_index: u8, letters: &'static str, name: &'static str) -> Parameter {
    setting(sub_index, letters, name, 0)
        .means("Not supported: it reads 0 and takes only 0.")
        .reads(|_| 0)
        .writes(|_| Ok(None))
}

const fn input<const LINE: usize>(
    sub_index: u8,
    letters: &'static str,
    name: &'static str,
) -> Parameter {
    setting(sub_index, letters, name, 6)
        .means(
            "0 zero, 1 tare, 2 clear the tare, 3 reset the peak, 4 hold the weight, 5 send, 6 log.",
        )
        .reads(|view| {
            view.scale
                .settings
                .inputs
                .get(LINE)
                .map_or(0, |it| code(&INPUT_FUNCTIONS, it))
        })
        .writes(|code| set(Change::Input(LINE, choice(&INPUT_FUNCTIONS, code)?)))
}

#[rustfmt::skip]
pub(super) const fn output<const LINE: usize>(letters: [&'static str; 8]) -> [Parameter; 8] {
    let [level, function, logic, polarity, stability, hysteresis, timer, delay] = letters;
    [
        setting(1, level, "Setpoint", SIX_DIGITS)
            .means("The weight that switches the output, in counts. With 0 only a host switches it.")
            .reads(|view| setpoint(view, LINE).level.0)
            .writes(|counts| change(LINE, SetpointChange::Level(Counts(counts))))
            .implies(assign_outputs),
        setting(2, function, "Output function", 3)
            .means("0 net, 1 gross, 2 peak; 3 is on while the weight is valid and within range.")
            .reads(|view| code(&SOURCES, &setpoint(view, LINE).source))
            .writes(|code| change(LINE, SetpointChange::Source(choice(&SOURCES, code)?)))
            .implies(assign_outputs),
        setting(3, logic, "Output logic", 1)
            .means("0 normally open, 1 normally closed.")
            .reads(|view| (!setpoint(view, LINE).on_when_reached).into())
            .writes(|closed| change(LINE, SetpointChange::OnWhenReached(closed == 0))),
        setting(4, polarity, "Output polarity", 2)
            .means("The weights that count: 0 positive, 1 negative, 2 both.")
            .reads(|view| code(&SIDES, &setpoint(view, LINE).side))
            .writes(|code| change(LINE, SetpointChange::Side(choice(&SIDES, code)?))),
        setting(5, stability, "Output stability", 1)
            .means("1 reaches the setpoint only with a stable weight.")
            .reads(|view| code(&STABILITIES, &setpoint(view, LINE).stability))
            .writes(|code| change(LINE, SetpointChange::Stability(choice(&STABILITIES, code)?))),
        setting(6, hysteresis, "Output hysteresis", SIXTEEN_BITS)
            .means("How far below the setpoint the output keeps its state, in counts.")
            .initially(2)
            .reads(|view| setpoint(view, LINE).hysteresis.0)
            .writes(|counts| change(LINE, SetpointChange::Hysteresis(Counts(counts)))),
        setting(7, timer, "Output timer", 999)
            .means("The output switches back after so many hundredths of a second; 0 is no limit.")
            .reads(|view| (setpoint(view, LINE).max_on_ms / MS_PER_HUNDREDTH).cast_signed())
            .writes(|time| change(LINE, SetpointChange::MaxOnMs(narrow::<u32>(time)? * MS_PER_HUNDREDTH))),
        setting(8, delay, "Output delay", 999)
            .means("The output switches so many hundredths of a second after the setpoint is reached.")
            .reads(|view| (setpoint(view, LINE).delay_ms / MS_PER_HUNDREDTH).cast_signed())
            .writes(|time| change(LINE, SetpointChange::DelayMs(narrow::<u32>(time)? * MS_PER_HUNDREDTH))),
    ]
}

fn change(line: usize, change: SetpointChange) -> Written {
    set(Change::Setpoint(line, change))
}

/// The host has the outputs without a setpoint, and both while it has turned the inputs off.
pub(in crate::dat700) fn assign_outputs(writes: &mut Writes) -> Outcome {
    let settings = &writes.settings;
    let is_unused =
        |it: &Setpoint| it.level == Counts(0) && it.source != SetpointSource::InOperation;
    let unused: Lines = settings.setpoints.iter().map(is_unused).collect();
    let host = (unused | settings.setup.disabled_inputs) & LINES;
    writes.set(Change::Setup(SetupChange::HostOutputs(host)))
}

/// The change that makes the analog output follow the weight of its mode.
pub(in crate::dat700) fn analog_source(settings: &Settings) -> Change {
    let weight = choice(&ANALOG_WEIGHTS, settings.instrument.setup.get(ANALOG_MODE));
    Change::Analog(AnalogChange::Source(AnalogSource::Weight(
        weight.unwrap_or_default(),
    )))
}
