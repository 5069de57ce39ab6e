//! What a client's task and the table of clients tell each other.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::Instant;

const NEVER: u64 = 0;

/// When a client last made a request. Its task only stores a time, so requests touch no timer.
#[derive(Debug)]
pub(super) struct Activity {
    connected: Instant,
    nanos_to_last_request: AtomicU64,
    has_repeated: AtomicBool,
    first_request: Arc<Notify>,
    confirmed: Notify,
}

impl Activity {
    pub(super) fn new(connected: Instant, first_request: Arc<Notify>) -> Self {
        Self {
            connected,
            nanos_to_last_request: AtomicU64::new(NEVER),
            has_repeated: AtomicBool::new(false),
            first_request,
            confirmed: Notify::new(),
        }
    }

    /// Notes a request, and returns whether it is the first.
    pub(super) fn record(&self, now: Instant) -> bool {
        let nanos = u64::try_from((now - self.connected).as_nanos()).unwrap_or(u64::MAX);
        let earlier = self
            .nanos_to_last_request
            .swap(nanos.max(NEVER + 1), Relaxed);
        self.has_repeated.store(earlier != NEVER, Relaxed);
        earlier == NEVER
    }

    /// Waits until the table has room for this client. If it has none, the task is aborted here,
    /// before its request has changed anything.
    pub(super) async fn claim_slot(&self) {
        self.first_request.notify_one();
        self.confirmed.notified().await;
    }

    pub(super) fn confirm(&self) {
        if !self.is_silent() {
            self.confirmed.notify_one();
        }
    }

    pub(super) fn is_silent(&self) -> bool {
        self.nanos_to_last_request.load(Relaxed) == NEVER
    }

    pub(super) fn has_repeated(&self) -> bool {
        self.has_repeated.load(Relaxed)
    }

    pub(super) fn idle_since(&self) -> Instant {
        self.connected + Duration::from_nanos(self.nanos_to_last_request.load(Relaxed))
    }
}
