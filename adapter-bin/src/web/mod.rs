//! The HTTP API. docs/api.md describes it.

mod commands;
mod listener;
mod metrics;
mod reading;
mod security;
mod simulator;

use std::sync::Arc;

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use instruments::ScaleLink;
use serde::de::DeserializeOwned;
use serde_json::json;
use tokio::net::TcpListener;
use weigh_engine::Refusal;

use crate::config::Config;
use crate::source::SimulatorControls;

const MAX_BODY_BYTES: usize = 16 * 1024;

type Scale = Arc<dyn ScaleLink>;

pub(crate) async fn serve(
    listener: TcpListener,
    config: &Config,
    scale: Scale,
    connections: enip::Connections,
    simulator: Option<SimulatorControls>,
) -> anyhow::Result<()> {
    let mut routes = Router::new()
        .route("/api/v1/reading", get(reading::get))
        .route("/api/v1/commands/{name}", post(commands::post))
        .with_state(Arc::clone(&scale))
        .merge(metrics::routes(Arc::clone(&scale), connections));
    if let Some(controls) = simulator {
        let methods = get(simulator::get)
            .put(simulator::put)
            .with_state((controls, scale));
        routes = routes.route("/api/v1/simulator", methods);
    }
    let routes = routes
        .fallback(|| async { ApiError(StatusCode::NOT_FOUND, "there is no such route".to_owned()) })
        .layer(axum::extract::DefaultBodyLimit::max(MAX_BODY_BYTES));
    let routes = security::protect(routes, config, listener.local_addr()?);
    listener::serve(listener, routes, config.network.allow_lists()).await;
    Ok(())
}

/// Answers as `{"error": "…"}`.
struct ApiError(StatusCode, String);

impl ApiError {
    fn bad_request(reason: impl std::fmt::Display) -> Self {
        Self(StatusCode::BAD_REQUEST, reason.to_string())
    }
}

impl From<Refusal> for ApiError {
    fn from(refusal: Refusal) -> Self {
        Self(StatusCode::CONFLICT, refusal.to_string())
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        (self.0, Json(json!({ "error": self.1 }))).into_response()
    }
}

/// Takes JSON whatever its content type, since `curl -d` sends another, and no body as `{}`.
fn parse_body<T: DeserializeOwned>(body: &[u8]) -> Result<T, ApiError> {
    serde_json::from_slice(if body.is_empty() { b"{}" } else { body })
        .map_err(ApiError::bad_request)
}
