//! A running scale as one profile shows it, in types that are the same for every profile.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;

use cip_objects::Parameters;
use enip::ProcessImage;
use enip::cip::Identity;
use modbus_server::{
    BitTable, Exception, Identification, Mask, Peer, RegisterMap, RegisterTable, WordOrder,
};

use crate::family::Device;
use crate::layout::AreaSizes;

const SERIAL_NUMBER_OBJECT: u8 = Identification::FIRST_PRIVATE;

/// What a node's configuration decides about its instrument.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The identity that it shows.
    pub identity: Identity,
    /// The order of the words of a 32-bit Modbus value, where the instrument leaves it open.
    pub word_order: WordOrder,
    /// The sizes of its images, where the instrument leaves them open.
    pub areas: AreaSizes,
}

impl Options {
    /// This identity, and the defaults.
    pub fn new(identity: Identity) -> Self {
        Self {
            identity,
            word_order: WordOrder::default(),
            areas: AreaSizes::default(),
        }
    }
}

/// The fieldbus side of an instrument, from [`Profile::instrument`](crate::Profile::instrument).
#[derive(Clone)]
pub struct Instrument {
    images: Arc<dyn ProcessImage>,
    registers: Arc<Registers>,
    command_object: Option<Device>,
}

impl Instrument {
    pub(crate) fn new(
        images: Arc<dyn ProcessImage>,
        map: impl RegisterMap,
        identity: &Identity,
    ) -> Self {
        let registers = Registers {
            map: Box::new(map),
            identification: identification(identity),
        };
        Self {
            images,
            registers: Arc::new(registers),
            command_object: None,
        }
    }

    pub(crate) fn with_command_object(self, parameters: Device) -> Self {
        Self {
            command_object: Some(parameters),
            ..self
        }
    }

    /// Its assemblies.
    pub fn images(&self) -> Arc<dyn ProcessImage> {
        Arc::clone(&self.images)
    }

    /// Its Modbus map.
    pub fn registers(&self) -> Arc<Registers> {
        Arc::clone(&self.registers)
    }

    /// Its dictionary for a [`CommandObject`](cip_objects::CommandObject), if it has that object.
    pub fn parameters(&self) -> Option<impl Parameters + use<>> {
        self.command_object.clone()
    }
}

impl fmt::Debug for Instrument {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Instrument").finish_non_exhaustive()
    }
}

fn identification(identity: &Identity) -> Identification {
    Identification::new(
        &format!("CIP vendor {}", identity.vendor),
        &identity.product_code.to_string(),
        &identity.revision.to_string(),
    )
    .with(Identification::PRODUCT_NAME, &identity.name)
    .with(SERIAL_NUMBER_OBJECT, &identity.serial.to_string())
}

type Outcome = Result<(), Exception>;
type Write<'a> = Pin<Box<dyn Future<Output = Outcome> + Send + 'a>>;

/// [`RegisterMap`] with its futures boxed, so that it can be a trait object. Reads box nothing.
trait AnyMap: Send + Sync {
    fn registers(&self, table: RegisterTable, address: u16, values: &mut [u16]) -> Outcome;
    fn bits(&self, table: BitTable, address: u16, values: &mut [bool]) -> Outcome;
    fn set_registers<'a>(&'a self, peer: Peer, address: u16, values: &'a [u16]) -> Write<'a>;
    fn set_coils<'a>(&'a self, peer: Peer, address: u16, values: &'a [bool]) -> Write<'a>;
    fn mask(&self, peer: Peer, address: u16, mask: Mask) -> Write<'_>;
}

impl<M: RegisterMap> AnyMap for M {
    fn registers(&self, table: RegisterTable, address: u16, values: &mut [u16]) -> Outcome {
        self.read_registers(table, address, values)
    }

    fn bits(&self, table: BitTable, address: u16, values: &mut [bool]) -> Outcome {
        self.read_bits(table, address, values)
    }

    fn set_registers<'a>(&'a self, peer: Peer, address: u16, values: &'a [u16]) -> Write<'a> {
        Box::pin(self.write_registers(peer, address, values))
    }

    fn set_coils<'a>(&'a self, peer: Peer, address: u16, values: &'a [bool]) -> Write<'a> {
        Box::pin(self.write_coils(peer, address, values))
    }

    fn mask(&self, peer: Peer, address: u16, mask: Mask) -> Write<'_> {
        Box::pin(self.mask_write_register(peer, address, mask))
    }
}

/// The Modbus map of an [`Instrument`], which also answers function 43/14 from its identity.
pub struct Registers {
    map: Box<dyn AnyMap>,
    identification: Identification,
}

impl RegisterMap for Registers {
    fn read_registers(&self, table: RegisterTable, address: u16, values: &mut [u16]) -> Outcome {
        self.map.registers(table, address, values)
    }

    fn read_bits(&self, table: BitTable, address: u16, values: &mut [bool]) -> Outcome {
        self.map.bits(table, address, values)
    }

    async fn write_registers(&self, peer: Peer, address: u16, values: &[u16]) -> Outcome {
        self.map.set_registers(peer, address, values).await
    }

    async fn write_coils(&self, peer: Peer, address: u16, values: &[bool]) -> Outcome {
        self.map.set_coils(peer, address, values).await
    }

    async fn mask_write_register(&self, peer: Peer, address: u16, mask: Mask) -> Outcome {
        self.map.mask(peer, address, mask).await
    }

    fn identification(&self) -> Result<&Identification, Exception> {
        Ok(&self.identification)
    }
}

impl fmt::Debug for Registers {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Registers").finish_non_exhaustive()
    }
}
