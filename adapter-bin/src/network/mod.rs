//! The node's network settings. docs/network.md describes them.

mod arp;
mod detector;
#[cfg(feature = "fuzzing")]
pub(crate) mod fuzzing;
mod keeper;
mod linux;
mod netlink;
mod stored;
#[cfg(test)]
mod tests;

use std::io;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender, TryRecvError};
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;
use cip_objects::network::{
    Change, Changing, Counters, IpSettings, Link, LinuxNetwork, Manager, Network, Report,
};
use enip::cip::{GeneralStatus, Status};
use tokio::sync::oneshot;

use crate::config::Config;
use crate::store::{Directory, Loaded, Trouble};
use crate::threads::spawn;
use keeper::Keeper;
use linux::LinuxHost;
use stored::Stored;

const MAX_WAITING_CHANGES: usize = 16;
/// The longest that a change waits for the thread, which is otherwise waiting for ARP.
const CHANGE_POLL: Duration = Duration::from_millis(50);

type Request = (Change, oneshot::Sender<Result<(), Status>>);

/// The one handle through which every protocol reads and changes the network settings.
#[derive(Clone)]
pub(crate) struct NodeNetwork(Option<Managed>);

#[derive(Clone)]
struct Managed {
    view: Arc<ArcSwap<View>>,
    requests: SyncSender<Request>,
}

/// What the `network` thread last published.
struct View {
    report: Report,
    address: Option<Ipv4Addr>,
    host_name: Option<String>,
}

impl NodeNetwork {
    /// With `network.manage`, starts a thread that lasts as long as the handle and its clones.
    pub(crate) fn start(config: &Config, directory: &Arc<Directory>) -> anyhow::Result<Self> {
        let Some(name) = config.network.managed_interface()? else {
            return Ok(Self(None));
        };
        let host = LinuxHost::open(name, Arc::clone(directory))?;
        let stored = match directory.load()? {
            Loaded::Found(stored) => stored,
            Loaded::Missing | Loaded::Damaged => Stored::default(),
        };
        let keeper = Keeper::new(host, stored, fastrand::Rng::new(), Instant::now());
        let view = Arc::new(ArcSwap::new(View::of(&keeper)));
        let (requests, inbox) = mpsc::sync_channel(MAX_WAITING_CHANGES);
        let published = Arc::clone(&view);
        spawn("network", move || run(keeper, &inbox, &published))?;
        Ok(Self(Some(Managed { view, requests })))
    }

    /// A managed node describes its own interface, wherever the request came in.
    fn described(&self, local: Ipv4Addr) -> io::Result<Ipv4Addr> {
        let Some(managed) = &self.0 else {
            return Ok(local);
        };
        let address = managed.view.load().address;
        address.ok_or_else(|| io::Error::other("the managed interface has no address"))
    }
}

impl Network for NodeNetwork {
    fn settings(&self, local: Ipv4Addr) -> io::Result<IpSettings> {
        let mut settings = LinuxNetwork::new().settings(self.described(local)?)?;
        let view = self.0.as_ref().map(|managed| managed.view.load());
        if let Some(name) = view.as_ref().and_then(|view| view.host_name.as_ref()) {
            settings.host_name.clone_from(name);
        }
        Ok(settings)
    }

    fn link(&self, local: Ipv4Addr) -> io::Result<Link> {
        LinuxNetwork::new().link(self.described(local)?)
    }

    fn counters(&self, local: Ipv4Addr) -> io::Result<Counters> {
        LinuxNetwork::new().counters(self.described(local)?)
    }

    fn manager(&self) -> Option<&dyn Manager> {
        Some(self.0.as_ref()?)
    }
}

impl Manager for Managed {
    fn report(&self) -> Report {
        self.view.load().report.clone()
    }

    fn change(&self, change: Change) -> Changing<'_> {
        let (answer, outcome) = oneshot::channel();
        // A full queue drops the request, and so ends the wait for its answer.
        let _ = self.requests.try_send((change, answer));
        Box::pin(async { outcome.await.or(Err(GeneralStatus::RESOURCE_UNAVAILABLE))? })
    }
}

impl View {
    fn of(keeper: &Keeper<LinuxHost>) -> Arc<Self> {
        Arc::new(Self {
            report: keeper.report(),
            address: keeper.in_use().map(|held| held.address),
            host_name: keeper.host_name().map(str::to_owned),
        })
    }
}

fn run(mut keeper: Keeper<LinuxHost>, inbox: &Receiver<Request>, view: &ArcSwap<View>) {
    let mut buffer = [0; arp::FRAME_BYTES];
    let mut trouble = Trouble::default();
    loop {
        let wait = keeper.deadline().saturating_duration_since(Instant::now());
        if let Some(frame) = keeper.host.receive(&mut buffer, wait.min(CHANGE_POLL)) {
            keeper.receive(frame, Instant::now());
        }
        keeper.poll(Instant::now());
        let answer = match inbox.try_recv() {
            Ok((change, answer)) => Some((answer, keeper.change(&change, Instant::now()))),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => return,
        };
        // Published first, so that a client that has its reply reads the effect next.
        view.store(View::of(&keeper));
        if let Some((answer, outcome)) = answer {
            let _ = answer.send(outcome.map_err(|cause| {
                trouble.report(format!("{cause:#}"));
                GeneralStatus::STORE_FAILURE.into()
            }));
        }
    }
}
