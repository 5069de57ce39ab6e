//! The settings of [`Connections`], and the reset.

use std::net::Ipv4Addr;
use std::sync::Arc;

use tokio::sync::watch;

use super::Connections;
use crate::{Access, IO_PORT, Marking, Multicast};

const DEFAULT_INACTIVITY_SECONDS: u16 = 120;

pub(crate) struct Settings {
    inactivity_seconds: u16,
    pub(super) io_port: u16,
    marking: Marking,
    multicast: Multicast,
    access: Arc<dyn Fn(Ipv4Addr) -> Access + Send + Sync>,
    /// How often the device was reset. A session lasts only while this stands still.
    resets: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            inactivity_seconds: DEFAULT_INACTIVITY_SECONDS,
            io_port: IO_PORT,
            marking: Marking::default(),
            multicast: Multicast::default(),
            access: Arc::new(|_| Access::Full),
            resets: 0,
        }
    }
}

impl Connections {
    /// The seconds of silence after which a TCP connection is closed; 0 is never.
    pub fn inactivity_timeout(&self) -> u16 {
        self.0.settings.borrow().inactivity_seconds
    }

    /// Sets [`Self::inactivity_timeout`], for TCP connections that are open too.
    pub fn set_inactivity_timeout(&self, seconds: u16) {
        self.change(|it| it.inactivity_seconds = seconds);
    }

    /// The DSCP values in force.
    pub fn marking(&self) -> Marking {
        self.0.settings.borrow().marking
    }

    /// Sets [`Self::marking`]. TCP and class 1 connections that are open keep their mark.
    pub fn set_marking(&self, marking: Marking) {
        self.change(|it| it.marking = marking);
    }

    /// The multicast settings in force.
    pub fn multicast(&self) -> Multicast {
        self.0.settings.borrow().multicast
    }

    /// Sets [`Self::multicast`]. A running stream keeps its group and time to live.
    pub fn set_multicast(&self, multicast: Multicast) {
        self.change(|it| it.multicast = multicast);
    }

    /// Sets what each peer may do from its next TCP connection on. At first everyone may do anything.
    pub fn set_access(&self, access: impl Fn(Ipv4Addr) -> Access + Send + Sync + 'static) {
        self.change(|it| it.access = Arc::new(access));
    }

    /// Ends every connection and session, as a restart of the device would.
    ///
    /// A handler may call it: a session that is serving a request sends that reply before it closes.
    pub fn reset(&self) {
        self.table().clear();
        self.change(|it| it.resets += 1);
    }

    pub(crate) fn resets(&self) -> u64 {
        self.0.settings.borrow().resets
    }

    pub(crate) fn access(&self, peer: Ipv4Addr) -> Access {
        let access = Arc::clone(&self.0.settings.borrow().access);
        access(peer)
    }

    pub(crate) fn set_io_port(&self, port: u16) {
        self.change(|it| it.io_port = port);
    }

    /// Wakes its holder on each change of a setting, and on a reset.
    pub(crate) fn watch(&self) -> watch::Receiver<Settings> {
        self.0.settings.subscribe()
    }

    fn change(&self, change: impl FnOnce(&mut Settings)) {
        self.0.settings.send_modify(change);
    }
}
