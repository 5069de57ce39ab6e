//! Between the fieldbuses and the machine's thread. Nobody waits for anybody here.

use std::net::Ipv4Addr;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::Duration;

use tokio::sync::oneshot;
use weigh_engine::Origin;

use super::Scales;
use super::input::Shown;
use super::machine::Machine;
use super::wire::Area;
use crate::link::release;
use crate::queue::Queue;

/// Commands that may wait. Each client has one at a time, unless it ignores the counter.
const MAX_JOBS: usize = 64;
/// How soon a page follows a change or a restart that came another way.
const REFRESH_PERIOD: Duration = Duration::from_millis(100);
const NO_PEER: u32 = Ipv4Addr::UNSPECIFIED.to_bits();

enum Job {
    Command {
        origin: Origin,
        area: Area,
        done: Option<oneshot::Sender<()>>,
    },
    Release(Ipv4Addr),
}

/// Bytes that any thread can read or write. A read during a write may mix both.
#[derive(Debug, Default)]
pub(super) struct SharedArea([AtomicU64; 4]);

impl SharedArea {
    pub(super) fn load(&self) -> Area {
        let mut area = Area::default();
        for (bytes, word) in area.as_chunks_mut().0.iter_mut().zip(&self.0) {
            *bytes = word.load(SeqCst).to_ne_bytes();
        }
        area
    }

    pub(super) fn store(&self, area: &Area) {
        for (bytes, word) in area.as_chunks().0.iter().zip(&self.0) {
            word.store(u64::from_ne_bytes(*bytes), SeqCst);
        }
    }
}

/// What one writer publishes. It fills the copy that is not current, so a reader tries again only
/// after a whole publication, and never because the writer was preempted.
#[derive(Default)]
struct Published {
    copies: [SharedArea; 2],
    count: AtomicUsize,
}

impl Published {
    fn copy(&self, count: usize) -> &SharedArea {
        let [even, odd] = &self.copies;
        if count.is_multiple_of(2) { even } else { odd }
    }

    fn store(&self, shown: &Shown) {
        let next = self.count.load(SeqCst).wrapping_add(1);
        self.copy(next).store(&shown.pack());
        self.count.store(next, SeqCst);
    }

    fn load(&self) -> Shown {
        loop {
            let count = self.count.load(SeqCst);
            let packed = self.copy(count).load();
            if self.count.load(SeqCst) == count {
                return Shown::unpack(&packed);
            }
        }
    }
}

struct Shared {
    jobs: Queue<Job, MAX_JOBS>,
    /// A PLC whose loss found the queue full.
    lost_peer: AtomicU32,
    shown: Published,
    stopping: AtomicBool,
}

/// The fieldbuses' end. Dropping it ends the thread.
pub(super) struct Mailbox {
    pub(super) scales: Scales,
    shared: Arc<Shared>,
    /// `None` if the system had no thread to give.
    worker: Option<Thread>,
}

impl Mailbox {
    pub(super) fn start(scales: Scales) -> Self {
        let shared = Arc::new(Shared {
            jobs: Queue::new(),
            lost_peer: AtomicU32::new(NO_PEER),
            shown: Published::default(),
            stopping: AtomicBool::new(false),
        });
        let machine = Machine::new(scales.clone());
        shared.shown.store(&machine.shown());
        let theirs = Arc::clone(&shared);
        let worker = thread::Builder::new().name("dgt".to_owned());
        let worker = worker.spawn(move || work(machine, &theirs));
        Self {
            scales,
            shared,
            worker: worker.ok().map(|handle| handle.thread().clone()),
        }
    }

    pub(super) fn shown(&self) -> Shown {
        self.shared.shown.load()
    }

    /// Returns whether there was room. `done` fires once the result is shown.
    pub(super) fn command(
        &self,
        origin: Origin,
        area: Area,
        done: Option<oneshot::Sender<()>>,
    ) -> bool {
        self.post(Job::Command { origin, area, done })
    }

    /// It acts at once, because the machine may be waiting for the disk; and again after the PLC's
    /// last commands, which would otherwise leave a relay on.
    pub(super) fn release(&self, peer: Ipv4Addr) {
        release(&*self.scales.first, peer);
        if !self.post(Job::Release(peer)) {
            self.shared.lost_peer.store(peer.to_bits(), SeqCst);
            self.wake();
        }
    }

    fn post(&self, job: Job) -> bool {
        let is_queued = self.worker.is_some() && self.shared.jobs.push(job).is_none();
        self.wake();
        is_queued
    }

    fn wake(&self) {
        self.worker.iter().for_each(Thread::unpark);
    }
}

impl Drop for Mailbox {
    fn drop(&mut self) {
        self.shared.stopping.store(true, SeqCst);
        self.wake();
    }
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

fn work(mut machine: Machine, shared: &Shared) {
    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    let context = &mut Context::from_waker(&waker);
    while !shared.stopping.load(SeqCst) {
        machine.follow_scales();
        machine.poll_acquisition(context);
        shared.shown.store(&machine.shown());
        match shared.jobs.pop() {
            Some(Job::Command { origin, area, done }) => {
                block_on(machine.obey(origin, &area), context);
                shared.shown.store(&machine.shown());
                // A client that has left no longer wants it.
                let _ = done.map(|done| done.send(()));
            }
            Some(Job::Release(peer)) => block_on(machine.release(peer), context),
            None => match shared.lost_peer.swap(NO_PEER, SeqCst) {
                NO_PEER => thread::park_timeout(REFRESH_PERIOD),
                peer => block_on(machine.release(peer.into()), context),
            },
        }
    }
}

fn block_on(future: impl Future<Output = ()>, context: &mut Context<'_>) {
    let mut future = pin!(future);
    while future.as_mut().poll(context) == Poll::Pending {
        thread::park();
    }
}
