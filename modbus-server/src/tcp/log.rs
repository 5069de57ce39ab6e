//! Everything that the server logs, rationed so that no peer can flood the log.

use std::fmt::Display;
use std::io;
use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use tracing::{info, warn};

use crate::session::Rejection;

const WINDOW: Duration = Duration::from_secs(60);
const LINES_PER_WINDOW: u32 = 10;
/// Enough of a request's data to show its address and quantity.
const DATA_SHOWN: usize = 4;

/// Each kind of event has its own ration, so a frequent one cannot hide a rare one.
#[derive(Debug, Default)]
pub(super) struct Log {
    visits: Ration,
    denials: Ration,
    closures: Ration,
    replacements: Ration,
    rejections: Ration,
    accept_errors: Ration,
}

impl Log {
    pub(super) fn connected(&self, client: SocketAddr) {
        self.visits
            .spend(|omitted| info!(omitted, "Modbus client {client} connected"));
    }

    pub(super) fn disconnected(&self, client: SocketAddr) {
        self.visits
            .spend(|omitted| info!(omitted, "Modbus client {client} disconnected"));
    }

    pub(super) fn closed(&self, client: SocketAddr, reason: impl Display) {
        self.closures
            .spend(|omitted| warn!(omitted, "closed Modbus client {client}: {reason}"));
    }

    pub(super) fn denied(&self, client: SocketAddr) {
        self.denials.spend(|omitted| {
            warn!(
                omitted,
                "refused Modbus client {client}: its address is not allowed"
            );
        });
    }

    pub(super) fn replaced(&self, client: SocketAddr, which: &str, limit: NonZeroUsize) {
        self.replacements.spend(|omitted| {
            warn!(
                omitted,
                "closed Modbus client {client}, {which}, as the limit is {limit} clients"
            );
        });
    }

    pub(super) fn rejected(&self, client: SocketAddr, rejection: Rejection<'_>) {
        self.rejections.spend(|omitted| match rejection {
            Rejection::Refused(pdu, exception) => warn!(
                omitted,
                "refused Modbus function {} from {client}, data starting {:02X?}: {exception}",
                pdu.function,
                pdu.data.get(..DATA_SHOWN).unwrap_or(pdu.data),
            ),
            Rejection::ReadOnly(pdu) => warn!(
                omitted,
                "refused Modbus function {} from {client}: this client may only read", pdu.function,
            ),
            Rejection::NotModbus => {
                warn!(
                    omitted,
                    "dropped a frame from {client}: its protocol id is not 0 (Modbus)"
                );
            }
        });
    }

    pub(super) fn accept_failed(&self, error: &io::Error) {
        self.accept_errors
            .spend(|omitted| warn!(omitted, "cannot accept a Modbus client: {error}"));
    }
}

#[derive(Debug, Default)]
struct Ration(Mutex<Window>);

impl Ration {
    /// Calls `write` if a line is allowed, with the count of lines omitted before it, if any.
    fn spend(&self, write: impl FnOnce(Option<u64>)) {
        let allowed = self
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .allow(Instant::now());
        if let Some(omitted) = allowed {
            write((omitted > 0).then_some(omitted));
        }
    }
}

#[derive(Debug, Default)]
struct Window {
    start: Option<Instant>,
    written: u32,
    omitted: u64,
}

impl Window {
    fn allow(&mut self, now: Instant) -> Option<u64> {
        if self.start.is_none_or(|start| now - start >= WINDOW) {
            self.start = Some(now);
            self.written = 0;
        }
        if self.written == LINES_PER_WINDOW {
            self.omitted += 1;
            return None;
        }
        self.written += 1;
        Some(std::mem::take(&mut self.omitted))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_is_cut_short_and_counted_in_the_next_line() {
        let mut window = Window::default();
        let start = Instant::now();
        assert_eq!((0..1000).filter_map(|_| window.allow(start)).count(), 10);
        assert_eq!(window.allow(start + Duration::from_secs(59)), None);
        assert_eq!(window.allow(start + Duration::from_secs(60)), Some(991));
        assert_eq!(window.allow(start + Duration::from_secs(60)), Some(0));
    }
}
