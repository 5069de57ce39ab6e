//! Tests of whole conversations. They sit inside the crate to reach the state machines.

mod class1;
mod class3;
mod device;
mod diagnostics;
mod encapsulation;
mod floor;
mod logging;
mod loopback;
mod messages;
mod mishaps;
mod multicast;
mod paths;
mod production;
mod properties;
mod recovery;
mod refusals;
mod requests;
mod sharing;
mod wraps;

pub(crate) use device::Bench;
