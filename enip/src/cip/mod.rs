//! CIP messages: services, statuses, paths and identity. No input makes a parser panic.

mod identity;
pub(crate) mod message;
pub(crate) mod path;
mod status;

pub use identity::{ElectronicKey, Identity, IdentityState, KeyMismatch, Revision};
pub use message::{BadRequest, Request, Service, write_reply_header};
pub use path::{Path, Segment, Segments};
pub use status::{GeneralStatus, Status};
