//! The registered sessions, and which of them makes room for a newcomer.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Instant;

use super::entry::Origin;

/// A host gives way to one that would then hold at most half as many. Hosts with like shares
/// therefore never take sessions from each other in turn.
const GREED: usize = 2;

#[derive(Debug)]
pub(super) struct SessionEntry {
    pub(super) peer: Ipv4Addr,
    pub(super) last_heard: Instant,
    /// A connection of the session timed out, and it has opened none since.
    pub(super) lost: bool,
}

#[derive(Debug, Default)]
pub(super) struct Sessions {
    pub(super) by_handle: BTreeMap<u32, SessionEntry>,
    pub(super) timeouts: u64,
}

impl Sessions {
    pub(super) fn note_timeout(&mut self, origin: Origin) {
        self.timeouts += 1;
        let session = self.by_handle.entry(origin.session);
        session.and_modify(|it| it.lost = true);
    }

    pub(super) fn note_open(&mut self, origin: Origin) {
        let session = self.by_handle.entry(origin.session);
        session.and_modify(|it| it.lost = false);
    }

    /// The longest idle session without a connection of the host that holds the most, if that
    /// is far more than `newcomer` holds.
    pub(super) fn most_expendable(
        &self,
        newcomer: Ipv4Addr,
        has_connection: impl Fn(u32) -> bool,
    ) -> Option<(u32, Ipv4Addr)> {
        let mut held = BTreeMap::<Ipv4Addr, usize>::new();
        for session in self.by_handle.values() {
            *held.entry(session.peer).or_default() += 1;
        }
        let wanted = held.get(&newcomer).map_or(1, |count| count + 1);
        let most = held.values().max().filter(|&&it| it >= GREED * wanted)?;
        self.by_handle
            .iter()
            .filter(|&(&handle, it)| held.get(&it.peer) == Some(most) && !has_connection(handle))
            .min_by_key(|(_, it)| it.last_heard)
            .map(|(&handle, it)| (handle, it.peer))
    }
}
