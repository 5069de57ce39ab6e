//! The DAS 72.1 load cell amplifier, as chapter 5 of its programmer's manual describes it.

mod dialect;
mod listing;
mod table;

use enip::cip::{Identity, Revision};
use weigh_engine::{Counts, FilterTable};

use crate::family::layout::{input_fields, layout};
use crate::family::{MODBUS_WEIGHTS, Model, lines};
use crate::identity::{COMMUNICATIONS_ADAPTER, NO_VENDOR};
use crate::profile::Description;
use crate::reference::write_dictionary;
use crate::service::ascii::AsciiSession;
use table::DICTIONARY;

const DEVICE_ID: u16 = 7210;
const LINES: u8 = 3;
const DIGITS: usize = 5;
const FIVE_DIGITS: i32 = 99_999;

pub(crate) static DESCRIPTION: Description = Description {
    name: "das72",
    scales: 1,
    alibi: None,
    identity,
    sample_hz: 600.0,
    filters: FilterTable::AT_600_HZ,
    layout: &layout(&input_fields(IO_STATUS, &MODEL), &MODEL),
    dictionary: &DICTIONARY,
    reconcile: |saved| DICTIONARY.reconcile(saved),
    instrument: |scale, options| MODEL.instrument(scale, options),
    session: Some(|host, scale| Box::new(AsciiSession::new(&dialect::DIALECT, host, scale))),
    has_areas: false,
    present_fields: None,
    modbus_weights: MODBUS_WEIGHTS,
    weigher: None,
    data_logger: None,
    reference: write_dictionary,
};

static MODEL: Model = Model {
    dictionary: &DICTIONARY,
    device_id: DEVICE_ID,
    has_dosing: false,
    inputs: lines(LINES),
    outputs: lines(LINES),
    pending_average: Counts(FIVE_DIGITS),
};

#[rustfmt::skip]
const IO_STATUS: &[(u8, &str)] = &[
    (0, "Input1"), (1, "Input2"), (2, "Input3"), (4, "Output1"), (5, "Output2"), (6, "Output3"),
];

fn identity(serial: u32) -> Identity {
    Identity {
        vendor: NO_VENDOR,
        device_type: COMMUNICATIONS_ADAPTER,
        product_code: DEVICE_ID,
        revision: Revision {
            major: 4,
            minor: 28,
        },
        serial,
        name: "DAS 72.1".to_owned(),
    }
}
