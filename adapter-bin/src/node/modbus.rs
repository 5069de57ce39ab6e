//! Puts an instrument on Modbus TCP.

use std::io::ErrorKind;

use anyhow::Context;
use instruments::Instrument;
use modbus_server::Roster;
use tokio::net::TcpListener;
use tracing::warn;

use crate::config::Config;

const PORT: u16 = 502;
const UNPRIVILEGED_PORT: u16 = 5020;

pub(super) async fn listen(config: &Config) -> anyhow::Result<TcpListener> {
    let address = config.network.bind;
    let mut port = config.modbus.port.unwrap_or(PORT);
    let mut listener = TcpListener::bind((address, port)).await;
    let is_forbidden = listener
        .as_ref()
        .is_err_and(|error| error.kind() == ErrorKind::PermissionDenied);
    if is_forbidden && config.modbus.port.is_none() {
        warn!(
            "port {PORT} needs CAP_NET_BIND_SERVICE, so Modbus TCP uses port {UNPRIVILEGED_PORT}"
        );
        port = UNPRIVILEGED_PORT;
        listener = TcpListener::bind((address, port)).await;
    }
    listener.with_context(|| format!("cannot listen for Modbus TCP on port {port} of {address}"))
}

pub(super) async fn serve(
    listener: TcpListener,
    config: &Config,
    instrument: &Instrument,
    roster: Roster,
) -> std::io::Error {
    let mut server = config.modbus.server(config.network.allow_lists());
    server.roster = roster;
    modbus_server::serve(listener, instrument.registers(), server).await
}
