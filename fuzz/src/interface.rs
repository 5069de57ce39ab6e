//! A managed network interface that exists only in memory, so that no input can change the host's.

use std::io;
use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex};

use cip_objects::network::{
    Change, Changing, Counters, IpSettings, Link, Manager, Network, Report,
};

#[derive(Clone, Default)]
pub(crate) struct Interface(Arc<Mutex<Vec<Change>>>);

impl Interface {
    pub(crate) fn changes(&self) -> Vec<Change> {
        self.0.lock().unwrap().clone()
    }
}

impl Network for Interface {
    fn settings(&self, local: Ipv4Addr) -> io::Result<IpSettings> {
        Ok(IpSettings::new(local, Ipv4Addr::new(255, 255, 255, 0)))
    }

    fn link(&self, _: Ipv4Addr) -> io::Result<Link> {
        Ok(Link::default())
    }

    fn counters(&self, _: Ipv4Addr) -> io::Result<Counters> {
        Ok(Counters::default())
    }

    fn manager(&self) -> Option<&dyn Manager> {
        Some(self)
    }
}

impl Manager for Interface {
    fn report(&self) -> Report {
        Report::default()
    }

    fn change(&self, change: Change) -> Changing<'_> {
        self.0.lock().unwrap().push(change);
        Box::pin(async { Ok(()) })
    }
}
