//! Every output value of the scale, for those who must see each and not only the latest.

use std::sync::Arc;

use tokio::sync::broadcast::{self, error::RecvError};
use weigh_engine::Reading;

/// A listener that falls this far behind loses the oldest. It holds a source's longest burst.
const CAPACITY: usize = 128;

#[derive(Clone)]
pub(crate) struct Tap {
    sender: broadcast::Sender<Reading>,
    /// Each listener holds a clone of the inner one, so they are counted without a lock.
    #[expect(
        clippy::redundant_allocation,
        reason = "a clone of the tap is no listener"
    )]
    tickets: Arc<Arc<()>>,
}

pub(crate) struct Listener {
    receiver: broadcast::Receiver<Reading>,
    _ticket: Arc<()>,
}

impl Tap {
    pub(super) fn new() -> Self {
        Self {
            sender: broadcast::Sender::new(CAPACITY),
            tickets: Arc::default(),
        }
    }

    /// It never waits for a listener to read, and does nothing while there is none.
    pub(super) fn offer(&self, reading: &Reading) {
        if Arc::strong_count(&*self.tickets) > 1 {
            // The last listener may have left just now.
            let _ = self.sender.send(*reading);
        }
    }

    pub(crate) fn listen(&self) -> Listener {
        Listener {
            receiver: self.sender.subscribe(),
            _ticket: Arc::clone(&*self.tickets),
        }
    }
}

impl Listener {
    pub(crate) async fn next(&mut self) -> Reading {
        loop {
            match self.receiver.recv().await {
                Ok(reading) => return reading,
                Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => std::future::pending().await,
            }
        }
    }
}

/// Waits for ever without a listener.
pub(crate) async fn next_reading(listener: Option<&mut Listener>) -> Reading {
    match listener {
        Some(listener) => listener.next().await,
        None => std::future::pending().await,
    }
}
