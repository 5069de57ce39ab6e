//! `scalenode eds`: prints the data sheet that a node with this configuration serves.

use std::io::{self, Write};

use anyhow::Context;

use crate::cli::{EdsFlags, NodeFlags};
use crate::config::Config;

/// A sheet describes every node of its kind, so the serial number is not in it.
const ANY_SERIAL: u32 = 0;

pub(crate) fn run(flags: EdsFlags) -> anyhow::Result<()> {
    let config = Config::load(NodeFlags {
        config: flags.config,
        profile: flags.profile,
        ..NodeFlags::default()
    })?;
    let profile = config.profile.0;
    let identity = config.identity.apply(profile.identity(ANY_SERIAL));
    let identity = identity.map_err(|error| config.locate(error))?;
    let eds = profile.eds(&identity, &config.enip.limits(), config.enip.areas());
    match io::stdout().write_all(eds.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write the EDS"),
    }
}
