//! The target side of EtherNet/IP: encapsulation, connections and cyclic I/O.

pub mod cip;
mod handler;
mod image;
mod limits;
mod wire;

pub use handler::{Context, MessageHandler, SocketAddresses};
pub use image::{Assembly, Direction, ProcessImage, ReleaseReason, WriteKind, WriteSource};
pub use limits::Limits;

/// The registered TCP and UDP port of sessions and discovery.
pub const ENCAPSULATION_PORT: u16 = 44818;
/// The registered UDP port of cyclic I/O.
pub const IO_PORT: u16 = 2222;
