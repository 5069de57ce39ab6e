//! The HTTP API. docs/api.md describes it.

mod commands;
mod reading;
mod simulator;

use std::net::SocketAddr;
use std::sync::Arc;

use anyhow::Context;
use axum::extract::Request;
use axum::http::{StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use instruments::ScaleLink;
use serde::de::DeserializeOwned;
use serde_json::json;
use tokio::net::TcpListener;
use weigh_engine::Refusal;

use crate::source::SimulatorControls;

const MAX_BODY_BYTES: usize = 16 * 1024;

type Scale = Arc<dyn ScaleLink>;

pub(crate) async fn serve(
    listener: TcpListener,
    scale: Scale,
    simulator: Option<SimulatorControls>,
) -> anyhow::Result<()> {
    let mut routes = Router::new()
        .route("/api/v1/reading", get(reading::get))
        .route("/api/v1/commands/{name}", post(commands::post))
        .with_state(Arc::clone(&scale));
    if let Some(controls) = simulator {
        let methods = get(simulator::get)
            .put(simulator::put)
            .with_state((controls, scale));
        routes = routes.route("/api/v1/simulator", methods);
    }
    let routes = routes
        .fallback(|| async { ApiError(StatusCode::NOT_FOUND, "there is no such route".to_owned()) })
        .layer(axum::extract::DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(middleware::from_fn(refuse_other_sites));
    let service = routes.into_make_service_with_connect_info::<SocketAddr>();
    axum::serve(listener, service)
        .await
        .context("the HTTP server failed")
}

/// Without this, any page in the user's browser could post a tare to the loopback address.
async fn refuse_other_sites(request: Request, next: Next) -> Result<Response, ApiError> {
    let headers = request.headers();
    let text = move |name| {
        headers
            .get(name)
            .map(|value| value.to_str().unwrap_or_default())
    };
    if text(header::ORIGIN)
        .is_some_and(|origin| origin.strip_prefix("http://") != text(header::HOST))
    {
        return Err(ApiError(
            StatusCode::FORBIDDEN,
            "requests from other sites are refused".to_owned(),
        ));
    }
    Ok(next.run(request).await)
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
