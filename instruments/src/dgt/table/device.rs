//! The settings of the whole instrument, which the first scale keeps.

use weigh_engine::settings::{CalibrationChange, Change, Settings};
use weigh_engine::{Channels, Command, Factor};

use super::{kept, kept_slot, protected, protected_slot};
use crate::dgt::wire::Order;
use crate::dictionary::DataType::{Udint, Uint};
use crate::dictionary::Parameter;
use crate::family::table::set;
use crate::status::StatusCode;
use crate::writes::Writes;

const INDEPENDENT: i32 = 0;
const DEPENDENT: i32 = 1;
const TRANSMITTER: i32 = 2;

pub(in crate::dgt) const MODE: &[Parameter] = &[
    Parameter::new(1, "MD", "Operating mode", Uint)
        .means("0 IND.CH: one scale on channel 1. 1 DEP.CH: one scale, the sum of the channels. 2 TRANSM: a scale on each channel.")
        .within(INDEPENDENT, TRANSMITTER)
        .initially(INDEPENDENT)
        .reads(|view| protected_slot(&view.scale.settings, protected::MODE))
        .writes(|mode| set(Change::InstrumentCalibration(protected::MODE, mode)))
        .expands(choose_channels),
    Parameter::new(2, "NC", "Channels", Uint)
        .means("How many channels DEP.CH sums, or how many scales TRANSM has.")
        .within(1, 4)
        .initially(1)
        .reads(|view| protected_slot(&view.scale.settings, protected::CHANNELS))
        .writes(|count| set(Change::InstrumentCalibration(protected::CHANNELS, count)))
        .expands(choose_channels),
];

pub(super) const EQUALISATION: &[Parameter] = &[
    factor::<0>("E1"),
    factor::<1>("E2"),
    factor::<2>("E3"),
    factor::<3>("E4"),
];

pub(super) const INTERFACE: &[Parameter] = &[
    Parameter::new(1, "EN", "Byte order", Uint)
        .means("0 big-endian, 1 little-endian. It acts at once, on EtherNet/IP and Modbus.")
        .within(0, 1)
        .initially(0)
        .reads(|view| kept_slot(&view.scale.settings, kept::LITTLE_ENDIAN))
        .writes(|order| set(Change::InstrumentSetup(kept::LITTLE_ENDIAN, order))),
    KEYPAD,
];

pub(in crate::dgt) const KEYPAD: Parameter = Parameter::new(2, "KB", "Keypad", Uint)
    .means("1 enabled, 0 disabled. Only kept: there are no keys.")
    .within(0, 1)
    .initially(1)
    .reads(|view| kept_slot(&view.scale.settings, kept::KEYPAD))
    .writes(|enabled| set(Change::InstrumentSetup(kept::KEYPAD, enabled)));

const fn factor<const CHANNEL: u8>(letters: &'static str) -> Parameter {
    Parameter::new(CHANNEL + 1, letters, "Equalisation factor", Udint)
        .means("What DEP.CH multiplies this channel by, as millionths.")
        .within(Factor::ONE.0 / 10, Factor::ONE.0 * 10)
        .initially(Factor::ONE.0)
        .reads(|view| {
            protected_slot(
                &view.scale.settings,
                protected::FACTORS + usize::from(CHANNEL),
            )
        })
        .writes(|factor| {
            set(Change::InstrumentCalibration(
                protected::FACTORS + usize::from(CHANNEL),
                factor,
            ))
        })
        .expands(choose_channels)
}

/// Outside DEP.CH each scale has the one channel that it was built with.
fn choose_channels(writes: &mut Writes, command: Command) -> Result<(), StatusCode> {
    writes.run(command)?;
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
