//! The log, on standard error.

use std::env;

use tracing::level_filters::LevelFilter;
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};

/// A reader that has fallen this many lines behind loses the next ones; it never stalls the node.
const BACKLOG_LINES: usize = 1024;

/// Starts logging at the level in `SCALENODE_LOG`. Dropping the guard writes what is left.
pub(crate) fn start() -> WorkerGuard {
    let (writer, guard) = NonBlockingBuilder::default()
        .buffered_lines_limit(BACKLOG_LINES)
        .thread_name("log")
        .finish(std::io::stderr());
    let level = env::var("SCALENODE_LOG")
        .ok()
        .and_then(|level| level.parse().ok());
    tracing_subscriber::fmt()
        .with_max_level(level.unwrap_or(LevelFilter::INFO))
        .with_target(false)
        .with_writer(writer)
        .init();
    guard
}
