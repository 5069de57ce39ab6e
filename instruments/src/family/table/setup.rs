//! Indexes 0x2100 and 0x2500: filter, motion, checkweigher, host outputs and analog output.

use weigh_engine::settings::{
    AnalogChange, AnalogMode, AnalogSource, CalibrationChange, Change, Edge, FilterKind,
    SetupChange,
};
use weigh_engine::{Command, Counts, Lines, Quantity, TareKind};

use crate::dictionary::DataType::{Dint, Udint, Uint, Usint};
use crate::dictionary::build::{SIX_DIGITS, SIXTEEN_BITS, choice, code, narrow, run, set, unused};
use crate::dictionary::{Parameter, Written};
use crate::family::lines;
use crate::status::StatusCode;

const INPUTS: Lines = lines(super::INPUTS);
const OUTPUTS: Lines = lines(super::OUTPUTS);
pub(crate) const FILTER_KINDS: [FilterKind; 2] = [FilterKind::Iir, FilterKind::Fir];
pub(crate) const EDGES: [Edge; 2] = [Edge::Falling, Edge::Rising];
pub(crate) const ANALOG_MODES: [AnalogMode; 6] = [
    AnalogMode::Milliamps4To20,
    AnalogMode::Milliamps0To20,
    AnalogMode::Volts0To5,
    AnalogMode::Volts0To10,
    AnalogMode::VoltsPlusMinus5,
    AnalogMode::VoltsPlusMinus10,
];
/// Code 9 is the mass flow of firmware type 2, which the manual does not describe.
pub(crate) const ANALOG_SOURCES: [Option<AnalogSource>; 11] = [
    Some(AnalogSource::Weight(Quantity::Gross)),
    Some(AnalogSource::Weight(Quantity::Net)),
    Some(AnalogSource::Weight(Quantity::Peak)),
    Some(AnalogSource::Weight(Quantity::Average)),
    Some(AnalogSource::Weight(Quantity::Hold)),
    Some(AnalogSource::Weight(Quantity::PeakToPeak)),
    Some(AnalogSource::Weight(Quantity::Valley)),
    Some(AnalogSource::Display),
    Some(AnalogSource::Off),
    None,
    Some(AnalogSource::Reference),
];

pub(crate) const SETUP: &[Parameter] = &[
    Parameter::new(0x01, "AA", "Analog source", Usint)
        .means(
            "0 gross, 1 net, 2 peak, 3 average, 4 hold, 5 peak to peak, 6 valley, 7 the weight \
             that the inputs display, 8 off, 10 AR. 9 (mass flow) is not allowed.",
        )
        .within(0, 10)
        .initially(1)
        .reads(|view| code(&ANALOG_SOURCES, &Some(view.scale.settings.analog.source)))
        .writes(|code| {
            analog(AnalogChange::Source(
                choice(&ANALOG_SOURCES, code)?.ok_or(StatusCode::NotAllowed)?,
            ))
        }),
    Parameter::new(0x02, "AH", "Analog high", Udint)
        .means("The weight at the top of the analog range, in counts.")
        .within(-SIX_DIGITS, SIX_DIGITS)
        .initially(10_000)
        .reads(|view| view.scale.settings.analog.high.0)
        .writes(|counts| analog(AnalogChange::High(Counts(counts)))),
    Parameter::new(0x03, "AL", "Analog low", Udint)
        .means("The weight at the bottom of the analog range, in counts.")
        .within(-SIX_DIGITS, SIX_DIGITS)
        .initially(0)
        .reads(|view| view.scale.settings.analog.low.0)
        .writes(|counts| analog(AnalogChange::Low(Counts(counts)))),
    Parameter::new(0x04, "FL", "Filter level", Usint)
        .means(
            "0 off. From 1, the IIR filter cuts off at 18, 8, 4, 3, 2, 1, 0.5 and 0.25 Hz, and the \
             FIR filter at 19.7 Hz divided by the level.",
        )
        .within(0, 8)
        .initially(3)
        .reads(|view| view.scale.settings.setup.filter_level.into())
        .writes(|level| setup(SetupChange::FilterLevel(narrow(level)?))),
    unused(0x05, Dint),
    Parameter::new(0x06, "IO", "Logic outputs", Usint)
        .means("Bit 0 is output 0. Reads what the setpoints ask for; switches the outputs in OM.")
        .within(0, OUTPUTS.0 as i32)
        .reads(|view| (view.scale.reading.setpoints & OUTPUTS).0.into())
        .writes(|on| {
            run(Command::SwitchOutputs {
                mask: OUTPUTS,
                on: Lines(narrow(on)?),
            })
        }),
    Parameter::new(0x07, "IN", "Logic inputs", Usint)
        .means("Bit 0 is input 0.")
        .reads(|view| (view.scale.reading.inputs & INPUTS).0.into()),
    Parameter::new(0x08, "MT", "Measuring time", Uint)
        .means("How long the checkweigher averages, in ms; 0 turns it off.")
        .within(0, 3000)
        .initially(0)
        .reads(|view| view.scale.settings.setup.measuring_time_ms.cast_signed())
        .writes(|ms| setup(SetupChange::MeasuringTimeMs(narrow(ms)?))),
    Parameter::new(0x09, "FM", "Filter mode", Usint)
        .means("0 IIR, 1 FIR. The FIR filter divides the output rate by FL.")
        .within(0, 1)
        .initially(0)
        .reads(|view| code(&FILTER_KINDS, &view.scale.settings.setup.filter_kind))
        .writes(|code| setup(SetupChange::FilterKind(choice(&FILTER_KINDS, code)?))),
    Parameter::new(0x0A, "NR", "No-motion range", Uint)
        .means("The weight is stable while it stays within plus or minus this many counts for NT.")
        .within(1, SIXTEEN_BITS)
        .initially(1)
        .reads(|view| view.scale.settings.setup.motion_range.0)
        .writes(|counts| setup(SetupChange::MotionRange(Counts(counts)))),
    Parameter::new(0x0B, "NT", "No-motion time", Uint)
        .means("The time over which stability is judged, in ms.")
        .within(1, SIXTEEN_BITS)
        .initially(1000)
        .reads(|view| view.scale.settings.setup.motion_time_ms.cast_signed())
        .writes(|ms| setup(SetupChange::MotionTimeMs(narrow(ms)?))),
    Parameter::new(0x0C, "OM", "Output mask", Usint)
        .means("The outputs that the host switches with IO instead of their setpoints.")
        .within(0, OUTPUTS.0 as i32)
        .initially(0)
        .reads(|view| view.scale.settings.setup.host_outputs.0.into())
        .writes(|mask| setup(SetupChange::HostOutputs(Lines(narrow(mask)?)))),
    unused(0x0D, Dint),
    Parameter::new(0x0E, "SD", "Start delay", Uint)
        .means("The time from a trigger to the start of averaging, in ms.")
        .within(0, SIXTEEN_BITS)
        .initially(0)
        .reads(|view| view.scale.settings.setup.start_delay_ms.cast_signed())
        .writes(|ms| setup(SetupChange::StartDelayMs(narrow(ms)?))),
    unused(0x0F, Dint),
    unused(0x10, Dint),
    Parameter::new(0x11, "UR", "Update rate", Usint)
        .means("Each output is the mean of 2 to this power filtered values.")
        .within(0, 7)
        .initially(0)
        .reads(|view| view.scale.settings.setup.averaging.into())
        .writes(|power| setup(SetupChange::Averaging(narrow(power)?))),
    Parameter::new(0x12, "ZT", "Zero tracking", Usint)
        .means("A stable gross weight within this many half steps is tracked to zero; 0 is off.")
        .within(0, 255)
        .initially(0)
        .reads(|view| view.scale.settings.calibration.zero_tracking.into())
        .writes(|band| {
            set(Change::Calibration(CalibrationChange::ZeroTracking(
                narrow(band)?,
            )))
        }),
    unused(0x13, Dint),
    unused(0x14, Dint),
    Parameter::new(0x15, "AM", "Analog mode", Udint)
        .means("0: 4 to 20 mA, 1: 0 to 20 mA, 2: 0 to 5 V, 3: 0 to 10 V, 4: ±5 V, 5: ±10 V.")
        .within(0, 5)
        .initially(0)
        .reads(|view| code(&ANALOG_MODES, &view.scale.settings.analog.mode))
        .writes(|code| analog(AnalogChange::Mode(choice(&ANALOG_MODES, code)?))),
    Parameter::new(0x16, "PF", "Pre-filter", Usint)
        .means("1 puts a third-order 18 Hz filter in place while FL is 0.")
        .within(0, 1)
        .initially(1)
        .reads(|view| view.scale.settings.setup.pre_filter.into())
        .writes(|on| setup(SetupChange::PreFilter(on == 1))),
    Parameter::new(0x17, "SP", "Preset tare", Dint)
        .means("A tare in counts, rounded to the step; 0 clears the tare.")
        .within(0, SIX_DIGITS)
        .initially(0)
        .reads(|view| match view.scale.reading.tare_kind {
            TareKind::Preset => view.scale.reading.tare.0,
            _ => 0,
        })
        .writes(|counts| run(Command::PresetTare(Counts(counts)))),
    unused(0x18, Dint),
    Parameter::new(0x19, "AR", "Analog reference", Dint)
        .means("The value, in counts, that the analog output follows while AA is 10.")
        .within(-SIX_DIGITS, SIX_DIGITS)
        .initially(0)
        .reads(|view| view.scale.settings.analog.reference.0)
        .writes(|counts| analog(AnalogChange::Reference(Counts(counts)))),
];

pub(crate) const CHECKWEIGHER: &[Parameter] = &[
    Parameter::new(0x01, "TL", "Trigger level", Dint)
        .means("A net weight that rises above this many counts is a trigger; 999999 is off.")
        .within(0, SIX_DIGITS)
        .initially(SIX_DIGITS)
        .reads(|view| view.scale.settings.setup.trigger_level.0)
        .writes(|counts| setup(SetupChange::TriggerLevel(Counts(counts)))),
    Parameter::new(0x02, "TE", "Trigger edge", Dint)
        .means("The edge of an input with function 5 that is a trigger: 0 falling, 1 rising.")
        .within(0, 1)
        .initially(0)
        .reads(|view| code(&EDGES, &view.scale.settings.setup.trigger_edge))
        .writes(|code| setup(SetupChange::TriggerEdge(choice(&EDGES, code)?))),
    unused(0x03, Dint),
    unused(0x04, Dint),
    Parameter::new(0x05, "HT", "Hold time", Dint)
        .means("How long a setpoint must stay reached before its output switches, in ms.")
        .within(0, SIXTEEN_BITS)
        .initially(0)
        .reads(|view| view.scale.settings.setpoints[0].delay_ms.cast_signed())
        .writes(|ms| set(Change::SetpointDelayMs(narrow(ms)?))),
    Parameter::new(0x06, "TW", "Tare window", Dint)
        .means("A net weight that stays within plus or minus this many counts for TI is tared; 0 is off.")
        .within(0, SIXTEEN_BITS)
        .initially(0)
        .reads(|view| view.scale.settings.setup.auto_tare_window.0)
        .writes(|counts| setup(SetupChange::AutoTareWindow(Counts(counts)))),
    Parameter::new(0x07, "TI", "Tare time", Dint)
        .means("The averaging time of automatic taring, in ms; 0 is off.")
        .within(0, SIXTEEN_BITS)
        .initially(0)
        .reads(|view| view.scale.settings.setup.auto_tare_time_ms.cast_signed())
        .writes(|ms| setup(SetupChange::AutoTareTimeMs(narrow(ms)?))),
];

pub(crate) fn setup(change: SetupChange) -> Written {
    set(Change::Setup(change))
}

pub(crate) fn analog(change: AnalogChange) -> Written {
    set(Change::Analog(change))
}
