//! Limits how fast passwords can be guessed.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::{Duration, Instant};

const PER_ADDRESS: Rate = Rate {
    burst: 5,
    interval: Duration::from_secs(30),
};
const OVERALL: Rate = Rate {
    burst: 30,
    interval: Duration::from_secs(3),
};

/// Each failure is a debt of one `interval`, and `burst` of them may be owed.
struct Rate {
    burst: u32,
    interval: Duration,
}

impl Rate {
    fn wait(&self, paid_at: Option<Instant>, now: Instant) -> Duration {
        let debt = paid_at.map_or(Duration::ZERO, |at| at.saturating_duration_since(now));
        debt.saturating_sub(self.interval * (self.burst - 1))
    }

    fn charge(&self, paid_at: Option<Instant>, now: Instant) -> Instant {
        paid_at.unwrap_or(now).max(now) + self.interval
    }
}

/// When the debts are paid. The overall rate bounds the table, since paid debts leave it.
#[derive(Default)]
pub(super) struct Attempts {
    pub(super) addresses: HashMap<IpAddr, Instant>,
    overall: Option<Instant>,
}

impl Attempts {
    /// How long the peer must wait before it may try a password, if at all.
    pub(super) fn wait(&self, peer: IpAddr, now: Instant) -> Option<Duration> {
        let own = PER_ADDRESS.wait(self.addresses.get(&peer).copied(), now);
        Some(own.max(OVERALL.wait(self.overall, now))).filter(|wait| !wait.is_zero())
    }

    /// Counts a wrong password from a peer that did not have to wait.
    pub(super) fn fail(&mut self, peer: IpAddr, now: Instant) {
        self.addresses.retain(|_, paid_at| *paid_at > now);
        let paid_at = PER_ADDRESS.charge(self.addresses.get(&peer).copied(), now);
        self.addresses.insert(peer, paid_at);
        self.overall = Some(OVERALL.charge(self.overall, now));
    }
}
