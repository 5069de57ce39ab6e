//! The DAD 143.x weighing indicator, as chapters 8, 9, 13 to 15 and 17 of its manual describe it.

mod dialect;
mod table;

use enip::cip::{Identity, Revision};

use table::DICTIONARY;

use crate::family::layout::{input_fields, layout};
use crate::family::table::values::AVERAGE_PENDING;
use crate::family::table::{INPUTS, OUTPUTS};
use crate::family::{MODBUS_WEIGHTS, Model, lines};
use crate::identity::COMMUNICATIONS_ADAPTER;
use crate::profile::Description;
use crate::reference::write_dictionary;
use crate::service::ascii::AsciiSession;

const VENDOR_ID: u16 = 1358;
/// Also the device id of firmware type 0.
const PRODUCT_CODE: u16 = 1430;

pub(crate) static DESCRIPTION: Description = Description {
    name: "dad143",
    scales: 1,
    alibi: None,
    identity,
    sample_hz: 600.0,
    filters: weigh_engine::FilterTable::AT_600_HZ,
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
    device_id: PRODUCT_CODE,
    has_dosing: true,
    inputs: lines(INPUTS),
    outputs: lines(OUTPUTS),
    pending_average: AVERAGE_PENDING,
};

#[rustfmt::skip]
const IO_STATUS: &[(u8, &str)] =
    &[(0, "Input0"), (1, "Input1"), (4, "Output0"), (5, "Output1"), (6, "Output2")];

fn identity(serial: u32) -> Identity {
    Identity {
        vendor: VENDOR_ID,
        device_type: COMMUNICATIONS_ADAPTER,
        product_code: PRODUCT_CODE,
        revision: Revision { major: 1, minor: 1 },
        serial,
        name: "DAD 143.x".to_owned(),
    }
}
