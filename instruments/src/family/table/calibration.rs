//! Index 0x2300: the calibration.

use weigh_engine::settings::{Application, CalibrationChange, Change, RangeMode};
use weigh_engine::{Adjustment, Command, Counts};

use crate::dictionary::DataType::Dint;
use crate::dictionary::build::{
    SIGNAL_UNIT, SIX_DIGITS, SIXTEEN_BITS, choice, code, narrow, run, set, unused,
};
use crate::dictionary::{Parameter, View, Written};
use crate::status::StatusCode;

/// 3.3 mV/V.
pub(crate) const INPUT_RANGE: i32 = 33_000;
pub(crate) const RANGE_MODES: [RangeMode; 2] = [RangeMode::MultiInterval, RangeMode::MultiRange];

pub(crate) const FIRMWARE_CHECKWEIGHER: i32 = 0;
pub(crate) const FIRMWARE_DOSE_IN: i32 = 1;
pub(crate) const FIRMWARE_DOSE_OUT: i32 = 3;

pub(crate) const CALIBRATION: &[Parameter] = &[
    Parameter::new(0x01, "AG", "Span signal", Dint)
        .means("The signal that a load of CV counts adds, in 0.0001 mV/V; not 0.")
        .within(-INPUT_RANGE, INPUT_RANGE)
        .initially(20_000)
        .reads(|view| view.scale.settings.calibration.curve.top().span.in_units_of(SIGNAL_UNIT))
        .writes(|units| adjust(Adjustment::Span(SIGNAL_UNIT.times(units)))),
    Parameter::new(0x02, "AZ", "Zero signal", Dint)
        .means("The signal of the empty scale, in 0.0001 mV/V.")
        .within(-INPUT_RANGE, INPUT_RANGE)
        .initially(0)
        .reads(|view| view.scale.settings.calibration.curve.zero().in_units_of(SIGNAL_UNIT))
        .writes(|units| adjust(Adjustment::Zero(SIGNAL_UNIT.times(units)))),
    Parameter::new(0x03, "CE", "Access code", Dint)
        .means("Reads the TAC. Writing it back allows this peer one protected write within ten minutes.")
        .within(0, SIXTEEN_BITS)
        .reads(|view| view.scale.access_code.into())
        .writes(|code| run(Command::Unlock(narrow(code)?))),
    Parameter::new(0x04, "CG", "Calibrate span", Dint)
        .means("Write the load that is on the scale, in counts: at least 1 % of the maximum.")
        .within(1, SIX_DIGITS)
        .initially(10_000)
        .reads(calibration_load)
        .writes(|counts| adjust(Adjustment::WeighSpan(Counts(counts)))),
    unused(0x05, Dint),
    unused(0x06, Dint),
    Parameter::new(0x07, "CM1", "Maximum 1", Dint)
        .means("The highest gross weight of the first range, in counts.")
        .within(1, SIX_DIGITS)
        .initially(10_009)
        .reads(|view| view.scale.settings.calibration.max1.0)
        .writes(|counts| change(CalibrationChange::Max1(Counts(counts)))),
    Parameter::new(0x08, "CI", "Minimum", Dint)
        .means("The lowest gross weight, in counts.")
        .within(-SIX_DIGITS, 0)
        .initially(-10_009)
        .reads(|view| view.scale.settings.calibration.min.0)
        .writes(|counts| change(CalibrationChange::Min(Counts(counts)))),
    unused(0x09, Dint),
    Parameter::new(0x0A, "CZ", "Calibrate zero", Dint)
        .means("Write any value while the scale is empty.")
        .initially(0)
        .reads(|_| 0)
        .writes(|_| adjust(Adjustment::WeighZero)),
    Parameter::new(0x0B, "DP", "Decimal point", Dint)
        .means("The digits after the decimal point.")
        .within(0, 5)
        .initially(0)
        .reads(|view| view.scale.settings.calibration.decimals.into())
        .writes(|digits| change(CalibrationChange::Decimals(narrow(digits)?))),
    Parameter::new(0x0C, "DS", "Step", Dint)
        .means("The step of the first range, in counts: 1, 2, 5, 10, 20, 50, 100, 200 or 500.")
        .within(1, 500)
        .initially(1)
        .reads(|view| view.scale.settings.calibration.step.0)
        .writes(|counts| change(CalibrationChange::Step(Counts(counts)))),
    Parameter::new(0x0D, "MR", "Range mode", Dint)
        .means("With CM2 set: 0 multi-interval, 1 multi-range.")
        .within(0, 1)
        .initially(0)
        .reads(|view| code(&RANGE_MODES, &view.scale.settings.calibration.range_mode))
        .writes(|code| change(CalibrationChange::RangeMode(choice(&RANGE_MODES, code)?))),
    Parameter::new(0x0E, "CM2", "Maximum 2", Dint)
        .means("The highest gross weight of the second range: above CM1, or 0 for none.")
        .within(0, SIX_DIGITS)
        .initially(0)
        .reads(|view| view.scale.settings.calibration.max2.0)
        .writes(|counts| change(CalibrationChange::Max2(Counts(counts)))),
    Parameter::new(0x0F, "CM3", "Maximum 3", Dint)
        .means("The highest gross weight of the third range: above CM2, or 0 for none.")
        .within(0, SIX_DIGITS)
        .initially(0)
        .reads(|view| view.scale.settings.calibration.max3.0)
        .writes(|counts| change(CalibrationChange::Max3(Counts(counts)))),
    switch(0x10, "ZI", "Initial zero")
        .means("1 zeroes the first stable weight after a start, if within 10 % of the maximum.")
        .reads(|view| view.scale.settings.calibration.initial_zero.into())
        .writes(|on| change(CalibrationChange::InitialZero(on == 1))),
    Parameter::new(0x11, "ZR", "Zero range", Dint)
        .means("How far from calibration zero the scale may be zeroed, in steps; 0 forbids zeroing.")
        .within(0, SIX_DIGITS)
        .initially(0)
        .reads(|view| view.scale.settings.calibration.zero_range.cast_signed())
        .writes(|steps| change(CalibrationChange::ZeroRange(narrow(steps)?))),
    switch(0x12, "TM", "Tare mode")
        .means("1 allows taring only above zero.")
        .reads(|view| view.scale.settings.calibration.positive_tare_only.into())
        .writes(|on| change(CalibrationChange::PositiveTareOnly(on == 1))),
    switch(0x13, "TN", "Non-volatile tare")
        .means("1 stores the tare whenever it is set or cleared.")
        .reads(|view| view.scale.settings.calibration.keep_tare.into())
        .writes(|on| change(CalibrationChange::KeepTare(on == 1))),
    switch(0x14, "ZN", "Non-volatile zero")
        .means("1 stores the zero whenever it is set or reset.")
        .reads(|view| view.scale.settings.calibration.keep_zero.into())
        .writes(|on| change(CalibrationChange::KeepZero(on == 1))),
    Parameter::new(0x15, "FT", "Firmware type", Dint)
        .means("0 checkweigher, 1 dose in, 3 dose out. In 1 and 3 the outputs are valves.")
        .within(FIRMWARE_CHECKWEIGHER, FIRMWARE_DOSE_OUT)
        .initially(FIRMWARE_CHECKWEIGHER)
        .reads(|view| match view.scale.settings.calibration.application {
            Application::DoseIn => FIRMWARE_DOSE_IN,
            Application::DoseOut => FIRMWARE_DOSE_OUT,
            _ => FIRMWARE_CHECKWEIGHER,
        })
        .writes(|firmware| match firmware {
            FIRMWARE_CHECKWEIGHER => change(CalibrationChange::Application(Application::Checkweigher)),
            FIRMWARE_DOSE_IN => change(CalibrationChange::Application(Application::DoseIn)),
            FIRMWARE_DOSE_OUT => change(CalibrationChange::Application(Application::DoseOut)),
            _ => Err(StatusCode::OutOfRange),
        }),
    unused(0x16, Dint),
    unused(0x17, Dint),
    Parameter::new(0x18, "CV", "Calibration load", Dint)
        .means("The load, in counts, that gives the signal AG.")
        .within(1, SIX_DIGITS)
        .initially(10_000)
        .reads(calibration_load)
        .writes(|counts| adjust(Adjustment::Load(Counts(counts)))),
    switch(0x19, "ZM", "Zero mode")
        .means("1 makes automatic taring (TW, TI) move the zero instead of the tare.")
        .reads(|view| view.scale.settings.calibration.auto_tare_zeroes.into())
        .writes(|on| change(CalibrationChange::AutoTareZeroes(on == 1))),
];

pub(crate) const fn switch(sub_index: u8, letters: &'static str, name: &'static str) -> Parameter {
    Parameter::new(sub_index, letters, name, Dint)
        .within(0, 1)
        .initially(0)
}

pub(crate) fn calibration_load(view: &View) -> i32 {
    view.scale.settings.calibration.curve.top().load.0
}

pub(crate) fn change(change: CalibrationChange) -> Written {
    set(Change::Calibration(change))
}

pub(crate) fn adjust(adjustment: Adjustment) -> Written {
    run(Command::Adjust(adjustment))
}
