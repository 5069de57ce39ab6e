//! The thread that owns the scale, and the thread that does its disk work.

mod history;
mod link;
mod queue;
mod runner;
mod tap;
#[cfg(test)]
mod tests;
mod waits;
mod writer;

use std::sync::Arc;
use std::thread::{self, JoinHandle};

use anyhow::Context;
use instruments::ScaleLink;
use weigh_engine::{Scale, Time};

use crate::io::Terminals;
use crate::source::Source;
use crate::store::ScaleStore;
pub(crate) use history::{History, Recorded};
use link::{Link, Publisher, Shared};
pub(crate) use queue::Queue;
use runner::Runner;
pub(crate) use tap::{Listener, Tap};

/// Dropping it stops both threads, after any write that is under way.
pub(crate) struct ScaleThread {
    link: Arc<Link>,
    threads: Vec<JoinHandle<()>>,
}

impl ScaleThread {
    /// `on_start` runs first on the scale's thread.
    pub(crate) fn start(
        scale: Scale,
        source: Box<dyn Source>,
        terminals: Terminals,
        store: ScaleStore,
        on_start: impl FnOnce() + Send + 'static,
    ) -> anyhow::Result<Self> {
        let shared = Arc::new(Shared::new(&scale.snapshot(), source.rate()));
        let (jobs, writer) = writer::channel(store);
        let runner = Runner::new(scale, source, Publisher::new(Arc::clone(&shared)), jobs);
        let scale_thread = spawn("scale", move || {
            on_start();
            keep_running(runner.wired_to(terminals));
        })?;
        let link = Arc::new(Link::new(shared, scale_thread.thread().clone()));
        let mut this = Self {
            link: Arc::clone(&link),
            threads: vec![scale_thread],
        };
        this.threads
            .push(spawn("store", move || writer.run(&link))?);
        Ok(this)
    }

    /// Wakes the scale's thread, and returns how many turns it had made: a stuck one makes no more.
    pub(crate) fn pulse(&self) -> usize {
        self.link.pulse()
    }

    pub(crate) fn tap(&self) -> Tap {
        self.link.tap()
    }

    pub(crate) fn history(&self) -> Arc<History> {
        self.link.history()
    }

    pub(crate) fn link(&self) -> Arc<dyn ScaleLink> {
        self.link.clone()
    }
}

impl Drop for ScaleThread {
    fn drop(&mut self) {
        self.link.stop();
        for thread in self.threads.drain(..) {
            // A thread that panicked has said so already.
            let _ = thread.join();
        }
    }
}

pub(crate) fn spawn(
    name: &str,
    work: impl FnOnce() + Send + 'static,
) -> anyhow::Result<JoinHandle<()>> {
    let builder = thread::Builder::new().name(name.to_owned());
    builder
        .spawn(work)
        .with_context(|| format!("cannot start the {name} thread"))
}

fn keep_running(mut runner: Runner) {
    let start = runner.start_clock();
    let now = || Time::ZERO + start.elapsed();
    while !runner.is_finished() {
        match runner.step(now()) {
            Some(deadline) => thread::park_timeout(deadline.since(now())),
            None => thread::park(),
        }
    }
}
