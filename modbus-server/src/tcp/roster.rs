//! Who is connected, for a status page.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::task::AbortHandle;

/// The clients of a server. Keep a clone of [`ServerConfig::roster`](super::ServerConfig::roster)
/// to see them. Requests do not touch it.
#[derive(Clone, Debug, Default)]
pub struct Roster(Arc<Mutex<Vec<(SocketAddr, AbortHandle)>>>);

impl Roster {
    /// Those that are connected now, oldest first.
    pub fn clients(&self) -> Vec<SocketAddr> {
        self.open().iter().map(|(address, _)| *address).collect()
    }

    pub(super) fn add(&self, address: SocketAddr, task: AbortHandle) {
        self.open().push((address, task));
    }

    fn open(&self) -> MutexGuard<'_, Vec<(SocketAddr, AbortHandle)>> {
        let mut clients = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        clients.retain(|(_, task)| !task.is_finished());
        clients
    }
}
