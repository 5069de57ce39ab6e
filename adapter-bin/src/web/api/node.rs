//! `GET /api/v1/node` and `GET /api/v1/eds`.

use std::net::{SocketAddr, SocketAddrV4};
use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::response::Response;
use instruments::{Image, Layout};
use serde::Serialize;
use serde_json::{Value, json};

use super::Api;
use crate::json::IdentityBody;

/// The addresses as they were bound.
#[derive(Clone, Serialize)]
pub(crate) struct Listeners {
    pub(crate) enip: SocketAddrV4,
    pub(crate) io: SocketAddrV4,
    pub(crate) modbus: SocketAddr,
    pub(crate) service: Option<SocketAddr>,
    pub(crate) serial: Option<String>,
    pub(crate) http: SocketAddr,
}

pub(super) async fn get(State(api): State<Arc<Api>>) -> Json<Value> {
    let (identity, limits) = (api.connections.identity(), api.connections.limits());
    let layout = api.profile.layout(api.areas);
    let assembly =
        |image: Image| json!({"instance": image.assembly.instance, "size": image.assembly.size});
    Json(json!({
        "version": env!("CARGO_PKG_VERSION"),
        "profile": api.profile.name(),
        "source": api.source,
        "simulated": api.simulator.is_some(),
        "scales": api.profile.scales(),
        "alibi": api.alibi.is_some(),
        "inputs": layout.logic_inputs.0.count_ones(),
        "outputs": layout.logic_outputs.0.count_ones(),
        "identity": IdentityBody::from(identity),
        "listeners": api.listeners,
        "plc": {
            "input": assembly(layout.input),
            "output": assembly(layout.output),
            "configuration": {"instance": Layout::CONFIGURATION_INSTANCE, "size": 0},
            "input_only": enip::INPUT_ONLY_POINT,
            "listen_only": enip::LISTEN_ONLY_POINT,
            "min_rpi_ms": milliseconds(limits.min_rpi),
            "max_rpi_ms": milliseconds(limits.max_rpi),
        },
    }))
}

pub(super) async fn eds(State(api): State<Arc<Api>>) -> Response {
    let eds = api.profile.eds(
        api.connections.identity(),
        &api.connections.limits(),
        api.areas,
    );
    api.download(".eds", "text/plain", eds)
}

pub(super) fn milliseconds(duration: Duration) -> f64 {
    duration.div_duration_f64(Duration::from_millis(1))
}
