//! Remembers and logs refusals, without letting a scanner that retries for ever hide others.

use std::collections::VecDeque;
use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use super::Refusal;
use crate::diagnostics::Refused;

const REMEMBERED: usize = 16;
const WINDOW: Duration = Duration::from_secs(30);
const LINES_PER_WINDOW: usize = 10;

#[derive(Debug, Default)]
pub(super) struct RefusalLog {
    /// The latest first.
    recent: VecDeque<Refused>,
    window_end: Option<Instant>,
    logged: Vec<(Ipv4Addr, Refusal)>,
    unlogged: u64,
}

impl RefusalLog {
    /// `action` completes "refused to".
    pub(super) fn record(&mut self, action: &str, refusal: Refusal, peer: Ipv4Addr, now: Instant) {
        let same = self
            .recent
            .iter()
            .position(|it| (it.peer, it.refusal) == (peer, refusal));
        let earlier = same.and_then(|index| self.recent.remove(index));
        let count = earlier.map_or(1, |it| it.count.saturating_add(1));
        self.recent.truncate(REMEMBERED - 1);
        self.recent.push_front(Refused {
            peer,
            at: now,
            refusal,
            count,
        });

        if self.window_end.is_none_or(|end| end <= now) {
            if self.unlogged > 0 {
                tracing::warn!("{} earlier refusals were not logged", self.unlogged);
            }
            (self.window_end, self.unlogged) = (Some(now + WINDOW), 0);
            self.logged.clear();
        }
        if self.logged.len() < LINES_PER_WINDOW && !self.logged.contains(&(peer, refusal)) {
            self.logged.push((peer, refusal));
            tracing::warn!(%peer, "refused to {action}: {refusal}");
        } else {
            self.unlogged = self.unlogged.saturating_add(1);
        }
    }

    pub(super) fn recent(&self) -> Vec<Refused> {
        self.recent.iter().copied().collect()
    }
}
