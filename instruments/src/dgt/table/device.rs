//! The settings of the whole instrument, which the first scale keeps.

use weigh_engine::settings::{CalibrationChange, Change, Settings};
use weigh_engine::{Channels, Factor};

use super::{kept, kept_slot, protected, protected_slot};
use crate::dgt::wire::Order;
use crate::dictionary::DataType::{Udint, Uint};
use crate::dictionary::Parameter;
use crate::dictionary::build::{in_calibration, in_setup, setting};
use crate::status::StatusCode;
use crate::writes::Writes;

const INDEPENDENT: i32 = 0;
const DEPENDENT: i32 = 1;
const TRANSMITTER: i32 = 2;

pub(in crate::dgt) const MODE: &[Parameter] = &[
    in_calibration::<{ protected::MODE }>(setting(1, "MD", "Operating mode", TRANSMITTER))
        .means("0 IND.CH: one scale on channel 1. 1 DEP.CH: one scale, the sum of the channels. 2 TRANSM: a scale on each channel.")
        .initially(INDEPENDENT)
        .implies(choose_channels),
    in_calibration::<{ protected::CHANNELS }>(Parameter::new(2, "NC", "Channels", Uint))
        .means("How many channels DEP.CH sums, or how many scales TRANSM has.")
        .within(1, 4)
        .initially(1)
        .implies(choose_channels),
];

pub(super) const EQUALISATION: &[Parameter] = &[
    factor::<{ protected::FACTORS }>(1, "E1"),
    factor::<{ protected::FACTORS + 1 }>(2, "E2"),
    factor::<{ protected::FACTORS + 2 }>(3, "E3"),
    factor::<{ protected::FACTORS + 3 }>(4, "E4"),
];

pub(super) const INTERFACE: &[Parameter] = &[
    in_setup::<{ kept::LITTLE_ENDIAN }>(setting(1, "EN", "Byte order", 1))
        .means("0 big-endian, 1 little-endian. It acts at once, on EtherNet/IP and Modbus."),
    KEYPAD,
];

pub(in crate::dgt) const KEYPAD: Parameter =
    in_setup::<{ kept::KEYPAD }>(setting(2, "KB", "Keypad", 1))
        .means("1 enabled, 0 disabled. Only kept: there are no keys.")
        .initially(1);

const fn factor<const SLOT: usize>(sub_index: u8, letters: &'static str) -> Parameter {
    in_calibration::<SLOT>(Parameter::new(
        sub_index,
        letters,
        "Equalisation factor",
        Udint,
    ))
    .means("What DEP.CH multiplies this channel by, as millionths.")
    .within(Factor::ONE.0 / 10, Factor::ONE.0 * 10)
    .initially(Factor::ONE.0)
    .implies(choose_channels)
}

/// Outside DEP.CH each scale has the one channel that it was built with.
fn choose_channels(writes: &mut Writes) -> Result<(), StatusCode> {
    let settings = &writes.settings;
    let is_summed = protected_slot(settings, protected::MODE) == DEPENDENT;
    let factors = std::array::from_fn(|channel| {
        let factor = Factor(protected_slot(settings, protected::FACTORS + channel));
        (is_summed && channel < channel_count(settings)).then_some(factor)
    });
    writes.set(Change::Calibration(CalibrationChange::Channels(
        Channels::new(factors),
    )))
}

fn channel_count(settings: &Settings) -> usize {
    usize::try_from(protected_slot(settings, protected::CHANNELS)).map_or(1, |count| count.max(1))
}

pub(in crate::dgt) fn has_separate_scales(settings: &Settings) -> bool {
    protected_slot(settings, protected::MODE) == TRANSMITTER
}

pub(in crate::dgt) fn scale_count(settings: &Settings) -> usize {
    if has_separate_scales(settings) {
        channel_count(settings)
    } else {
        1
    }
}

pub(in crate::dgt) fn order(settings: &Settings) -> Order {
    match kept_slot(settings, kept::LITTLE_ENDIAN) {
        0 => Order::Big,
        _ => Order::Little,
    }
}
