//! Whole requests and replies, with bytes from chapter 15 of the DAD 143.x manual.
#![cfg(test)]

mod any_request;
mod command;
mod embedded;
mod file;
mod framing;
mod interface;
mod permission;
mod reset;
mod rig;
mod standard;
mod stored;
