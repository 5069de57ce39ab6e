//! The application's side of the server.

use std::future::ready;
use std::net::IpAddr;

use crate::{Exception, Identification};

/// Which of the two register tables a read addresses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum RegisterTable {
    /// Holding registers (4xxxx), read with function 3.
    Holding,
    /// Input registers (3xxxx), read with function 4.
    Input,
}

/// Which of the two bit tables a read addresses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum BitTable {
    /// Coils (0xxxx), read with function 1.
    Coils,
    /// Discrete inputs (1xxxx), read with function 2.
    DiscreteInputs,
}

/// The change that function 22 makes to a register.
///
/// ```
/// let mask = modbus_server::Mask { and: 0xF2, or: 0x25 };
/// assert_eq!(mask.apply(0x12), 0x17);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mask {
    /// The bits that keep their state.
    pub and: u16,
    /// The new state of the other bits.
    pub or: u16,
}

impl Mask {
    /// The new contents of a register that holds `current`.
    pub const fn apply(self, current: u16) -> u16 {
        current & self.and | self.or & !self.and
    }
}

/// Who sent a request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Peer {
    /// A Modbus TCP client. An IPv4 client of a dual-stack listener shows as IPv4.
    Tcp(IpAddr),
    /// The master of a serial line.
    Serial,
}

/// The registers and bits that a server shows.
///
/// Addresses are zero-based wire addresses. Each read and each write is exactly one call, so a map
/// can serve it from one snapshot or apply it whole. `values` is never empty, and its last item is
/// at address 0xFFFF or below. The provided methods give exception 01.
///
/// Function 23 is a trial read, the write and the read, so reading should have no side effect.
pub trait RegisterMap: Send + Sync + 'static {
    /// Fills `values`, which arrives zeroed, with the registers from `address` on.
    ///
    /// This runs on the server's thread and must not block.
    ///
    /// # Errors
    ///
    /// The exception is sent to the client in place of the values.
    fn read_registers(
        &self,
        table: RegisterTable,
        address: u16,
        values: &mut [u16],
    ) -> Result<(), Exception>;

    /// Writes `values` to the holding registers from `address` on.
    ///
    /// While the future is pending, this client waits and the others are served. It is dropped
    /// unfinished if the server closes the client, so hand the whole write over in one step.
    ///
    /// # Errors
    ///
    /// The exception is sent to the client. A refused write should change no register.
    fn write_registers(
        &self,
        peer: Peer,
        address: u16,
        values: &[u16],
    ) -> impl Future<Output = Result<(), Exception>> + Send;

    /// As [`read_registers`](Self::read_registers), for coils and discrete inputs.
    ///
    /// # Errors
    ///
    /// The exception is sent to the client in place of the values.
    fn read_bits(
        &self,
        table: BitTable,
        address: u16,
        values: &mut [bool],
    ) -> Result<(), Exception> {
        let _ = (table, address, values);
        Err(Exception::IllegalFunction)
    }

    /// As [`write_registers`](Self::write_registers), for coils.
    ///
    /// # Errors
    ///
    /// The exception is sent to the client. A refused write should change no coil.
    fn write_coils(
        &self,
        peer: Peer,
        address: u16,
        values: &[bool],
    ) -> impl Future<Output = Result<(), Exception>> + Send {
        let _ = (peer, address, values);
        ready(Err(Exception::IllegalFunction))
    }

    /// Changes some bits of a holding register. Read and write it in one step, or another client's
    /// write in between is lost; that is why the server cannot do this for the map.
    ///
    /// # Errors
    ///
    /// The exception is sent to the client.
    fn mask_write_register(
        &self,
        peer: Peer,
        address: u16,
        mask: Mask,
    ) -> impl Future<Output = Result<(), Exception>> + Send {
        let _ = (peer, address, mask);
        ready(Err(Exception::IllegalFunction))
    }

    /// What function 43/14 says about the device.
    ///
    /// # Errors
    ///
    /// The exception is sent to the client.
    fn identification(&self) -> Result<&Identification, Exception> {
        Err(Exception::IllegalFunction)
    }
}
