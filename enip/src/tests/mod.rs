//! Tests of whole conversations. They sit inside the crate to reach the state machines.

mod class1;
mod class3;
mod device;
mod encapsulation;
mod loopback;
mod messages;
mod paths;
mod properties;
mod refusals;
