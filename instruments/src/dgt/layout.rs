//! The fields of the two areas, for each page and either byte order.

use enip::Assembly;
use weigh_engine::Lines;

use super::codes::{NAMES, PROGRESS_NAMES};
use super::pages::{self, Page};
use super::wire::{Order, Reader};
use crate::dictionary::DataType::{self, Dint, Int, Udint, Uint, Usint};
use crate::layout::{Field, Image, Layout};

/// Chart 1.
pub(super) mod input_status {
    pub(in crate::dgt) const NET_NEGATIVE: u8 = 0;
    pub(in crate::dgt) const GROSS_NEGATIVE: u8 = 1;
    pub(in crate::dgt) const STABLE: u8 = 2;
    pub(in crate::dgt) const UNDERLOAD: u8 = 3;
    pub(in crate::dgt) const OVERLOAD: u8 = 4;
    pub(in crate::dgt) const TARE: u8 = 5;
    pub(in crate::dgt) const MANUAL_TARE: u8 = 6;
    pub(in crate::dgt) const GROSS_ZERO: u8 = 7;
    pub(in crate::dgt) const INPUTS: u8 = 8;
    pub(in crate::dgt) const LITTLE_ENDIAN: u8 = 12;
    pub(in crate::dgt) const CHANNEL: u8 = 14;
}

/// Chart 2.
pub(super) mod output_status {
    pub(in crate::dgt) const CHANNEL_ERRORS: u8 = 8;
    pub(in crate::dgt) const ERROR: u8 = 12;
    pub(in crate::dgt) const HEARTBEAT: u8 = 15;
}

/// Chart 5.
pub(super) mod scale_status {
    pub(in crate::dgt) const NEGATIVE: u8 = 0;
    pub(in crate::dgt) const STABLE: u8 = 1;
    pub(in crate::dgt) const UNDERLOAD: u8 = 2;
    pub(in crate::dgt) const OVERLOAD: u8 = 3;
    pub(in crate::dgt) const GROSS_ZERO: u8 = 4;
}

const STATUS_OFFSET: u16 = 8;
const DATA_OFFSET: u16 = 16;

/// As at power-up in the factory's byte order.
#[rustfmt::skip]
pub(super) const LAYOUT: Layout = Layout {
    logic_inputs: Lines(0b11),
    logic_outputs: Lines(0b11),
    input: Image {
        assembly: Assembly::input(101, 32),
        fields: &[
            GROSS, NET, INPUT_STATUS, COMMAND_STATUS, OUTPUT_STATUS, PAGE,
            data(16, "Data1"), data(20, "Data2"), data(24, "Data3"), data(28, "Data4"),
        ],
    },
    output: Image {
        assembly: Assembly::output(100, 32),
        fields: &[
            Field::new(1, "Command", Usint, "Runs when it changes; byte 0 must be 0").with_choices(NAMES),
            field(2, "Parameter1", Udint, "The command's first parameter; big-endian by default"),
            field(6, "Parameter2", Udint, "The command's second parameter; big-endian by default"),
            data(16, "Setup1"), data(20, "Setup2"), data(24, "Setup3"), data(28, "Setup4"),
        ],
    },
};

const fn field(offset: u16, name: &'static str, data_type: DataType, help: &'static str) -> Field {
    Field::new(offset, name, data_type, help).big_endian(true)
}

const fn data(offset: u16, name: &'static str) -> Field {
    field(
        offset,
        name,
        Udint,
        "Four bytes whose meaning depends on the page",
    )
}

const GROSS: Field = field(
    0,
    "Gross",
    Udint,
    "In counts, without its sign; big-endian by default",
);
const NET: Field = field(
    4,
    "Net",
    Udint,
    "In counts, without its sign; big-endian by default",
);
const PAGE: Field = field(14, "Page", Uint, "The selected page; big-endian by default");

#[rustfmt::skip]
const INPUT_STATUS: Field = field(STATUS_OFFSET, "InputStatus", Uint, "The scale's state; always big-endian")
    .with_bits(&[
        (input_status::NET_NEGATIVE, "NetNegative"), (input_status::GROSS_NEGATIVE, "GrossNegative"),
        (input_status::STABLE, "Stable"), (input_status::UNDERLOAD, "Underload"),
        (input_status::OVERLOAD, "Overload"), (input_status::TARE, "Tare"),
        (input_status::MANUAL_TARE, "ManualTare"), (input_status::GROSS_ZERO, "GrossZero"),
        (input_status::INPUTS, "Input1"), (input_status::INPUTS + 1, "Input2"),
        (input_status::LITTLE_ENDIAN, "LittleEndian"),
        (input_status::CHANNEL, "Channel0"), (input_status::CHANNEL + 1, "Channel1"),
    ]);

#[rustfmt::skip]
const COMMAND_STATUS: Field = field(10, "CommandStatus", Uint, "A counter, the last result, and that command in bits 8 to 15")
    .with_bits(&[
        (0, "Count0"), (1, "Count1"), (2, "Count2"), (3, "Count3"),
        (4, "Result0"), (5, "Result1"), (6, "Result2"), (7, "Result3"),
    ]);

#[rustfmt::skip]
const OUTPUT_STATUS: Field = field(12, "OutputStatus", Uint, "Relays and errors; while Error is set a weight is invalid")
    .with_bits(&[
        (0, "Relay1"), (1, "Relay2"),
        (output_status::CHANNEL_ERRORS, "ErrorChannel1"), (output_status::CHANNEL_ERRORS + 1, "ErrorChannel2"),
        (output_status::CHANNEL_ERRORS + 2, "ErrorChannel3"), (output_status::CHANNEL_ERRORS + 3, "ErrorChannel4"),
        (output_status::ERROR, "Error"), (output_status::HEARTBEAT, "Heartbeat"),
    ]);

const SCALE_STATUS: &[(u8, &str)] = &[
    (scale_status::NEGATIVE, "Negative"),
    (scale_status::STABLE, "Stable"),
    (scale_status::UNDERLOAD, "Underload"),
    (scale_status::OVERLOAD, "Overload"),
    (scale_status::GROSS_ZERO, "GrossZero"),
];

/// Fields that follow each other.
fn row(mut offset: u16, fields: impl IntoIterator<Item = Field>) -> Vec<Field> {
    let placed = fields.into_iter().map(|field| {
        let placed = Field { offset, ..field };
        offset += field.size();
        placed
    });
    placed.collect()
}

fn alike(
    offset: u16,
    names: &[&'static str],
    data_type: DataType,
    help: &'static str,
) -> Vec<Field> {
    row(
        offset,
        names.iter().map(|name| field(0, name, data_type, help)),
    )
}

pub(super) fn scale_statuses() -> Vec<Field> {
    let names = ["Status1", "Status2", "Status3", "Status4"];
    let statuses = alike(0, &names, Uint, "The state of one scale").into_iter();
    statuses.map(|it| it.with_bits(SCALE_STATUS)).collect()
}

/// Bytes 16 to 31 of a page.
#[rustfmt::skip]
pub(super) fn data_of(page: u16) -> Vec<Field> {
    const WEIGHT: &str = "In counts, without its sign";
    let four = |names: [_; 4], data_type, help| alike(DATA_OFFSET, &names, data_type, help);
    match (page, Page::find(page)) {
        (pages::ALIBI, _) => row(DATA_OFFSET, [
            field(0, "AlibiGross", Udint, WEIGHT),
            field(0, "AlibiTare", Udint, WEIGHT),
            field(0, "AlibiId", Udint, "From 0 to 131071"),
            field(0, "AlibiStatus", Uint, "The rewriting number in bits 0 to 7, and the scale from 1")
                .with_bits(&[(8, "Scale0"), (9, "Scale1"), (10, "Scale2"), (11, "ManualTare")]),
        ]),
        (pages::GROSS_WEIGHTS, _) => four(["Gross1", "Gross2", "Gross3", "Gross4"], Udint, WEIGHT),
        (pages::NET_WEIGHTS, _) => four(["Net1", "Net2", "Net3", "Net4"], Udint, WEIGHT),
        (pages::TARES, _) => four(["Tare1", "Tare2", "Tare3", "Tare4"], Udint, WEIGHT),
        (pages::NETS_AND_TARES, _) => {
            let names = ["Net1", "Tare1", "Net2", "Tare2", "Net3", "Tare3", "Net4", "Tare4"];
            alike(DATA_OFFSET, &names, Uint, WEIGHT)
        }
        (pages::POINTS, _) => four(["Points1", "Points2", "Points3", "Points4"], Dint, "A channel's signal in nV/V"),
        (pages::MICROVOLTS, _) => {
            four(["Microvolts1", "Microvolts2", "Microvolts3", "Microvolts4"], Int, "A channel's signal at 5 V")
        }
        (_, Some(found)) => {
            let settings = found.parameters.iter().map(|it| field(0, it.letters, it.data_type, it.name));
            let progress = field(0, "CalibrationStatus", Uint, "How far the calibration has got")
                .with_choices(PROGRESS_NAMES);
            row(DATA_OFFSET, settings.chain((page == pages::LINEARISATION).then_some(progress)))
        }
        _ => four(["Backup1", "Backup2", "Backup3", "Backup4"], Udint, "Four bytes of the backup"),
    }
}

/// The fields of the input and the output area, in the page and byte order that `input` shows.
pub(super) fn fields_of(input: &[u8]) -> [Vec<Field>; 2] {
    let is_big = !INPUT_STATUS.is_set(input, input_status::LITTLE_ENDIAN);
    let order = if is_big { Order::Big } else { Order::Little };
    let page = Reader::new(input.get(PAGE.offset.into()..).unwrap_or_default(), order).word();
    let mut fields = if pages::OF_ALL_SCALES.contains(&page) {
        scale_statuses()
    } else {
        vec![GROSS, NET]
    };
    fields.extend([INPUT_STATUS, COMMAND_STATUS, OUTPUT_STATUS, PAGE]);
    fields.extend(data_of(page));
    [fields.as_slice(), LAYOUT.output.fields].map(|fields| {
        let ordered = |it: &Field| it.big_endian(is_big || it.name == INPUT_STATUS.name);
        fields.iter().map(ordered).collect()
    })
}
