//! Instrument profiles: how a commercial weighing instrument shows a scale to a PLC.
//!
//! A profile only translates. It reads [`Snapshot`](weigh_engine::Snapshot)s and sends
//! [`Command`](weigh_engine::Command)s through a [`ScaleLink`]; every weighing rule is the
//! engine's. Its parameters are one [`Dictionary`], from which each protocol's view derives.

mod alibi;
mod dad143;
mod das72;
mod dat700;
mod dgt;
mod dictionary;
mod eds;
mod family;
mod instrument;
mod layout;
mod ldu179;
mod link;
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
