#![doc = include_str!("../README.md")]

mod assembly;
mod command;
mod common;
mod connection_manager;
mod ethernet_link;
mod file;
mod identity;
pub mod network;
mod object;
mod qos;
mod reset;
mod router;
pub mod settings;
mod tcp_ip;
mod text;

pub use command::{CommandObject, Parameters};
pub use file::FileObject;
pub use identity::{Condition, Fault, Health};
pub use object::{Answer, Attribute, Call, Class, Data, Object};
pub use reset::{Reset, ResetKind};
pub use router::{DuplicateClass, Router, RouterBuilder};
