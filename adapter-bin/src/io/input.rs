//! Watches one input line on a thread of its own.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::thread;
use std::time::Duration;

use super::gpio::Input;
use super::{Common, Health, RETRY};

/// How often a quiet line is read, which shows that it is still there.
const CHECK: Duration = Duration::from_millis(100);

/// The scale's end. Edges are counted, not queued, so there is room for all; odd is active.
pub(super) struct Edges {
    counted: Arc<AtomicU32>,
    taken: u32,
}

impl Edges {
    pub(super) fn is_active(&self) -> bool {
        self.taken % 2 == 1
    }

    /// Moves past the next edge, if there is one.
    pub(super) fn advance(&mut self) -> bool {
        let is_behind = self.taken != self.counted.load(Acquire);
        self.taken = self.taken.wrapping_add(is_behind.into());
        is_behind
    }
}

pub(super) struct Watcher {
    common: Arc<Common>,
    counted: Arc<AtomicU32>,
    health: Health,
    /// What the line counts as while it cannot be read; without one it keeps its level.
    fallback: Option<bool>,
}

impl Watcher {
    pub(super) fn new(
        common: Arc<Common>,
        health: Health,
        level: bool,
        fallback: Option<bool>,
    ) -> (Self, Edges) {
        let counted = Arc::new(AtomicU32::new(level.into()));
        let edges = Edges {
            counted: Arc::clone(&counted),
            taken: level.into(),
        };
        let watcher = Self {
            common,
            counted,
            health,
            fallback,
        };
        (watcher, edges)
    }

    pub(super) fn run(
        mut self,
        first: Box<dyn Input>,
        reopen: impl Fn() -> anyhow::Result<Box<dyn Input>>,
    ) {
        let mut first = Some(first);
        while !self.common.is_stopped() {
            let line = first.take().map_or_else(&reopen, Ok);
            if let Err(cause) = line.and_then(|mut line| self.follow(&mut *line)) {
                if let Some(level) = self.fallback {
                    self.report(level);
                }
                self.health.failed(&cause);
                thread::park_timeout(RETRY);
            }
        }
    }

    fn follow(&mut self, line: &mut dyn Input) -> anyhow::Result<()> {
        while !self.common.is_stopped() {
            let level = line.edge(CHECK)?.map_or_else(|| line.level(), Ok)?;
            self.report(level);
            self.health.works();
        }
        Ok(())
    }

    fn report(&self, level: bool) {
        if self.counted.load(Acquire) % 2 != u32::from(level) {
            self.counted.fetch_add(1, Release);
            if let Some(scale) = self.common.scale.get() {
                scale.unpark();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_edge_is_lost_where_the_count_wraps() {
        let (watcher, mut edges) = Watcher::new(Arc::default(), Health::new("test"), false, None);
        edges.taken = u32::MAX - 1;
        watcher.counted.store(edges.taken, Release);
        let levels = [true, false, true, false];
        for level in levels {
            watcher.report(level);
        }
        let seen = std::iter::from_fn(|| edges.advance().then(|| edges.is_active()));
        assert_eq!(seen.take(10).collect::<Vec<_>>(), levels);
    }
}
