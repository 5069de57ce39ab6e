//! The fields of the two process images (14.1.1 and 14.2.1).
//!
//! The manual types codes and sets of bits as signed; here they are unsigned, as they are meant.

use enip::Assembly;

use super::Model;
use super::words::qualifier;
use crate::dictionary::DataType::{Dint, Real, Udint, Uint, Usint};
use crate::layout::{Field, Image, Layout};

/// The code of the dosed weight, which is 0 outside the dosing firmware types.
pub(super) const SELECT_DOSED: u8 = 4;

pub(super) const INPUT: Assembly = Assembly::input(101, 21);
pub(super) const OUTPUT: Assembly = Assembly::output(100, 12);

/// Bits or choices, by number.
type Names = &'static [(u8, &'static str)];

/// Both images, given the [`input_fields`].
pub(crate) const fn layout(input_fields: &'static [Field], model: &Model) -> Layout {
    Layout {
        logic_inputs: model.inputs,
        logic_outputs: model.outputs,
        input: Image {
            assembly: INPUT,
            fields: input_fields,
        },
        output: Image {
            assembly: OUTPUT,
            fields: if model.has_dosing {
                DOSING_OUTPUT
            } else {
                PLAIN_OUTPUT
            },
        },
    }
}

/// The input image of an instrument that has these bits in `IoStatus`.
#[rustfmt::skip]
pub(crate) const fn input_fields(io_status: Names, model: &Model) -> [Field; 8] {
    let (qualifier, selections) =
        if model.has_dosing { (QUALIFIER, SELECTIONS) } else { (PLAIN_QUALIFIER, PLAIN_SELECTIONS) };
[
    Field::new(0, "CmdStatus", Udint, "The last command's status code; Ack toggles with each result")
        .with_bits(&[(0, "Status0"), (1, "Status1"), (2, "Status2"), (3, "Status3"), (7, "Ack")]),
    Field::new(4, "CmdRdData", Dint, "The value of the last read; a REAL travels as its bits"),
    Field::new(8, "Data1", Real, "The weight that Select1 chooses, in display units"),
    Field::new(12, "Data2", Real, "The weight that Select2 chooses, in display units"),
    Field::new(16, "Qualifier", Uint, "The scale's state; while AdcError is set no weight is valid")
        .with_bits(qualifier),
    Field::new(18, "IoStatus", Usint, "The logic inputs and outputs").with_bits(io_status),
    Field::new(19, "DataType1", Usint, "What Data1 holds").with_choices(selections),
    Field::new(20, "DataType2", Usint, "What Data2 holds").with_choices(selections),
]}

const DOSING_OUTPUT: &[Field] = &output_fields(SELECTIONS);
const PLAIN_OUTPUT: &[Field] = &output_fields(PLAIN_SELECTIONS);

#[rustfmt::skip]
const fn output_fields(selections: Names) -> [Field; 8] {[
    Field::new(0, "CmdWrData", Dint, "The value to write"),
    Field::new(4, "Index", Uint, "The index of the parameter to read or write"),
    Field::new(6, "Subindex", Usint, "The sub-index of the parameter to read or write"),
    Field::new(7, "RW", Usint, "Whether SendCmd writes or reads")
        .with_choices(&[(0, "Write"), (1, "Read")]),
    Field::new(8, "SendCmd", Usint, "A change from 0 to 1 runs the read or write"),
    Field::new(9, "ShortCmd", Usint, "A rising bit runs its command; raise one at a time")
        .with_bits(SHORT_COMMANDS),
    Field::new(10, "Select1", Usint, "What Data1 shall hold").with_choices(selections),
    Field::new(11, "Select2", Usint, "What Data2 shall hold").with_choices(selections),
]}

const QUALIFIER: &[(u8, &str)] = &[
    (qualifier::UNDER_RANGE, "UnderRange"),
    (qualifier::OVER_RANGE, "OverRange"),
    (qualifier::NOT_WITHIN_ZERO_RANGE, "OutsideZeroRange"),
    (qualifier::CENTRE_ZERO, "CenterZero"),
    (qualifier::NO_MOTION, "NoMotion"),
    (qualifier::TARE_SET, "TareSet"),
    (qualifier::PRESET_TARE_SET, "PresetTareSet"),
    (qualifier::ADC_ERROR, "AdcError"),
    (qualifier::RANGE, "Range0"),
    (qualifier::RANGE + 1, "Range1"),
    (qualifier::FILLING, "FillingInProgress"),
    (qualifier::FILLING_COMPLETED, "FillingCompleted"),
    (qualifier::AVERAGE_READY, "AverageReady"),
];

const SHORT_COMMANDS: &[(u8, &str)] = &[
    (0, "ResetZero"),
    (1, "SetZero"),
    (2, "ResetTare"),
    (3, "SetTare"),
    (4, "Trigger"),
    (5, "ClearMax"),
    (6, "Hold"),
];

const SELECTIONS: &[(u8, &str)] = &[
    (0, "Gross"),
    (1, "Net"),
    (2, "Tare"),
    (3, "Average"),
    (SELECT_DOSED, "Dosed"),
    (5, "Peak"),
    (6, "Hold"),
    (7, "Valley"),
    (8, "Peak to peak"),
];

/// For the relatives that do not dose.
const PLAIN_QUALIFIER: Names = &without::<{ QUALIFIER.len() - 2 }>(QUALIFIER, qualifier::FILLING);
const PLAIN_SELECTIONS: Names = &without::<{ SELECTIONS.len() - 1 }>(SELECTIONS, SELECT_DOSED);

/// `N` of the names, leaving out a run of them from the number `first`.
#[expect(clippy::indexing_slicing, reason = "evaluated by the compiler")]
const fn without<const N: usize>(names: Names, first: u8) -> [(u8, &'static str); N] {
    let mut kept = [names[0]; N];
    let mut position = 0;
    while position < N {
        let skipped = if names[position].0 < first {
            0
        } else {
            names.len() - N
        };
        kept[position] = names[position + skipped];
        position += 1;
    }
    kept
}
