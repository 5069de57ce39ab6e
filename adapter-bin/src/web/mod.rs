//! The HTTP API. docs/api.md describes it.

mod alibi;
mod api;
mod audit;
mod backup;
mod calibration;
mod channels;
mod commands;
mod connections;
mod dosing;
mod error;
mod event;
mod listener;
mod logger;
mod metrics;
mod node;
mod page;
mod parameters;
mod reading;
mod scales;
mod security;
mod simulator;
mod stream;
mod timed_body;
mod trace;
mod weighing;

use std::sync::Arc;

use axum::http::StatusCode;
use instruments::ScaleLink;
use serde::de::DeserializeOwned;
use tokio::net::TcpListener;

use crate::config::Config;
pub(crate) use api::Api;
use error::ApiError;
pub(crate) use node::Listeners;

const MAX_BODY_BYTES: usize = 16 * 1024;

type Scale = Arc<dyn ScaleLink>;

/// Takes the API of each scale, in order.
pub(crate) async fn serve(
    listener: TcpListener,
    config: &Config,
    apis: Vec<Api>,
) -> anyhow::Result<()> {
    let scales = apis.into_iter().map(|api| {
        let metrics = metrics::routes(Arc::clone(&api.scale), api.connections.clone());
        let no_route =
            || async { ApiError(StatusCode::NOT_FOUND, "there is no such route".to_owned()) };
        api.routes().merge(metrics).fallback(no_route)
    });
    let routes = scales::choose_among(scales)
        .merge(page::routes())
        .layer(axum::extract::DefaultBodyLimit::max(MAX_BODY_BYTES));
    let routes = security::protect(routes, config, listener.local_addr()?);
    listener::serve(listener, routes, config.network.allow_lists()).await;
    Ok(())
}

/// Takes JSON whatever its content type, since `curl -d` sends another, and no body as `{}`.
fn parse_body<T: DeserializeOwned>(body: &[u8]) -> Result<T, ApiError> {
    serde_json::from_slice(if body.is_empty() { b"{}" } else { body })
        .map_err(ApiError::bad_request)
}
