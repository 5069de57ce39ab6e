//! The refusals that a reply can carry.

/// Why a request was refused (Modbus Application Protocol 1.1b3, section 7).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
#[repr(u8)]
pub enum Exception {
    /// The function is not supported.
    #[error("illegal function (exception 01)")]
    IllegalFunction = 0x01,
    /// Part of the range does not exist, or does not allow this access.
    #[error("illegal data address (exception 02)")]
    IllegalDataAddress = 0x02,
    /// A quantity, length or value is not allowed.
    #[error("illegal data value (exception 03)")]
    IllegalDataValue = 0x03,
    /// The request was valid, but could not be carried out.
    #[error("server device failure (exception 04)")]
    ServerDeviceFailure = 0x04,
    /// The client should try again later.
    #[error("server device busy (exception 06)")]
    ServerDeviceBusy = 0x06,
}

impl Exception {
    /// The exception code on the wire.
    pub(crate) const fn code(self) -> u8 {
        self as u8
    }
}
