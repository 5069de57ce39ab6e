//! CIP messages: services, statuses, paths and identity. No input makes a parser panic.

pub(crate) mod identity;
pub(crate) mod message;
pub(crate) mod path;
mod status;

pub use identity::{ElectronicKey, Identity, IdentityState, Revision};
pub use message::{Request, Service, write_reply_header};
pub use path::{Path, Segment, Segments};
pub use status::{GeneralStatus, Status};

/// The classes that connections name.
pub(crate) mod class {
    pub(crate) const IDENTITY: u32 = 0x01;
    pub(crate) const MESSAGE_ROUTER: u32 = 0x02;
    pub(crate) const ASSEMBLY: u32 = 0x04;
}
