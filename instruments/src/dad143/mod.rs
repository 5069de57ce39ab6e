//! The DAD 143.x weighing indicator, as chapters 8, 9, 13 to 15 and 17 of its manual describe it.

mod dialect;
mod images;
mod layout;
mod registers;
mod table;
mod words;

use std::fmt;
use std::net::Ipv4Addr;
use std::sync::Arc;

use cip_objects::Parameters;
use enip::cip::{Identity, Revision};
use weigh_engine::Origin;

use images::ProcessImages;
use layout::LAYOUT;
use registers::Registers;
use table::DICTIONARY;

use crate::dictionary::View;
use crate::instrument::{Instrument, Options};
use crate::link::{Batch, ScaleLink, execute};
use crate::profile::Description;
use crate::service::ascii::AsciiSession;
use crate::status::StatusCode;

const VENDOR_ID: u16 = 1358;
const DEVICE_TYPE: u16 = 12;
/// Also the device id of firmware type 0.
const PRODUCT_CODE: u16 = 1430;

pub(crate) static DESCRIPTION: Description = Description {
    name: "dad143",
    identity,
    layout: &LAYOUT,
    dictionary: &DICTIONARY,
    instrument,
    session: |host, scale| Box::new(AsciiSession::new(&dialect::DIALECT, host, scale)),
};

fn instrument(scale: Arc<dyn ScaleLink>, options: &Options) -> Instrument {
    let device = Dad143::new(scale, &options.identity);
    let images = Arc::new(ProcessImages::new(device.clone()));
    let registers = Registers::new(device.clone(), options.word_order);
    Instrument::new(images, registers, &options.identity).with_command_object(device)
}

fn identity(serial: u32) -> Identity {
    Identity {
        vendor: VENDOR_ID,
        device_type: DEVICE_TYPE,
        product_code: PRODUCT_CODE,
        revision: Revision { major: 1, minor: 1 },
        serial,
        name: "DAD 143.x".to_owned(),
    }
}

/// A scale seen as a DAD 143.x. It serves the Command Object itself; [`ProcessImages`] and
/// [`Registers`] are built on it.
#[derive(Clone)]
pub(crate) struct Dad143 {
    scale: Arc<dyn ScaleLink>,
    serial: u32,
    revision: Revision,
}

impl Dad143 {
    /// The dictionary shows the serial number and the revision of `identity`.
    fn new(scale: Arc<dyn ScaleLink>, identity: &Identity) -> Self {
        Self {
            scale,
            serial: identity.serial,
            revision: identity.revision,
        }
    }

    fn view(&self) -> View {
        View {
            scale: self.scale.snapshot(),
            serial: self.serial,
            revision: self.revision,
        }
    }

    fn read_parameter(&self, index: u16, sub_index: u8) -> Result<i32, StatusCode> {
        DICTIONARY.entry(index, sub_index)?.value(&self.view())
    }

    async fn run(
        &self,
        origin: Origin,
        batch: Result<Batch, StatusCode>,
    ) -> Result<(), StatusCode> {
        Ok(execute(&*self.scale, origin, batch?).await?)
    }
}

impl Parameters for Dad143 {
    fn read(&self, _peer: Ipv4Addr, index: u16, sub_index: u8) -> (i32, u8) {
        let result = self.read_parameter(index, sub_index);
        (result.unwrap_or_default(), StatusCode::of(&result))
    }

    async fn write(&self, peer: Ipv4Addr, index: u16, sub_index: u8, value: i32) -> u8 {
        let command = DICTIONARY
            .entry(index, sub_index)
            .and_then(|entry| entry.command(value));
        let batch = command.map(Batch::from_iter);
        StatusCode::of(&self.run(Origin::Network(peer.into()), batch).await)
    }
}

impl fmt::Debug for Dad143 {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Dad143")
            .field("serial", &self.serial)
            .finish_non_exhaustive()
    }
}
