//! Puts an instrument on EtherNet/IP.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use cip_objects::settings::Settings;
use cip_objects::{CommandObject, Condition, FileObject, Reset, ResetKind, Router};
use enip::cip::{GeneralStatus, Identity, Status};
use enip::{Access, Connections, Server, ServerConfig};
use instruments::{EDS_REVISION, Instrument, ScaleLink, all_scales, execute};
use tracing::info;
use weigh_engine::{Command, Fault, Origin, Refusal, Snapshot};

use super::realtime::{self, Role};
use crate::config::Config;
use crate::config::allow::AllowLists;
use crate::network::NodeNetwork;
use crate::store::{Directory, cip_settings};

pub(super) async fn start(
    config: &Config,
    directory: &Arc<Directory>,
    network: &NodeNetwork,
    identity: &Identity,
    instrument: &Instrument,
    scale: &Arc<dyn ScaleLink>,
) -> anyhow::Result<(Server, Connections)> {
    let connections = Connections::new(identity.clone(), instrument.images(), config.enip.limits());
    let lists = config.network.allow_lists();
    connections.set_access(move |peer| access(&lists, peer.into()));
    let stored = cip_settings(directory)?;
    let factory = config.profile.0.dictionary().factory_settings();
    let health = {
        let (scale, stored) = (Arc::clone(scale), stored.clone());
        move || {
            let snapshot = scale.snapshot();
            let configured = snapshot.settings != factory || stored.get() != Settings::default();
            condition(&snapshot, configured)
        }
    };
    let mut router = Router::builder(&connections, health, network.clone())
        .settings(stored)
        .reset(ScaleReset(all_scales(scale)))
        .build();
    if let Some(parameters) = instrument.parameters() {
        router.register(CommandObject::new(parameters))?;
    }
    let eds = config
        .profile
        .0
        .eds(identity, &config.enip.limits(), config.enip.areas());
    router.register(FileObject::eds(eds, EDS_REVISION))?;
    let addresses = ServerConfig::new(config.network.bind, config.enip.port, config.enip.io_port);
    let (timing, scale) = (config.realtime, Arc::clone(scale));
    let prepare = move || {
        // A thread's first snapshot allocates, so it must not fall into a cycle.
        scale.snapshot();
        realtime::enter(timing, Role::Cyclic);
    };
    let server = Server::bind_with(addresses, connections.clone(), Arc::new(router), prepare);
    Ok((server.await?, connections))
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
fn condition(snapshot: &Snapshot, configured: bool) -> Condition {
    let mut condition = Condition::default();
    condition.fault = snapshot.reading.fault.map(|fault| match fault {
        Fault::NotCalibrated => cip_objects::Fault::BadConfiguration,
        _ => cip_objects::Fault::MinorRecoverable,
    });
    condition.configured = configured;
    condition.configuration_consistency = snapshot.access_code;
    condition
}

/// A Reset is the scale's own SR or FD, so the seal and the access code guard it as they do FD.
/// Of several scales, the first one's access code unlocks them all.
struct ScaleReset(Vec<Arc<dyn ScaleLink>>);

impl Reset for ScaleReset {
    async fn reset(&self, kind: ResetKind, peer: Ipv4Addr) -> Result<(), Status> {
        let command = match kind {
            ResetKind::Restart => Command::Restart,
            ResetKind::FactoryDefaults | ResetKind::FactoryDefaultsExceptCommunication => {
                Command::FactoryDefaults
            }
            _ => return Err(GeneralStatus::INVALID_PARAMETER.into()),
        };
        for (index, scale) in self.0.iter().enumerate() {
            let authorise = (index > 0 && command.is_protected()).then_some(Command::Authorise);
            let commands = authorise.into_iter().chain([command]);
            execute(&**scale, Origin::Network(peer.into()), commands)
                .await
                .map_err(|refusal| match refusal {
                    Refusal::Locked | Refusal::Sealed => GeneralStatus::PRIVILEGE_VIOLATION,
                    Refusal::SaveFailed => GeneralStatus::STORE_FAILURE,
                    _ => GeneralStatus::DEVICE_STATE_CONFLICT,
                })?;
        }
        info!("{peer} has reset the scale over EtherNet/IP");
        Ok(())
    }
}
