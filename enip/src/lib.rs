#![doc = include_str!("../README.md")]

pub mod cip;
mod connection;
mod cyclic;
pub mod diagnostics;
mod encap;
mod handler;
mod image;
mod limits;
#[cfg(feature = "offline")]
#[doc(hidden)]
pub mod offline;
mod packet;
mod ration;
#[cfg(feature = "scanner")]
pub mod scanner;
mod server;
mod settings;
#[cfg(test)]
mod tests;
mod watchdog;
mod wire;

pub use connection::{Connections, IoState};
pub use handler::{Context, MessageHandler};
pub use image::{Assembly, Direction, ProcessImage, ReleaseReason, WriteKind, WriteSource};
pub use limits::Limits;
pub use server::{BindError, Server, ServerConfig};
pub use settings::{Access, GroupAllocation, Marking, Multicast};

/// The registered TCP and UDP port of sessions and discovery.
pub const ENCAPSULATION_PORT: u16 = 44818;
/// The registered UDP port of cyclic I/O.
pub const IO_PORT: u16 = 2222;
/// The connection point that an input only connection names as its output.
pub const INPUT_ONLY_POINT: u32 = 198;
/// The connection point that a listen only connection names as its output.
pub const LISTEN_ONLY_POINT: u32 = 199;
