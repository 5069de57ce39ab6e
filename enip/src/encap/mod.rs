//! Encapsulation: sessions over TCP and discovery over UDP.

mod discovery;
mod frame;
mod session;

pub(crate) use discovery::{Discovery, Route};
pub(crate) use frame::{Framer, MAX_FRAME};
pub(crate) use session::{Flow, Session};
