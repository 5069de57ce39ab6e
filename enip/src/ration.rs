//! Keeps what a peer can repeat at will from flooding the log.

use std::time::{Duration, Instant};

const WINDOW: Duration = Duration::from_secs(30);
const LINES_PER_WINDOW: usize = 10;

/// The lines that one kind of event may take. Those left out are counted before the next one.
#[derive(Debug)]
pub(crate) struct Ration<Key = ()> {
    /// The events, in the plural.
    events: &'static str,
    window_end: Option<Instant>,
    logged: Vec<Key>,
    unlogged: u64,
}

impl<Key: PartialEq> Ration<Key> {
    pub(crate) fn new(events: &'static str) -> Self {
        Self {
            events,
            window_end: None,
            logged: Vec::new(),
            unlogged: 0,
        }
    }

    /// Whether to log an event, of which each window shows those with the same key once.
    pub(crate) fn allows_once(&mut self, key: Key, now: Instant) -> bool {
        self.renew(now);
        let is_new = !self.logged.contains(&key);
        self.spend(is_new.then_some(key))
    }

    fn renew(&mut self, now: Instant) {
        if self.window_end.is_none_or(|end| end <= now) {
            if self.unlogged > 0 {
                tracing::warn!("{} earlier {} were not logged", self.unlogged, self.events);
            }
            (self.window_end, self.unlogged) = (Some(now + WINDOW), 0);
            self.logged.clear();
        }
    }

    fn spend(&mut self, line: Option<Key>) -> bool {
        let line = line.filter(|_| self.logged.len() < LINES_PER_WINDOW);
        let allowed = line.is_some();
        self.logged.extend(line);
        self.unlogged += u64::from(!allowed);
        allowed
    }
}

impl Ration {
    /// Whether to log an event that is news each time.
    pub(crate) fn allows(&mut self, now: Instant) -> bool {
        self.renew(now);
        self.spend(Some(()))
    }
}
