//! The DAT 700 weighing indicator, in the two register layouts of its manual.

mod areas;
mod commands;
mod item;
mod layout;
mod maps;
mod port;
mod reference;
mod registers;
mod serial;
mod slots;
mod status;
mod table;

use std::sync::Arc;

use enip::cip::{Identity, Revision};

use areas::Areas;
use maps::Map;
use port::Port;
use registers::Registers;
pub use serial::{DataLogger, LOG_LINE_BYTES, LogLine, Weigher};

use crate::alibi::AlibiSize;
use crate::identity::{COMMUNICATIONS_ADAPTER, NO_VENDOR};
use crate::instrument::{Instrument, Options};
use crate::link::ScaleLink;
use crate::profile::Description;

const COMMON: Description = Description {
    name: "dat700",
    scales: 1,
    alibi: Some(AlibiSize::DAT_700),
    identity: |serial| identity(700, "DAT 700", serial),
    sample_hz: 1000.0,
    filters: weigh_engine::FilterTable::AT_600_HZ,
    layout: &layout::DAT1400_LAYOUT,
    dictionary: &table::DICTIONARY,
    reconcile: |saved| table::DICTIONARY.reconcile(saved),
    instrument: |scale, options| instrument(&maps::DAT1400, scale, options),
    session: Some(serial::session),
    has_areas: true,
    present_fields: None,
    modbus_weights: "register 0 is the status, and 1 and 3 are gross and net as DINT",
    weigher: Some(Weigher::NEW),
    data_logger: Some(DataLogger),
    reference: reference::write,
};

pub(crate) static DAT1400: Description = COMMON;

pub(crate) static DAT11: Description = Description {
    name: "dat700-dat11",
    identity: |serial| identity(711, "DAT 700 (DAT11)", serial),
    layout: &layout::DAT11_LAYOUT,
    instrument: |scale, options| instrument(&maps::DAT11, scale, options),
    modbus_weights: "register 0 is the status, and 2 and 4 are gross and net as DINT",
    ..COMMON
};

fn instrument(map: &'static Map, scale: Arc<dyn ScaleLink>, options: &Options) -> Instrument {
    let areas = Port::new(Arc::clone(&scale), map, map.area_status);
    let areas = Arc::new(Areas::new(areas, options.areas));
    let registers = Registers::new(Port::new(scale, map, map.status));
    Instrument::new(areas, registers, &options.identity)
}

/// The manual gives none.
fn identity(product_code: u16, name: &str, serial: u32) -> Identity {
    Identity {
        vendor: NO_VENDOR,
        device_type: COMMUNICATIONS_ADAPTER,
        product_code,
        revision: Revision { major: 1, minor: 1 },
        serial,
        name: name.to_owned(),
    }
}
