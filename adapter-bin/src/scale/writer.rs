//! The scale's disk work, done in order on a thread of its own.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use instruments::Request;
use weigh_engine::{Memory, SaveFailed, Snapshot};

use super::link::Link;
use crate::store::{ScaleStore, Trouble};

/// With this many audit records waiting for the disk, protected changes are refused.
const MAX_BACKLOG: usize = 32;
/// How soon audit entries that the disk has refused are offered again.
const RETRY_PAUSE: Duration = Duration::from_secs(1);

enum Job {
    Save(Box<Memory>),
    Audit(Box<AuditJob>),
}

/// A protected change that has taken effect. Its client hears of it once it is on record.
struct AuditJob {
    request: Request,
    before: Snapshot,
    after: Snapshot,
    _ticket: Arc<()>,
}

/// The scale's end.
pub(super) struct Jobs {
    sender: Sender<Job>,
    /// Each waiting audit record holds a clone, which makes the count of clones the backlog.
    tickets: Arc<()>,
}

pub(super) struct Writer {
    jobs: Receiver<Job>,
    store: ScaleStore,
    trouble: Trouble,
}

pub(super) fn channel(store: ScaleStore) -> (Jobs, Writer) {
    let (sender, jobs) = mpsc::channel();
    (
        Jobs {
            sender,
            tickets: Arc::default(),
        },
        Writer {
            jobs,
            store,
            trouble: Trouble::default(),
        },
    )
}

impl Jobs {
    pub(super) fn is_backed_up(&self) -> bool {
        Arc::strong_count(&self.tickets) > MAX_BACKLOG
    }

    pub(super) fn save(&self, memory: &Memory) {
        self.send(Job::Save(Box::new(*memory)));
    }

    pub(super) fn audit(&self, request: Request, before: &Snapshot, after: &Snapshot) {
        let job = AuditJob {
            request,
            before: *before,
            after: *after,
            _ticket: Arc::clone(&self.tickets),
        };
        self.send(Job::Audit(Box::new(job)));
    }

    fn send(&self, job: Job) {
        // The writer runs until this end is dropped.
        let _ = self.sender.send(job);
    }
}

impl Writer {
    pub(super) fn run(mut self, link: &Link) {
        loop {
            let next = if self.store.retry_audit() {
                self.jobs.recv_timeout(RETRY_PAUSE)
            } else {
                self.jobs.recv().map_err(RecvTimeoutError::from)
            };
            match next {
                Ok(job) => self.work(job, link),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.store.retry_audit();
    }

    /// Does the next job, if there is one.
    #[cfg(test)]
    pub(super) fn step(&mut self, link: &Link) {
        if let Ok(job) = self.jobs.try_recv() {
            self.work(job, link);
        }
    }

    fn work(&mut self, job: Job, link: &Link) {
        match job {
            Job::Save(memory) => link.report_saved(self.store.save(&memory).map_err(|cause| {
                self.trouble.report(format!("{cause:#}"));
                SaveFailed
            })),
            Job::Audit(job) => {
                let AuditJob {
                    request,
                    before,
                    after,
                    ..
                } = *job;
                self.store
                    .audit(request.origin(), request.commands(), &before, &after);
                request.finish(Ok(()));
            }
        }
    }
}
