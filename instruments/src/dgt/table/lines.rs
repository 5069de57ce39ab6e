//! The two inputs and the two outputs, which belong to the first scale.

use weigh_engine::settings::{
    Change, InputFunction, SetpointChange as S, SetpointSource, SetupChange, Side, Stability,
};
use weigh_engine::{Counts, Key, Lines, Quantity};

use super::{kept, kept_slot};
use crate::dgt::layout::LAYOUT;
use crate::dictionary::DataType::Udint;
use crate::dictionary::build::{SIX_DIGITS, choice, code, narrow, set, setpoint, setting};
use crate::dictionary::{Parameter, Written};
use crate::status::StatusCode;
use crate::writes::Writes;

const MS_PER_TENTH: u32 = 100;

const INPUT_FUNCTIONS: [InputFunction; 8] = [
    InputFunction::None,
    InputFunction::ZeroOnly,
    InputFunction::Tare,
    InputFunction::Key(Key::Mode),
    InputFunction::Key(Key::Print),
    InputFunction::ResetTare,
    InputFunction::Panel(6),
    InputFunction::Panel(7),
];

const OUTPUT_FUNCTIONS: [(i32, SetpointSource); 13] = [
    (0, SetpointSource::Off),
    (1, SetpointSource::Weight(Quantity::Gross)),
    (2, SetpointSource::Weight(Quantity::Net)),
    (4, SetpointSource::GrossAtZero),
    (5, SetpointSource::NetAtZero),
    (6, SetpointSource::Motion),
    (23, SetpointSource::Key(Key::Print)),
    (25, SetpointSource::Key(Key::Mode)),
    (26, SetpointSource::Key(Key::Clear)),
    (27, SetpointSource::Key(Key::Zero)),
    (28, SetpointSource::Key(Key::Tare)),
    (29, SetpointSource::Error),
    (30, SetpointSource::NetWhileTared),
];
const CONDITIONS: [Stability; 2] = [Stability::Ignored, Stability::ToSwitch];
const SIGNS: [Side; 2] = [Side::Positive, Side::Negative];

pub(in crate::dgt) const INPUTS: &[Parameter] = &[input::<0>("I1"), input::<1>("I2")];
pub(in crate::dgt) const OUTPUT_1: [Parameter; 7] =
    output::<0>(["OF1", "OC1", "OS1", "OH1", "ON1", "OD1", "OT1"]);
pub(in crate::dgt) const OUTPUT_2: [Parameter; 7] =
    output::<1>(["OF2", "OC2", "OS2", "OH2", "ON2", "OD2", "OT2"]);
pub(in crate::dgt) const THRESHOLDS_1: [Parameter; 2] = thresholds::<0>(["S1", "R1"]);
pub(in crate::dgt) const THRESHOLDS_2: [Parameter; 2] = thresholds::<1>(["S2", "R2"]);

pub(in crate::dgt) const DISABLED: Parameter = setting(1, "RD", "Disabled relays", 3)
    .means("Bits 0 and 1 keep outputs 1 and 2 off.")
    .reads(|view| view.scale.settings.setup.disabled_outputs.0.into())
    .writes(|bits| {
        set(Change::Setup(SetupChange::DisabledOutputs(Lines(narrow(
            bits,
        )?))))
    });

const fn input<const INPUT: u8>(letters: &'static str) -> Parameter {
    setting(INPUT + 1, letters, "Input function", 7)
        .means(
            "0 none, 1 zero, 2 tare, 5 clear the tare. 3 (Mode) and 4 (Print) act only on an output \
             with that key's function. 6 (off) and 7 (keypad lock) are only kept.",
        )
        .reads(|view| {
            let function = view.scale.settings.inputs.get(usize::from(INPUT));
            function.map_or(0, |function| code(&INPUT_FUNCTIONS, function))
        })
        .writes(|code| set(Change::Input(INPUT.into(), choice(&INPUT_FUNCTIONS, code)?)))
}

const fn output<const N: usize>(letters: [&'static str; 7]) -> [Parameter; 7] {
    let [function, contact, condition, hysteresis, sign, delay, time] = letters;
    [
        setting(1, function, "Output function", 30)
            .means(
                "0 none (command 25 switches it), 1 gross, 2 net, 30 net while tared, 4 gross at zero, \
                 5 net at zero, 6 motion, 29 error. For a second after a key: 23 Print, 25 Mode, 26 C, \
                 27 Zero, 28 Tare.",
            )
            .reads(|view| {
                let found = OUTPUT_FUNCTIONS.iter().find(|(_, it)| *it == setpoint(view, N).source);
                found.map_or(-1, |(code, _)| *code)
            })
            .writes(|code| {
                let found = OUTPUT_FUNCTIONS.iter().find(|(it, _)| *it == code);
                change(N, S::Source(found.ok_or(StatusCode::OutOfRange)?.1))
            })
            .implies(give_idle_outputs_to_the_host),
        setting(2, contact, "Contact", 1)
            .means("0 normally open, 1 normally closed.")
            .reads(|view| (!setpoint(view, N).on_when_reached).into())
            .writes(|closed| change(N, S::OnWhenReached(closed == 0))),
        setting(3, condition, "Switching condition", 1)
            .means("0 direct, 1 only while the weight is stable.")
            .reads(|view| code(&CONDITIONS, &setpoint(view, N).stability))
            .writes(|code| change(N, S::Stability(choice(&CONDITIONS, code)?))),
        setting(4, hysteresis, "Hysteresis", 1)
            .means("1: the output is released at its own threshold. 0: below the setpoint.")
            .reads(|view| kept_slot(&view.scale.settings, kept::HYSTERESIS + N))
            .writes(|on| set(Change::InstrumentSetup(kept::HYSTERESIS + N, on)))
            .implies(choose_off_level::<N>),
        setting(5, sign, "Sign", 1)
            .means("0: the thresholds are positive weights. 1: negative ones.")
            .reads(|view| code(&SIGNS, &setpoint(view, N).side))
            .writes(|code| change(N, S::Side(choice(&SIGNS, code)?))),
        setting(6, delay, "Switching delay", 1000)
            .means("Tenths of a second for which the condition must hold first.")
            .reads(|view| (setpoint(view, N).delay_ms / MS_PER_TENTH).cast_signed())
            .writes(|tenths| change(N, S::DelayMs(narrow::<u32>(tenths)? * MS_PER_TENTH))),
        setting(7, time, "Activation time", 1000)
            .means("Tenths of a second after which the output is released; 0 is no limit.")
            .reads(|view| (setpoint(view, N).max_on_ms / MS_PER_TENTH).cast_signed())
            .writes(|tenths| change(N, S::MaxOnMs(narrow::<u32>(tenths)? * MS_PER_TENTH))),
    ]
}

const fn thresholds<const N: usize>([on, off]: [&'static str; 2]) -> [Parameter; 2] {
    [
        Parameter::new(1, on, "Setpoint", Udint)
            .means("The weight at which the output switches, in counts.")
            .within(0, SIX_DIGITS)
            .initially(0)
            .reads(|view| setpoint(view, N).level.0)
            .writes(|counts| change(N, S::Level(Counts(counts)))),
        Parameter::new(2, off, "Release threshold", Udint)
            .means("The weight at which an output with hysteresis is released, in counts.")
            .within(0, SIX_DIGITS)
            .initially(0)
            .reads(|view| kept_slot(&view.scale.settings, kept::OFF_LEVEL + N))
            .writes(|counts| set(Change::InstrumentSetup(kept::OFF_LEVEL + N, counts)))
            .implies(choose_off_level::<N>),
    ]
}

fn change(output: usize, change: S) -> Written {
    set(Change::Setpoint(output, change))
}

fn choose_off_level<const N: usize>(writes: &mut Writes) -> Result<(), StatusCode> {
    let has_hysteresis = kept_slot(&writes.settings, kept::HYSTERESIS + N) == 1;
    let level = Counts(kept_slot(&writes.settings, kept::OFF_LEVEL + N));
    writes.set(Change::Setpoint(
        N,
        S::OffLevel(has_hysteresis.then_some(level)),
    ))
}

fn give_idle_outputs_to_the_host(writes: &mut Writes) -> Result<(), StatusCode> {
    let setpoints = writes.settings.setpoints.iter();
    let idle: Lines = setpoints
        .map(|it| it.source == SetpointSource::Off)
        .collect();
    writes.set(Change::Setup(SetupChange::HostOutputs(
        idle & LAYOUT.logic_outputs,
    )))
}
