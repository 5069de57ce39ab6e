//! A small blocking scanner (originator), behind the `scanner` feature.
//!
//! Every wait has a time limit, and a reply that breaks the protocol is an [`Error`].
//!
//! ```no_run
//! use std::time::Duration;
//! use enip::scanner::{ForwardOpen, PathBuilder, Session};
//!
//! let second = Duration::from_secs(1);
//! let mut session = Session::connect("192.0.2.10:44818".parse()?, second)?;
//! println!("vendor {:02x?}", session.get(1, 1, 1)?);
//!
//! let path = PathBuilder::assemblies(1, 100, 101);
//! let open = ForwardOpen::exclusive_owner(path, 12, 21, Duration::from_millis(10));
//! let mut io = session.open_io(&open, 0)?;
//! io.send_output(false, &[0; 12])?;
//! println!("input {:02x?}", io.receive(second)?.data);
//! session.close(&open)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod channel;
mod discovery;
mod error;
mod grant;
mod io;
mod message;
mod open;
mod path;
mod session;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use channel::{Channel, Command, Frame};
pub use discovery::{Device, discover};
pub use error::Error;
pub use grant::Grant;
pub use io::{Input, IoConnection};
pub use message::{Message, Reply};
pub use open::{ConnectionType, ForwardOpen, Parameters, Triad};
pub use path::PathBuilder;
pub use session::{ExplicitConnection, Session};

pub use crate::packet::SocketAddresses;
