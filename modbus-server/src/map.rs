//! The application's side of the server.

use std::net::IpAddr;

use crate::Exception;

/// Which of the two register tables a read addresses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum RegisterTable {
    /// Holding registers (4xxxx), read with function 3.
    Holding,
    /// Input registers (3xxxx), read with function 4.
    Input,
}

/// Who sent a request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Peer {
    /// A Modbus TCP client. An IPv4 client of a dual-stack listener shows as IPv4.
    Tcp(IpAddr),
}

/// The registers that a server shows.
///
/// Addresses are zero-based wire addresses. Each request is exactly one call, so a map can serve
/// it from one snapshot or apply it whole. `values` is never empty, and its last register is at
/// address 0xFFFF or below.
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
}
