//! Wires a node together, runs it, and stops it in order.

mod banner;
mod ethernet_ip;
mod last_resort;
mod modbus;
mod realtime;
mod scales;
mod supervisor;
mod tasks;

use std::sync::Arc;

use anyhow::Context;
use enip::cip::Identity;
use instruments::all_scales;
use modbus_server::Roster;
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use tracing::info;

use crate::config::Config;
use crate::network::NodeNetwork;
use crate::service::ServicePort;
use crate::source::{self, SimulatorControls};
use crate::store::{AlibiThread, Directory, serial_number};
use crate::{logging, web};
use scales::NodeScales;

pub(crate) fn run(config: &Config) -> anyhow::Result<()> {
    let _log = logging::start()?;
    let profile = config.profile.0;
    let directory = Arc::new(Directory::open(&config.state_dir()?)?);
    let identity = config
        .identity
        .apply(profile.identity(serial_number(&directory)?))?;

    // It may wait for the disk when it is dropped, so that comes after the outputs are safe.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let (source, simulator) = source::open(config)?;
    let scales = NodeScales::start(config, &directory, source)?;
    runtime.block_on(serve(config, &directory, identity, &scales, simulator))
}

async fn serve(
    config: &Config,
    directory: &Arc<Directory>,
    identity: Identity,
    scales: &NodeScales,
    simulator: Option<SimulatorControls>,
) -> anyhow::Result<()> {
    let scale_thread = &scales.thread;
    let scale = scale_thread.link();
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;

    let instrument = config
        .profile
        .0
        .instrument(Arc::clone(&scale), &config.options(&identity));
    let network = NodeNetwork::start(config, directory)?;
    let (adapter, connections) =
        ethernet_ip::start(config, directory, &network, &identity, &instrument, &scale).await?;
    let modbus_listener = modbus::listen(config).await?;
    let http = config.http.listen;
    let http_listener = TcpListener::bind(http).await.with_context(|| {
        format!(
            "cannot listen for HTTP on port {} of {}",
            http.port(),
            http.ip()
        )
    })?;
    let service = ServicePort::start(
        config,
        &identity,
        &network,
        &scale,
        instrument.registers(),
        scale_thread.tap(),
    )
    .await?;

    let data_log = tasks::start(config, directory, scale_thread)?;
    let modbus_clients = Roster::default();
    let listeners = web::Listeners {
        enip: adapter.local_addr(),
        io: adapter.io_addr(),
        modbus: modbus_listener.local_addr()?,
        service: service.address,
        serial: service.serial.as_ref().map(|it| it.display().to_string()),
        http: http_listener.local_addr()?,
    };
    let parts = all_scales(&scale)
        .into_iter()
        .zip(scale_thread.histories())
        .zip(&scales.directories);
    let apis = (1..)
        .zip(parts)
        .map(|(number, ((scale, history), directory))| web::Api {
            profile: config.profile.0,
            areas: config.enip.areas(),
            source: config.source_names(),
            listeners: listeners.clone(),
            number,
            scale,
            history,
            connections: connections.clone(),
            modbus: modbus_clients.clone(),
            directory: Arc::clone(directory),
            alibi: scales.alibi.as_ref().map(AlibiThread::memory),
            data_log: data_log.clone(),
            simulator: simulator.clone(),
        });
    let apis = apis.collect();

    realtime::lock_memory(config.realtime);
    banner::Banner {
        config,
        identity: &identity,
        state_dir: directory.path(),
        listeners: &listeners,
        service: &service,
    }
    .print();
    supervisor::ready();

    let modbus = modbus::serve(modbus_listener, config, &instrument, modbus_clients);
    let (scale_pulse, cyclic_pulse) = (|| scale_thread.pulse(), || adapter.cyclic_pulse());
    tokio::select! {
        () = supervisor::watch([("scale", &scale_pulse), ("cyclic I/O", &cyclic_pulse)]) => {}
        failure = adapter.failure() => return Err(failure.into()),
        failure = modbus => return Err(failure.into()),
        result = web::serve(http_listener, config, apis) => result?,
        _ = interrupt.recv() => info!("stopping on SIGINT"),
        _ = terminate.recv() => info!("stopping on SIGTERM"),
    }
    supervisor::stopping();
    adapter.stop().await;
    Ok(())
}
