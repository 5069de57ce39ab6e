//! `/api/v1/session`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Result};
use axum::routing::get;
use axum::{Json, Router};
use serde::{Deserialize, Serialize};
use tracing::info;

use super::sessions::LIFETIME;
use super::{Denial, Guard, Peer, address};
use crate::web::{ApiError, parse_body};

const MAX_BODY_BYTES: usize = 2048;

pub(super) fn routes(guard: Arc<Guard>) -> Router {
    Router::new()
        .route("/api/v1/session", get(show).post(sign_in).delete(sign_out))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .with_state(guard)
}

#[derive(Serialize)]
struct SessionBody {
    may_change: bool,
    needs_password: bool,
    reason: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Credentials {
    password: String,
}

fn describe(guard: &Guard, peer: Peer, verdict: Result<(), Denial>) -> Json<SessionBody> {
    Json(SessionBody {
        may_change: verdict.is_ok(),
        needs_password: matches!(guard.policy.demand(address(peer)), Ok(Some(_))),
        reason: verdict.err().map(|denial| denial.to_string()),
    })
}

async fn show(
    State(guard): State<Arc<Guard>>,
    peer: Peer,
    headers: HeaderMap,
) -> Json<SessionBody> {
    describe(&guard, peer, guard.authorize(address(peer), &headers).await)
}

async fn sign_in(
    State(guard): State<Arc<Guard>>,
    peer: Peer,
    body: Bytes,
) -> Result<impl IntoResponse> {
    let Credentials { password } = parse_body(&body)?;
    let mut cookie = None;
    if let Some(hash) = guard.policy.demand(address(peer))? {
        guard.verify(address(peer), hash, password).await?;
        let token = guard.sessions.lock().await.open(Instant::now());
        let token = token.map_err(|error| {
            let reason = format!("the system gives no random numbers: {error}");
            ApiError(StatusCode::INTERNAL_SERVER_ERROR, reason)
        })?;
        info!("{} has signed in over HTTP", address(peer));
        cookie = Some(set_cookie(&guard, &token, LIFETIME));
    }
    Ok((cookie, describe(&guard, peer, Ok(()))))
}

async fn sign_out(
    State(guard): State<Arc<Guard>>,
    peer: Peer,
    headers: HeaderMap,
) -> impl IntoResponse {
    for token in guard.tokens(&headers) {
        guard.sessions.lock().await.close(token);
    }
    let verdict = guard.authorize(address(peer), &HeaderMap::new()).await;
    let cookie = set_cookie(&guard, "", Duration::ZERO);
    (cookie, describe(&guard, peer, verdict))
}

fn set_cookie(guard: &Guard, token: &str, life: Duration) -> [(header::HeaderName, String); 1] {
    let (prefix, seconds) = (&guard.cookie_prefix, life.as_secs());
    let cookie = format!("{prefix}{token}; Max-Age={seconds}; Path=/; HttpOnly; SameSite=Strict");
    [(header::SET_COOKIE, cookie)]
}
