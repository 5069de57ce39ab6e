//! Remembers and logs refusals, without letting a scanner that retries for ever hide others.

use std::collections::VecDeque;
use std::net::Ipv4Addr;
use std::time::Instant;

use super::Refusal;
use crate::diagnostics::Refused;
use crate::ration::Ration;

const REMEMBERED: usize = 16;

#[derive(Debug)]
struct Entry {
    peer: Ipv4Addr,
    at: Instant,
    refusal: Refusal,
    count: u64,
}

#[derive(Debug)]
pub(super) struct RefusalLog {
    /// The latest first.
    recent: VecDeque<Entry>,
    ration: Ration<(Ipv4Addr, Refusal)>,
}

impl RefusalLog {
    pub(super) fn new() -> Self {
        Self {
            recent: VecDeque::new(),
            ration: Ration::new("refusals"),
        }
    }

    /// `action` completes "refused to".
    pub(super) fn record(&mut self, action: &str, refusal: Refusal, peer: Ipv4Addr, now: Instant) {
        let same = self
            .recent
            .iter()
            .position(|it| (it.peer, it.refusal) == (peer, refusal));
        let earlier = same.and_then(|index| self.recent.remove(index));
        let count = earlier.map_or(1, |it| it.count.saturating_add(1));
        self.recent.truncate(REMEMBERED - 1);
        self.recent.push_front(Entry {
            peer,
            at: now,
            refusal,
            count,
        });

        if self.ration.allows_once((peer, refusal), now) {
            tracing::warn!(%peer, "refused to {action}: {refusal}");
        }
    }

    pub(super) fn recent(&self) -> Vec<Refused> {
        let describe = |it: &Entry| Refused {
            peer: it.peer,
            at: it.at,
            reason: it.refusal.to_string(),
            count: it.count,
        };
        self.recent.iter().map(describe).collect()
    }
}
