//! This folder's part of [`crate::fuzzing`].

use std::net::Ipv4Addr;
use std::path::Path;

use super::arp::Arp;
use super::stored::Stored;
use crate::store::{Directory, Loaded};

/// The sender and the target.
pub fn arp(frame: &[u8]) -> Option<(Ipv4Addr, Ipv4Addr)> {
    Arp::parse(frame).map(|arp| (arp.sender, arp.target))
}

/// The network settings that a start finds, which it then saves.
///
/// # Errors
/// The file is of a later release.
pub fn network(state_dir: &Path) -> anyhow::Result<String> {
    let directory = Directory::open(state_dir)?;
    let stored = match directory.load()? {
        Loaded::Found(stored) => stored,
        Loaded::Missing | Loaded::Damaged => Stored::default(),
    };
    directory.store(&stored)?;
    Ok(format!("{stored:?}"))
}
