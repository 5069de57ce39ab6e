//! The instrument profiles of the `scalenode` program: how a commercial weighing instrument shows
//! a scale to a PLC. A profile is added inside this crate; it is no framework for outside ones.
//!
//! A profile only translates. It reads [`Snapshot`](weigh_engine::Snapshot)s and sends
//! [`Command`](weigh_engine::Command)s through a [`ScaleLink`]; every weighing rule is the
//! engine's. Its parameters are one [`Dictionary`], from which each protocol's view derives.
//!
//! Everything starts at [`Profile`]. The program does the rest:
//!
//! | The program | With |
//! |---|---|
//! | builds each scale, and owns it | [`Profile::configure`], [`ScaleLink`], [`Request`] |
//! | keeps the alibi memory on disk | [`AlibiLink`], [`AlibiRequest`] |
//! | serves EtherNet/IP and Modbus | [`Profile::instrument`] |
//! | moves the bytes of the serial protocol | [`service`] |
//! | shows and changes the parameters | [`Dictionary`], [`Writes`] |
//!
//! Nothing here opens a socket or a file, or reads a clock. The DGT starts one thread, for its
//! commands; the program's threads share the [`Queue`] that feeds it.
//!
//! [`AlibiTask`] and [`service::Action`] are exhaustive on purpose: their driver must not
//! compile until it handles a new variant.

mod alibi;
mod dad143;
mod das72;
mod dat700;
mod dgt;
mod dictionary;
mod eds;
mod family;
mod identity;
mod instrument;
mod layout;
mod ldu179;
mod link;
mod pool;
mod profile;
mod queue;
mod reference;
pub mod service;
mod status;
mod writes;

pub use alibi::{
    Alibi, AlibiError, AlibiLink, AlibiListener, AlibiRecord, AlibiRequest, AlibiResult, AlibiSize,
    AlibiTask,
};
pub use dat700::{DataLogger, LOG_LINE_BYTES, LogLine, Weigher};
pub use dictionary::{Access, DataType, Dictionary, Parameter, ProtectedChange};
pub use eds::EDS_REVISION;
pub use instrument::{Instrument, Options, Registers};
pub use layout::{AreaSize, AreaSizes, Field, Image, Layout};
pub use link::{Request, ScaleLink, all_scales, execute};
pub use profile::Profile;
pub use queue::Queue;
pub use status::StatusCode;
pub use writes::Writes;
