//! The thread that owns the scales, and the threads that do their disk work.

mod clock;
mod deferred;
mod history;
mod link;
mod recorder;
mod runner;
mod station;
mod tap;
#[cfg(test)]
mod tests;
mod writer;

use std::iter;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use instruments::{Alibi, ScaleLink};
use tracing::info_span;
use weigh_engine::Scale;

use crate::io::Terminals;
use crate::source::Source;
use crate::store::ScaleStore;
use crate::threads::spawn;
use clock::Clock;
pub(crate) use history::{History, Recorded};
use link::Link;
use runner::Runner;
use station::Station;
pub(crate) use tap::{Tap, next_reading};

/// What the thread is given to run.
pub(crate) struct Scales {
    /// It has the inputs and the outputs.
    pub(crate) first: (Scale, ScaleStore),
    pub(crate) further: Vec<(Scale, ScaleStore)>,
    /// For the first scale's link to hand out.
    pub(crate) alibi: Option<Alibi>,
}

/// Dropping it stops the threads, after any write that is under way.
pub(crate) struct ScaleThread {
    link: Arc<Link>,
    threads: Vec<JoinHandle<()>>,
}

impl ScaleThread {
    /// `on_start` runs first on the scales' thread.
    pub(crate) fn start(
        scales: Scales,
        source: Box<dyn Source>,
        terminals: Terminals,
        on_start: impl FnOnce() + Send + 'static,
    ) -> anyhow::Result<Self> {
        let clock = Clock::new();
        let station = |(scale, store)| Station::new(scale, store, source.rate(), clock);
        let (mut first, first_writer) = station(scales.first);
        first.record_in(scales.alibi.clone());
        let (further, writers): (Vec<_>, Vec<_>) = scales.further.into_iter().map(station).unzip();
        let shared = |station: &Station| Arc::clone(station.shared());
        let first_shared = shared(&first);
        let further_shared: Vec<_> = further.iter().map(shared).collect();

        let runner = Runner::new(source, first, further);
        let scale_thread = spawn("scale", move || {
            on_start();
            keep_running(runner.wired_to(terminals), clock);
        })?;
        let link = |shared| Link::new(shared, scale_thread.thread().clone());
        let further = further_shared.into_iter().map(link).map(Arc::new).collect();
        let mut this = Self {
            link: Arc::new(link(first_shared).leading(further, scales.alibi)),
            threads: vec![scale_thread],
        };
        let links: Vec<_> = this.links().cloned().collect();
        let writers = iter::once(first_writer).chain(writers);
        for (number, (writer, link)) in (1..).zip(writers.zip(links)) {
            let work = move || {
                let _names_its_log_lines =
                    (number > 1).then(|| info_span!("scale", number).entered());
                writer.run(&link);
            };
            this.threads.push(spawn("store", work)?);
        }
        Ok(this)
    }

    fn links(&self) -> impl Iterator<Item = &Arc<Link>> {
        iter::once(&self.link).chain(&self.link.further)
    }

    /// Wakes the scale's thread, and returns how many turns it had made: a stuck one makes no more.
    pub(crate) fn pulse(&self) -> usize {
        self.link.pulse()
    }

    pub(crate) fn tap(&self) -> Tap {
        self.link.tap()
    }

    /// Of each scale, in order.
    pub(crate) fn histories(&self) -> impl Iterator<Item = Arc<History>> {
        self.links().map(|link| link.history())
    }

    pub(crate) fn link(&self) -> Arc<dyn ScaleLink> {
        self.link.clone()
    }
}

impl Drop for ScaleThread {
    fn drop(&mut self) {
        self.links().for_each(|link| link.stop());
        for thread in self.threads.drain(..) {
            // A thread that panicked has said so already.
            let _ = thread.join();
        }
    }
}

fn keep_running(mut runner: Runner, clock: Clock) {
    while !runner.is_finished() {
        let deadline = runner.step(clock.now());
        thread::park_timeout(deadline.since(clock.now()));
    }
}
