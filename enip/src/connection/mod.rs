//! Opening, closing and keeping track of connections.

mod admission;
mod entry;
mod io_table;
mod manager;
mod path;
mod production;
mod refusal;
mod refusal_log;
mod request;
mod sessions;
mod settings;
mod table;

use std::fmt;
use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

pub(crate) use refusal::Refusal;
use refusal_log::RefusalLog;
pub(crate) use settings::Settings;
use table::Table;
use tokio::sync::watch;

use crate::cip::Identity;
use crate::cyclic::Link;
use crate::diagnostics::Diagnostics;
use crate::{Access, Limits, ProcessImage};

/// A connection that is taken over holds its slot a moment longer, also on a full device.
const TAKEOVER_SLOTS: usize = 1;

/// The class 1 connections as a whole, as the Identity object reports them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum IoState {
    /// None is open.
    None,
    /// Some are open, but no owner is in run mode.
    Idle,
    /// An owner is in run mode.
    Running,
    /// The owner of an output timed out, and the output has had no owner since.
    Faulted,
}

/// A cheap handle on a device's connections, shared by its objects and one [`Server`](crate::Server).
///
/// Its methods take a short lock, so a [`ProcessImage`] must not call them.
#[derive(Clone)]
pub struct Connections(Arc<Shared>);

struct Shared {
    identity: Identity,
    image: Arc<dyn ProcessImage>,
    limits: Limits,
    link: Arc<Link>,
    table: Mutex<Table>,
    log: Mutex<RefusalLog>,
    settings: watch::Sender<Settings>,
}

impl fmt::Debug for Connections {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connections")
            .field("table", &self.0.table)
            .finish_non_exhaustive()
    }
}

impl Connections {
    /// The connections of a device with this identity and these assemblies; none is open yet.
    pub fn new(identity: Identity, image: Arc<dyn ProcessImage>, limits: Limits) -> Self {
        let link = Arc::new(Link::new(limits.io_connections + TAKEOVER_SLOTS));
        Self(Arc::new(Shared {
            identity,
            image,
            limits,
            table: Mutex::new(Table::new(limits, Arc::clone(&link))),
            link,
            log: Mutex::new(RefusalLog::new()),
            settings: watch::Sender::default(),
        }))
    }

    /// The identity that discovery shows and keys are checked against.
    pub fn identity(&self) -> &Identity {
        &self.0.identity
    }

    /// The assemblies.
    pub fn image(&self) -> &Arc<dyn ProcessImage> {
        &self.0.image
    }

    /// The limits in force.
    pub fn limits(&self) -> Limits {
        self.0.limits
    }

    /// Whether this peer may keep a TCP connection. A refusal is logged.
    pub(crate) fn admits(&self, peer: Ipv4Addr, now: Instant) -> bool {
        let admitted = self.access(peer) != Access::Denied;
        if !admitted {
            lock(&self.0.log).record("accept a client", Refusal::NotAllowed, peer, now);
        }
        admitted
    }

    /// Returns a new session's handle. A refusal is logged.
    pub(crate) fn register(&self, peer: Ipv4Addr, now: Instant) -> Option<u32> {
        let (has_displaced, registered) = {
            let mut table = self.table();
            (table.make_room(peer, now), table.register(peer, now))
        };
        if has_displaced {
            // Has every session reviewed, so that the displaced one frees its socket at once.
            self.0.settings.send_modify(|_| {});
        }
        registered
            .inspect_err(|&refusal| {
                lock(&self.0.log).record("register a session", refusal, peer, now);
            })
            .ok()
    }

    /// The open connections and the latest refusals. It never holds up cyclic I/O.
    pub fn diagnostics(&self) -> Diagnostics {
        let refusals = lock(&self.0.log).recent();
        self.current().describe(refusals)
    }

    /// Whether an exclusive owner holds this output assembly.
    pub fn is_owned(&self, instance: u32) -> bool {
        self.current().io.owned().any(|output| output == instance)
    }

    /// Whether an exclusive owner holds any output assembly.
    pub fn has_owner(&self) -> bool {
        self.current().io.owned().next().is_some()
    }

    /// Whether any class 1 connection is open, which [`IoState::Faulted`] does not tell.
    pub fn has_io(&self) -> bool {
        self.current().io.origins().next().is_some()
    }

    /// The state of cyclic I/O.
    pub fn io_state(&self) -> IoState {
        self.current().io.state()
    }

    pub(crate) fn link(&self) -> &Arc<Link> {
        &self.0.link
    }

    pub(crate) fn table(&self) -> MutexGuard<'_, Table> {
        lock(&self.0.table)
    }

    /// The table, without the class 1 connections that the cyclic side has ended.
    pub(crate) fn current(&self) -> MutexGuard<'_, Table> {
        let mut table = self.table();
        table.reap_io();
        table
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
