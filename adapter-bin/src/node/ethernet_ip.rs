//! Puts an instrument on EtherNet/IP.

use std::net::IpAddr;
use std::sync::Arc;

use cip_objects::network::LinuxNetwork;
use cip_objects::{CommandObject, Condition, FileObject, Router};
use enip::cip::Identity;
use enip::{Access, Connections, Limits, Server, ServerConfig};
use instruments::dad143::{Dad143, ProcessImages};
use instruments::{EDS_REVISION, ScaleLink};
use weigh_engine::{Fault, Snapshot};

use crate::config::Config;
use crate::config::allow::AllowLists;
use crate::store::{Directory, cip_settings};

pub(super) async fn start(
    config: &Config,
    directory: &Arc<Directory>,
    identity: &Identity,
    instrument: &Dad143,
    scale: &Arc<dyn ScaleLink>,
) -> anyhow::Result<Server> {
    let images = Arc::new(ProcessImages::new(instrument.clone()));
    let connections = Connections::new(identity.clone(), images, Limits::default());
    let lists = config.network.allow_lists();
    connections.set_access(move |peer| access(&lists, peer.into()));
    let scale = Arc::clone(scale);
    let health = move || condition(&scale.snapshot());
    let mut router = Router::builder(&connections, health, LinuxNetwork::new())
        .settings(cip_settings(directory)?)
        .build();
    router.register(CommandObject::new(instrument.clone()))?;
    let eds = config.profile.0.eds(identity, &Limits::default());
    router.register(FileObject::eds(eds, EDS_REVISION))?;
    let addresses = ServerConfig::new(config.network.bind, config.enip.port, config.enip.io_port);
    Ok(Server::bind(addresses, connections, Arc::new(router)).await?)
}

fn access(lists: &AllowLists, peer: IpAddr) -> Access {
    if lists.may_write(peer) {
        Access::Full
    } else if lists.may_connect(peer) {
        Access::ReadOnly
    } else {
        Access::Denied
    }
}

/// What the Identity object says of the scale.
fn condition(snapshot: &Snapshot) -> Condition {
    let mut condition = Condition::default();
    condition.fault = snapshot.reading.fault.map(|fault| match fault {
        Fault::NotCalibrated => cip_objects::Fault::BadConfiguration,
        _ => cip_objects::Fault::MinorRecoverable,
    });
    condition.configured = snapshot.access_code > 0;
    condition.configuration_consistency = snapshot.access_code;
    condition
}
