//! What the node's threads agree on.

use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::Context;

/// The scale's thread publishes at least this often, with or without samples.
pub(crate) const HEARTBEAT: Duration = Duration::from_millis(100);
/// When it has published nothing for this long, the weight is invalid and the outputs are safe.
pub(crate) const STALL: Duration = Duration::from_millis(500);

pub(crate) fn spawn(
    name: &str,
    work: impl FnOnce() + Send + 'static,
) -> anyhow::Result<JoinHandle<()>> {
    let builder = thread::Builder::new().name(name.to_owned());
    builder
        .spawn(work)
        .with_context(|| format!("cannot start the {name} thread"))
}
