//! The three status registers.

use weigh_engine::{Limit, Snapshot, TareKind};

use super::serial::terms;
use super::table::is_calibrated;

/// The name of a bit, and when it is set.
#[derive(Clone, Copy, Debug)]
pub(super) struct Flag(pub(super) &'static str, fn(&Snapshot) -> bool);

const CENTRE: Flag = Flag("ZeroCenter", |scale| scale.reading.centre_of_zero);
const STABLE: Flag = Flag("Stable", |scale| scale.reading.stable);
const ZERO_BAND: Flag = Flag("ZeroBand", |scale| scale.reading.within_zero_range);
const TARE: Flag = Flag("TareEntered", |scale| {
    scale.reading.tare_kind != TareKind::None
});
const UNDER: Flag = Flag("Underload", |scale| scale.reading.limit == Limit::Under);
const OVER: Flag = Flag("Overload", |scale| scale.reading.limit == Limit::Over);
const ERROR: Flag = Flag("WeightError", |scale| !scale.reading.is_valid());
const UNCALIBRATED: Flag = Flag("NotCalibrated", |scale| !is_calibrated(&scale.settings));
const DELTA: Flag = Flag("DeltaWeight", |scale| {
    scale.has_changed_by(terms(scale).delta_steps)
});
const UNSAVED: Flag = Flag("Unsaved", has_unsaved_settings);

pub(super) const DAT1400: &[(u8, Flag)] = &[
    (0, CENTRE),
    (1, STABLE),
    (2, ZERO_BAND),
    (3, TARE),
    (4, UNDER),
    (5, OVER),
    (6, ERROR),
    (7, UNCALIBRATED),
    (8, Flag("Hold", |scale| scale.reading.frozen)),
    (9, UNSAVED),
    (10, Flag("Input1", |scale| scale.reading.inputs.contains(0))),
    (11, Flag("Input2", |scale| scale.reading.inputs.contains(1))),
    (
        12,
        Flag("Output1", |scale| scale.reading.outputs.contains(0)),
    ),
    (
        13,
        Flag("Output2", |scale| scale.reading.outputs.contains(1)),
    ),
    (14, DELTA),
];

pub(super) const DAT11: &[(u8, Flag)] = &[
    (0, CENTRE),
    (1, STABLE),
    (2, ZERO_BAND),
    (3, TARE),
    (4, OVER),
    (5, ERROR),
    (6, Flag("Zeroed", |scale| scale.reading.zeroed)),
];

pub(super) const DAT11_AREA: &[(u8, Flag)] = &[
    (0, CENTRE),
    (1, STABLE),
    (2, ZERO_BAND),
    (3, TARE),
    (4, UNDER),
    (5, OVER),
    (6, ERROR),
    (7, UNCALIBRATED),
    (9, UNSAVED),
];

/// A host's hold on the analog output is never saved, so it does not count.
fn has_unsaved_settings(scale: &Snapshot) -> bool {
    let (mut working, saved) = (scale.settings, &scale.saved);
    working.analog.source = saved.analog.source;
    working.analog.reference = saved.analog.reference;
    working != *saved
}

pub(super) fn word(flags: &[(u8, Flag)], scale: &Snapshot) -> u16 {
    let bits = flags.iter();
    bits.map(|(bit, Flag(_, is_set))| u16::from(is_set(scale)) << bit)
        .sum()
}

#[expect(clippy::indexing_slicing, reason = "it runs in the compiler")]
pub(super) const fn names<const COUNT: usize>(flags: &[(u8, Flag)]) -> [(u8, &'static str); COUNT] {
    let mut names = [(0, ""); COUNT];
    let mut index = 0;
    while index < COUNT {
        names[index] = (flags[index].0, flags[index].1.0);
        index += 1;
    }
    names
}
