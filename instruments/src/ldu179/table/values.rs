//! Index 0x2900: weights, status and identification.

use weigh_engine::Signal;

use crate::dictionary::DataType::Udint;
use crate::dictionary::build::{amend, pick, unused_read_only};
use crate::dictionary::{Parameter, View};
use crate::family::data_string::weighing_status;
use crate::family::table::values::INFORMATION as FAMILY;
use crate::family::words::{self, qualifier};
use crate::ldu179::{DEVICE_ID, INPUTS, OUTPUTS};

/// The converter gives 880 000 counts at 3.3 mV/V (chapter 3), so four at this signal.
const FOUR_CONVERTER_COUNTS: Signal = Signal::from_nv_per_v(15);

/// Bit positions in the device status (8.1.3).
const CENTRE_ZERO: u8 = 3;
const FIRST_INPUT: u8 = 4;
const FIRST_OUTPUT: u8 = 6;

/// The extended status (6.2) has these bits of the qualifier, and then the setpoints.
const SHARED_WITH_QUALIFIER: u16 = 1 << qualifier::UNDER_RANGE
    | 1 << qualifier::OVER_RANGE
    | 1 << qualifier::CENTRE_ZERO
    | 1 << qualifier::NO_MOTION
    | 1 << qualifier::TARE_SET
    | 1 << qualifier::ADC_ERROR;
const FIRST_SETPOINT: u8 = 8;

pub(super) const INFORMATION: [Parameter; 13] = amend(FAMILY, &[
    unused_read_only(0x04, Udint),
    unused_read_only(0x05, Udint),
    pick(FAMILY, "GS").means("The unfiltered signal; 880000 is 3.3 mV/V.").reads(sample),
    Parameter::new(0x08, "ID", "Device id", Udint)
        .initially(DEVICE_ID as i32)
        .reads(|_| DEVICE_ID.into()),
    pick(FAMILY, "IS")
        .means("1 stable, 2 zeroed, 4 tared, 8 centre of zero; 16 and 32 inputs; 64 and 128 outputs.")
        .reads(device_status),
    Parameter::new(0x0D, "", "Extended status", Udint)
        .means(
            "1 under range, 2 over range, 8 centre of zero, 16 stable, 32 tared, 128 invalid \
             weight; 256 and 512 what the setpoints ask for.",
        )
        .reads(|View { scale, .. }| {
            i32::from(words::qualifier(&scale.reading) & SHARED_WITH_QUALIFIER)
                | i32::from((scale.reading.setpoints & OUTPUTS).0) << FIRST_SETPOINT
        }),
]);

pub(in crate::ldu179) fn sample(view: &View) -> i32 {
    view.scale
        .reading
        .raw
        .times(4)
        .in_units_of(FOUR_CONVERTER_COUNTS)
}

pub(in crate::ldu179) fn device_status(view: &View) -> i32 {
    let reading = &view.scale.reading;
    i32::from(weighing_status(reading))
        | i32::from(reading.centre_of_zero) << CENTRE_ZERO
        | i32::from((reading.inputs & INPUTS).0) << FIRST_INPUT
        | i32::from((reading.outputs & OUTPUTS).0) << FIRST_OUTPUT
}
