//! The DGT four-channel transmitter, as its fieldbus manual describes it.
//!
//! [`areas`] is the side that the fieldbuses touch, and never waits. It passes each new command
//! through the [`mailbox`] to the [`machine`], which has a thread of its own.

mod areas;
mod backup;
mod codes;
mod input;
mod layout;
mod machine;
mod mailbox;
mod pages;
mod reference;
mod table;
mod wire;

use std::sync::Arc;

use enip::cip::{Identity, Revision};
use weigh_engine::{FilterTable, Snapshot};

use areas::{Images, Registers};
use mailbox::Mailbox;

use crate::alibi::AlibiSize;
use crate::identity::{GENERIC_DEVICE, NO_VENDOR};
use crate::instrument::{Instrument, Options};
use crate::link::{ScaleLink, all_scales};
use crate::profile::Description;

const PRODUCT_CODE: u16 = 4;

pub(crate) static DESCRIPTION: Description = Description {
    name: "dgt",
    scales: weigh_engine::MAX_CHANNELS,
    alibi: Some(AlibiSize::DGT),
    identity,
    sample_hz: 400.0,
    filters: FilterTable::AT_600_HZ,
    layout: &layout::LAYOUT,
    dictionary: &table::DICTIONARY,
    reconcile: |saved| table::DICTIONARY.reconcile(saved),
    instrument,
    session: None,
    has_areas: false,
    present_fields: Some(layout::fields_of),
    modbus_weights: "input registers 0 and 2 are gross and net as UDINT, with their signs in 4",
    weigher: None,
    data_logger: None,
    reference: reference::write,
};

#[expect(clippy::needless_pass_by_value, reason = "every profile has this type")]
fn instrument(first: Arc<dyn ScaleLink>, options: &Options) -> Instrument {
    let scales = Scales {
        all: all_scales(&first),
        first: Arc::clone(&first),
    };
    let mailbox = Arc::new(Mailbox::start(scales));
    let images = Arc::new(Images::new(Arc::clone(&mailbox)));
    Instrument::new(images, Registers::new(mailbox), &options.identity)
}

/// The manual gives none but the least firmware version, 08.03.
fn identity(serial: u32) -> Identity {
    Identity {
        vendor: NO_VENDOR,
        device_type: GENERIC_DEVICE,
        product_code: PRODUCT_CODE,
        revision: Revision { major: 8, minor: 3 },
        serial,
        name: "DGT".to_owned(),
    }
}

/// The node's scales. The first also holds the settings of the whole instrument, and its lines.
#[derive(Clone)]
struct Scales {
    first: Arc<dyn ScaleLink>,
    all: Vec<Arc<dyn ScaleLink>>,
}

impl Scales {
    /// Those that the operating mode uses, given a snapshot of the first.
    fn in_use(&self, first: &Snapshot) -> &[Arc<dyn ScaleLink>] {
        let count = table::scale_count(&first.settings);
        self.all.get(..count).unwrap_or(&self.all)
    }
}
