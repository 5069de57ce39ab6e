//! Logs refusals without letting a scanner that retries for ever fill the log.

use std::time::{Duration, Instant};

use super::Refusal;
use crate::Context;
use crate::cip::Service;

const WINDOW: Duration = Duration::from_secs(30);
const LINES_PER_WINDOW: u32 = 10;

#[derive(Debug, Default)]
pub(super) struct RefusalLog {
    window_end: Option<Instant>,
    refusals: u32,
}

impl RefusalLog {
    pub(super) fn record(&mut self, service: Service, refusal: &Refusal, context: &Context) {
        if self.window_end.is_none_or(|end| end <= context.now) {
            let unlogged = self.refusals.saturating_sub(LINES_PER_WINDOW);
            if unlogged > 0 {
                tracing::warn!("{unlogged} earlier refusals were not logged");
            }
            *self = Self {
                window_end: Some(context.now + WINDOW),
                refusals: 0,
            };
        }
        self.refusals = self.refusals.saturating_add(1);
        if self.refusals <= LINES_PER_WINDOW {
            let action = if service == Service::FORWARD_CLOSE {
                "close"
            } else {
                "open"
            };
            tracing::warn!(peer = %context.peer.ip(), "refused to {action} a connection: {refusal}");
        }
    }
}
