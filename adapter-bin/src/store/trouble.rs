//! Reports a failing disk without flooding the log.

use std::time::{Duration, Instant};

use tracing::error;

const QUIET_TIME: Duration = Duration::from_secs(60);

/// A PLC may repeat a failing request in every cycle, so the same error is logged once a minute.
#[derive(Default)]
pub(crate) struct Trouble(Option<(String, Instant)>);

impl Trouble {
    pub(crate) fn report(&mut self, message: String) {
        let is_fresh =
            |(last, at): &(String, Instant)| *last == message && at.elapsed() < QUIET_TIME;
        if !self.0.as_ref().is_some_and(is_fresh) {
            error!("{message}");
            self.0 = Some((message, Instant::now()));
        }
    }
}
