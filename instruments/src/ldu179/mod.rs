//! The LDU 179.1 load cell digitizer, as chapters 6.5 to 8 of its manual describe it.

mod dialect;
mod serial;
mod table;

use enip::cip::{Identity, Revision};
use weigh_engine::{FilterTable, Lines};

use table::DICTIONARY;

use crate::family::layout::{input_fields, layout};
use crate::family::table::values::AVERAGE_PENDING;
use crate::family::{MODBUS_WEIGHTS, Model, lines};
use crate::identity::{COMMUNICATIONS_ADAPTER, NO_VENDOR};
use crate::profile::Description;
use crate::reference::write_dictionary;
use crate::service::per_start::PerStart;

const DEVICE_ID: u16 = 1790;
const INPUTS: Lines = lines(2);
const OUTPUTS: Lines = lines(2);

pub(crate) static DESCRIPTION: Description = Description {
    name: "ldu179",
    scales: 1,
    alibi: None,
    identity,
    sample_hz: 1221.0,
    filters: FilterTable::AT_1221_HZ,
    layout: &layout(&input_fields(IO_STATUS, &MODEL), &MODEL),
    dictionary: &DICTIONARY,
    reconcile: |saved| DICTIONARY.reconcile(saved),
    instrument: |scale, options| MODEL.instrument(scale, options),
    session: Some(|host, scale| Box::new(PerStart::new(serial::session, host, scale))),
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
    inputs: INPUTS,
    outputs: OUTPUTS,
    pending_average: AVERAGE_PENDING,
};

const IO_STATUS: &[(u8, &str)] = &[(0, "Input0"), (1, "Input1"), (4, "Output0"), (5, "Output1")];

/// The manual has only a vendor id for its CAN bus, which means nothing in CIP.
fn identity(serial: u32) -> Identity {
    Identity {
        vendor: NO_VENDOR,
        device_type: COMMUNICATIONS_ADAPTER,
        product_code: DEVICE_ID,
        revision: Revision { major: 1, minor: 7 },
        serial,
        name: "LDU 179.1".to_owned(),
    }
}
