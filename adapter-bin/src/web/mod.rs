//! The HTTP server, for the API and the page.

mod api;
mod error;
mod listener;
mod page;
mod scales;
mod security;
mod timed_body;

use serde::de::DeserializeOwned;
use tokio::net::TcpListener;

use crate::config::Config;
pub(crate) use api::{Api, Listeners};
use error::ApiError;

const MAX_BODY_BYTES: usize = 16 * 1024;

/// Takes the API of each scale, in order.
pub(crate) async fn serve(
    listener: TcpListener,
    config: &Config,
    apis: Vec<Api>,
) -> anyhow::Result<()> {
    let routes = scales::choose_among(apis.into_iter().map(Api::routes))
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
