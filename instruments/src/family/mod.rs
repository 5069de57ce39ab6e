//! What the DAD 143.x shares with its relatives, which have no Ethernet of their own: its process
//! images, Command Object and register map, over any dictionary. Chapters are those of its manual.

pub(crate) mod data_string;
mod images;
pub(crate) mod layout;
mod registers;
pub(crate) mod table;
pub(crate) mod words;

use std::fmt;
use std::net::Ipv4Addr;
use std::sync::Arc;

use cip_objects::Parameters;
use enip::cip::{Identity, Revision};
use weigh_engine::{Counts, Lines, Origin};

use images::ProcessImages;
use registers::Registers;

use crate::dictionary::{Dictionary, View};
use crate::instrument::{Instrument, Options};
use crate::link::{Batch, ScaleLink, execute};
use crate::status::StatusCode;

pub(crate) const MODBUS_WEIGHTS: &str = "registers 0, 2 and 4 are gross, net and tare as REAL";

/// What differs between the members of the family.
pub(crate) struct Model {
    pub(crate) dictionary: &'static Dictionary,
    /// What `ID` answers in firmware type 0.
    pub(crate) device_id: u16,
    pub(crate) has_dosing: bool,
    /// At most four of each.
    pub(crate) inputs: Lines,
    pub(crate) outputs: Lines,
    /// What the average reads between a trigger and its result.
    pub(crate) pending_average: Counts,
}

impl Model {
    pub(crate) fn instrument(
        &'static self,
        scale: Arc<dyn ScaleLink>,
        options: &Options,
    ) -> Instrument {
        let device = Device::new(self, scale, &options.identity);
        let images = Arc::new(ProcessImages::new(device.clone()));
        let registers = Registers::new(device.clone(), options.word_order);
        Instrument::new(images, registers, &options.identity).with_command_object(device)
    }
}

/// The first `count` logic lines.
pub(crate) const fn lines(count: u8) -> Lines {
    Lines((1 << count) - 1)
}

/// A scale seen as one [`Model`]. It serves the Command Object itself; [`ProcessImages`] and
/// [`Registers`] are built on it.
#[derive(Clone)]
pub(crate) struct Device {
    model: &'static Model,
    scale: Arc<dyn ScaleLink>,
    serial: u32,
    revision: Revision,
}

impl Device {
    /// The dictionary shows the serial number and the revision of `identity`.
    fn new(model: &'static Model, scale: Arc<dyn ScaleLink>, identity: &Identity) -> Self {
        Self {
            model,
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
        self.model
            .dictionary
            .entry(index, sub_index)?
            .value(&self.view())
    }

    async fn run(
        &self,
        origin: Origin,
        batch: Result<Batch, StatusCode>,
    ) -> Result<(), StatusCode> {
        Ok(execute(&*self.scale, origin, batch?).await?)
    }
}

impl Parameters for Device {
    fn read(&self, _peer: Ipv4Addr, index: u16, sub_index: u8) -> (i32, u8) {
        let result = self.read_parameter(index, sub_index);
        (result.unwrap_or_default(), StatusCode::of(&result))
    }

    async fn write(&self, peer: Ipv4Addr, index: u16, sub_index: u8, value: i32) -> u8 {
        let command = self
            .model
            .dictionary
            .entry(index, sub_index)
            .and_then(|entry| entry.command(value));
        let batch = command.map(Batch::from_iter);
        StatusCode::of(&self.run(Origin::Network(peer.into()), batch).await)
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Device")
            .field("serial", &self.serial)
            .finish_non_exhaustive()
    }
}
