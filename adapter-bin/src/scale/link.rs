//! What the scale's thread shares with the others. Nobody waits for anybody here.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread::Thread;

use arc_swap::ArcSwap;
use instruments::{Alibi, Queue, Request, ScaleLink};
use weigh_engine::{Command, Refusal, SampleRate, SaveFailed, Snapshot, Time};

use super::clock::Clock;
use super::history::History;
use super::tap::Tap;
use crate::threads::STALL;

/// More than every client together can have outstanding, so it fills only if the thread stalls.
pub(super) const MAX_REQUESTS: usize = 256;
/// One is current, and each thread that reads may still be copying an older one.
const SNAPSHOT_BUFFERS: usize = 8;

#[derive(Clone, Copy)]
struct Published {
    snapshot: Snapshot,
    time: Time,
}

pub(super) struct Shared {
    published: ArcSwap<Published>,
    clock: Clock,
    pub(super) requests: Queue<Request, MAX_REQUESTS>,
    /// The outcome of the one write that may be under way.
    pub(super) saved: Queue<Result<(), SaveFailed>, 1>,
    /// Set when the queue had no room for the news that a PLC is gone.
    pub(super) release_was_lost: AtomicBool,
    pub(super) stopping: AtomicBool,
    pub(super) tap: Tap,
    pub(super) history: Arc<History>,
    pub(super) turns: AtomicUsize,
}

impl Shared {
    pub(super) fn new(first: &Snapshot, rate: SampleRate, clock: Clock) -> Self {
        Self {
            published: ArcSwap::from_pointee(Published {
                snapshot: *first,
                time: Time::ZERO,
            }),
            clock,
            requests: Queue::new(),
            saved: Queue::new(),
            release_was_lost: AtomicBool::new(false),
            stopping: AtomicBool::new(false),
            tap: Tap::new(),
            history: Arc::new(History::new(rate, clock)),
            turns: AtomicUsize::new(0),
        }
    }
}

/// The other threads' end.
pub(super) struct Link {
    shared: Arc<Shared>,
    owner: Thread,
    /// Only the first scale's link has these two.
    pub(super) further: Vec<Arc<Link>>,
    alibi: Option<Alibi>,
}

impl Link {
    pub(super) fn new(shared: Arc<Shared>, owner: Thread) -> Self {
        Self {
            shared,
            owner,
            further: Vec::new(),
            alibi: None,
        }
    }

    /// Makes it the first scale's link, which hands out the rest of the node.
    pub(super) fn leading(self, further: Vec<Arc<Self>>, alibi: Option<Alibi>) -> Self {
        Self {
            further,
            alibi,
            ..self
        }
    }

    pub(super) fn report_saved(&self, outcome: Result<(), SaveFailed>) {
        self.shared.saved.push(outcome);
        self.owner.unpark();
    }

    pub(super) fn pulse(&self) -> usize {
        let turns = self.shared.turns.load(Ordering::Acquire);
        self.owner.unpark();
        turns
    }

    pub(super) fn tap(&self) -> Tap {
        self.shared.tap.clone()
    }

    pub(super) fn history(&self) -> Arc<History> {
        Arc::clone(&self.shared.history)
    }

    pub(super) fn stop(&self) {
        self.shared.stopping.store(true, Ordering::Release);
        self.owner.unpark();
    }
}

impl ScaleLink for Link {
    /// The reader judges its age, because a thread that has stopped cannot say so.
    fn snapshot(&self) -> Snapshot {
        // The time comes first, so that a reader which is held up itself blames nobody.
        let now = self.shared.clock.now();
        let published = self.shared.published.load();
        if now.since(published.time) >= STALL {
            return published.snapshot.stalled();
        }
        published.snapshot
    }

    fn submit(&self, request: Request) {
        if let Some(request) = self.shared.requests.push(request) {
            if request.commands().contains(&Command::Release) {
                self.shared.release_was_lost.store(true, Ordering::Release);
            }
            request.finish(Err(Refusal::Busy));
        }
        self.owner.unpark();
    }

    fn scale(&self, index: usize) -> Option<Arc<dyn ScaleLink>> {
        Some(self.further.get(index.checked_sub(1)?)?.clone())
    }

    fn alibi(&self) -> Option<Alibi> {
        self.alibi.clone()
    }
}

/// The owner's end. It reuses its buffers, so that a sample costs no allocation.
pub(super) struct Publisher {
    pub(super) shared: Arc<Shared>,
    buffers: [Arc<Published>; SNAPSHOT_BUFFERS],
}

impl Publisher {
    pub(super) fn new(shared: Arc<Shared>) -> Self {
        let first = **shared.published.load();
        Self {
            shared,
            buffers: std::array::from_fn(|_| Arc::new(first)),
        }
    }

    pub(super) fn publish(&mut self, snapshot: &Snapshot, time: Time) {
        let latest = || Published {
            snapshot: *snapshot,
            time,
        };
        let reused = self.buffers.iter_mut().find_map(|buffer| {
            *Arc::get_mut(buffer)? = latest();
            Some(Arc::clone(buffer))
        });
        self.shared
            .published
            .store(reused.unwrap_or_else(|| Arc::new(latest())));
    }
}
