//! The parameters that report: weights, signals and identification.

use weigh_engine::{Counts, Quantity, Signal};

use crate::dictionary::DataType::{Dint, Real, Udint, Uint};
use crate::dictionary::build::{SIGNAL_UNIT, unused_read_only};
use crate::dictionary::{Needs, Parameter, View};
use crate::family::words::{self, device_status, qualifier};

/// What the average reads between a trigger and its result (9.13.7).
pub(crate) const AVERAGE_PENDING: Counts = Counts(999_999);
/// The converter gives 600 000 counts at 3 mV/V (chapter 2).
pub(crate) const CONVERTER_COUNT: Signal = Signal::from_nv_per_v(5);
/// Appendix B gives the id in this form: the digits 1430 in BCD, low byte first.
pub(crate) const DEVICE_ID: i32 = 0x3014;

pub(crate) const GROSS: Parameter = Parameter::new(0x01, "GG", "Gross weight", Real)
    .needs(Needs::Weight)
    .reads(|view| real(view, Quantity::Gross));
pub(crate) const NET: Parameter = Parameter::new(0x02, "GN", "Net weight", Real)
    .needs(Needs::Weight)
    .reads(|view| real(view, Quantity::Net));
pub(crate) const TARE: Parameter =
    Parameter::new(0x03, "GT", "Tare", Real).reads(|view| real(view, Quantity::Tare));
pub(crate) const DOSED: Parameter = Parameter::new(0x04, "GD", "Dosed weight", Real)
    .means("The result of the latest completed cycle.")
    .needs(Needs::Dosing)
    .reads(|view| words::in_units(&view.scale.reading, view.scale.reading.dosing.dosed_weight));
pub(crate) const DOSED_TARE: Parameter = Parameter::new(0x05, "DT", "Dosed tare", Real)
    .means("What the latest cycle counted from: the container, or the full hopper.")
    .needs(Needs::Dosing)
    .reads(|view| words::in_units(&view.scale.reading, view.scale.reading.dosing.dosed_tare));
pub(crate) const AVERAGE: Parameter = Parameter::new(0x06, "GA", "Average weight", Real)
    .means("The checkweigher's result; 999999 counts from a trigger until it is ready.")
    .reads(|view| real(view, Quantity::Average));

pub(crate) const REALS: &[Parameter] = &[GROSS, NET, TARE, DOSED, DOSED_TARE, AVERAGE];

pub(crate) const DINTS: &[Parameter] = &[
    in_counts(GROSS).reads(|view| dint(view, Quantity::Gross)),
    in_counts(NET).reads(|view| dint(view, Quantity::Net)),
    in_counts(TARE).reads(|view| dint(view, Quantity::Tare)),
    in_counts(DOSED).reads(|view| view.scale.reading.dosing.dosed_weight.0),
    in_counts(DOSED_TARE).reads(|view| view.scale.reading.dosing.dosed_tare.0),
    in_counts(AVERAGE).reads(|view| dint(view, Quantity::Average)),
];

pub(crate) const INFORMATION: &[Parameter] = &[
    GROSS,
    NET,
    TARE,
    DOSED,
    DOSED_TARE,
    AVERAGE,
    Parameter::new(0x07, "GS", "Converter sample", Dint)
        .means("The unfiltered signal; 200000 is 1 mV/V.")
        .needs(Needs::Signal)
        .reads(sample),
    Parameter::new(0x08, "ID", "Device id", Udint)
        .means(
            "0x3014: the digits 1430 in BCD, low byte first. 0x3414 at FT 1, and 0x3614 at FT 3.",
        )
        .initially(DEVICE_ID)
        .reads(|view| DEVICE_ID | i32::from(words::last_id_digit(view)) << u8::BITS),
    Parameter::new(0x09, "IV", "Firmware version", Udint)
        .means("The identity's major revision times 100, plus its minor revision.")
        .reads(firmware_version),
    Parameter::new(0x0A, "IS", "Device status", Udint)
        .means("1 stable, 2 zeroed, 4 tared, 16 average ready; 32, 64 and 128 outputs 0 to 2.")
        .reads(|view| device_status(&view.scale.reading).into()),
    unused_read_only(0x0B, Dint),
    Parameter::new(0x0C, "RS", "Serial number", Dint).reads(|view| view.serial.cast_signed()),
    Parameter::new(0x0D, "", "Qualifier", Uint)
        .means("As in the input image.")
        .reads(|view| qualifier(&view.scale.reading).into()),
    Parameter::new(0x0E, "GM", "Peak", Real)
        .means("The highest net weight since the peak was reset.")
        .reads(|view| real(view, Quantity::Peak)),
    Parameter::new(0x0F, "GH", "Hold value", Real)
        .means("The net weight at the last hold command.")
        .reads(|view| real(view, Quantity::Hold)),
    Parameter::new(0x10, "GV", "Valley", Real)
        .means("The lowest net weight since the peak was reset.")
        .reads(|view| real(view, Quantity::Valley)),
    Parameter::new(0x11, "GO", "Peak to peak", Real).reads(|view| real(view, Quantity::PeakToPeak)),
    Parameter::new(0x12, "AV", "Signal", Dint)
        .means("The filtered signal, in 0.0001 mV/V.")
        .needs(Needs::Signal)
        .reads(|view| view.scale.reading.filtered.in_units_of(SIGNAL_UNIT)),
];

pub(crate) const fn in_counts(mut parameter: Parameter) -> Parameter {
    parameter.data_type = Dint;
    parameter
}

fn dint(view: &View, quantity: Quantity) -> i32 {
    words::dint(&view.scale.reading, quantity, AVERAGE_PENDING)
}

fn real(view: &View, quantity: Quantity) -> i32 {
    words::real(&view.scale.reading, quantity, AVERAGE_PENDING)
}

fn sample(view: &View) -> i32 {
    view.scale.reading.raw.in_units_of(CONVERTER_COUNT)
}

pub(crate) fn firmware_version(view: &View) -> i32 {
    i32::from(view.revision.major) * 100 + i32::from(view.revision.minor)
}
