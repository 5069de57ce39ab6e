//! The service port: the profile's serial protocol on a serial line and over TCP.

mod conversation;
mod line;
mod serial;
mod tcp;

use std::fmt;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;

use enip::cip::Identity;
use instruments::service::{Host, Session};
use instruments::{Profile, Registers, ScaleLink};
use nix::ifaddrs::getifaddrs;
use tokio::sync::oneshot;
use tokio::task::JoinSet;

use crate::config::Config;
use crate::network::NodeNetwork;
use crate::scale::Tap;

/// Dropping it ends every conversation.
pub(crate) struct ServicePort {
    pub(crate) address: Option<SocketAddr>,
    pub(crate) serial: Option<PathBuf>,
    _tasks: JoinSet<()>,
    _serial_thread: Option<oneshot::Sender<()>>,
}

/// What all conversations share.
struct Node {
    profile: Profile,
    identity: Identity,
    network: Arc<NodeNetwork>,
    bind: Ipv4Addr,
    scale: Arc<dyn ScaleLink>,
    registers: Arc<Registers>,
    tap: Tap,
    rs485: bool,
}

impl ServicePort {
    pub(crate) async fn start(
        config: &Config,
        identity: &Identity,
        network: &NodeNetwork,
        scale: &Arc<dyn ScaleLink>,
        registers: Arc<Registers>,
        tap: Tap,
    ) -> anyhow::Result<Self> {
        let node = Arc::new(Node {
            profile: config.profile.0,
            identity: identity.clone(),
            network: Arc::new(network.clone()),
            bind: config.network.bind,
            scale: Arc::clone(scale),
            registers,
            tap,
            rs485: config.service.rs485,
        });
        let mut tasks = JoinSet::new();
        let mut address = None;
        if let Some(listener) = tcp::listen(config).await? {
            address = Some(listener.local_addr()?);
            let (lists, limit) = (config.network.allow_lists(), config.service.max_clients);
            tasks.spawn(tcp::serve(listener, lists, limit.into(), Arc::clone(&node)));
        }
        let serial = config.service.serial.clone();
        let serial_thread = match serial.clone() {
            Some(path) => Some(serial::start(path, node).await?),
            None => None,
        };
        Ok(Self {
            address,
            serial,
            _tasks: tasks,
            _serial_thread: serial_thread,
        })
    }
}

impl fmt::Display for ServicePort {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.address, &self.serial) {
            (Some(address), Some(path)) => write!(out, "{address} and {}", path.display()),
            (Some(address), None) => address.fmt(out),
            (None, Some(path)) => path.display().fmt(out),
            (None, None) => out.write_str("off"),
        }
    }
}

impl Node {
    fn session(&self, may_write: bool, is_serial: bool) -> io::Result<Box<dyn Session>> {
        let mut host = Host::new(self.identity.clone(), self.network.clone(), self.address());
        host.may_write = may_write;
        host.is_serial = is_serial;
        let session = self.profile.service_session(host, &self.scale.snapshot());
        session.ok_or_else(|| io::Error::other("the profile has no serial protocol"))
    }

    /// Where a PLC finds the node: the address that it is bound to, or else the host's first.
    fn address(&self) -> Ipv4Addr {
        if !self.bind.is_unspecified() {
            return self.bind;
        }
        let interfaces = getifaddrs().into_iter().flatten();
        let mut addresses = interfaces.filter_map(|it| Some(it.address?.as_sockaddr_in()?.ip()));
        let outward = addresses.find(|address| !address.is_loopback());
        outward.unwrap_or(Ipv4Addr::LOCALHOST)
    }
}
