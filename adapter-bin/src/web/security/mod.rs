//! The layers that every request passes. docs/security.md gives the rules.

mod attempts;
mod rights;
mod sessions;
mod sign_in;
mod site;
#[cfg(test)]
mod tests;

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{ConnectInfo, Request, State};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use tokio::sync::Mutex;
use tracing::warn;

use super::ApiError;
use crate::config::{Config, HostName};
use crate::password::PasswordHash;
use attempts::Attempts;
use rights::{Denial, Policy};
use sessions::Sessions;

const RESPONSE_HEADERS: [(&str, &str); 3] = [
    (
        "content-security-policy",
        "default-src 'self'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
];

type Peer = ConnectInfo<SocketAddr>;

fn address(peer: Peer) -> IpAddr {
    peer.ip().to_canonical()
}

struct Guard {
    policy: Policy,
    names: Vec<HostName>,
    /// A browser shares cookies between the ports of a host, so the name holds the port.
    cookie_prefix: String,
    sessions: Mutex<Sessions>,
    /// Held during a verification, so that there is one at a time.
    attempts: Arc<Mutex<Attempts>>,
}

/// Wraps all of `routes`, and adds those for signing in. `local` is where the node listens.
pub(super) fn protect(routes: Router, config: &Config, local: SocketAddr) -> Router {
    let guard = Arc::new(Guard {
        policy: Policy {
            listens_on_loopback: local.ip().to_canonical().is_loopback(),
            password: config.http.password_hash.clone(),
            lists: config.network.allow_lists(),
        },
        names: config.http.hosts.clone(),
        cookie_prefix: format!("scalenode-{}=", local.port()),
        sessions: Mutex::default(),
        attempts: Arc::default(),
    });
    if let Err(denial) = guard.policy.demand(Ipv4Addr::LOCALHOST.into()) {
        warn!("over HTTP {denial}");
    }
    routes
        .layer(from_fn_with_state(Arc::clone(&guard), guard_changes))
        .merge(sign_in::routes(Arc::clone(&guard)))
        .layer(from_fn_with_state(guard, guard_site))
}

async fn guard_changes(
    State(guard): State<Arc<Guard>>,
    peer: Peer,
    request: Request,
    next: Next,
) -> Result<Response, Denial> {
    if !matches!(*request.method(), Method::GET | Method::HEAD) {
        guard.authorize(address(peer), request.headers()).await?;
    }
    Ok(next.run(request).await)
}

async fn guard_site(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    // Asked each time, because the name may change while the node runs.
    let machine = nix::unistd::gethostname().unwrap_or_default();
    let machine = machine.to_string_lossy();
    let is_api = request.uri().path().starts_with("/api/");
    let mut response =
        match site::check(request.method(), request.headers(), &machine, &guard.names) {
            Ok(()) => next.run(request).await,
            Err(reason) => ApiError(StatusCode::FORBIDDEN, reason.to_owned()).into_response(),
        };
    let headers = response.headers_mut();
    for (name, value) in RESPONSE_HEADERS {
        headers.insert(name, HeaderValue::from_static(value));
    }
    if is_api || !headers.contains_key(header::CACHE_CONTROL) {
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    }
    response
}

impl Guard {
    /// Whether a request with these headers may change something.
    async fn authorize(&self, peer: IpAddr, headers: &HeaderMap) -> Result<(), Denial> {
        let Some(hash) = self.policy.demand(peer)? else {
            return Ok(());
        };
        for token in self.tokens(headers) {
            if self.sessions.lock().await.is_open(token, Instant::now()) {
                return Ok(());
            }
        }
        let password = basic_password(headers).ok_or(Denial::SignedOut)?;
        self.verify(peer, hash, password).await
    }

    async fn verify(
        &self,
        peer: IpAddr,
        hash: &PasswordHash,
        password: String,
    ) -> Result<(), Denial> {
        let mut attempts = Arc::clone(&self.attempts).lock_owned().await;
        if let Some(wait) = attempts.wait(peer, Instant::now()) {
            return Err(Denial::TooManyAttempts(wait));
        }
        let hash = hash.clone();
        // The lock goes along, so that a client which hangs up neither frees it nor goes uncounted.
        let verdict = tokio::task::spawn_blocking(move || {
            if hash.matches(&password).map_err(Denial::Unchecked)? {
                return Ok(());
            }
            attempts.fail(peer, Instant::now());
            warn!("{peer} gave a wrong password over HTTP");
            Err(Denial::WrongPassword)
        });
        verdict.await.unwrap_or(Err(Denial::SignedOut))
    }

    fn tokens<'a>(&self, headers: &'a HeaderMap) -> Vec<&'a str> {
        // Another program's cookie on this host need not be text.
        let lines = headers.get_all(header::COOKIE).iter();
        lines
            .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'))
            .filter_map(|cookie| str::from_utf8(cookie).ok())
            .filter_map(|cookie| cookie.trim().strip_prefix(&self.cookie_prefix))
            .collect()
    }
}

/// The user name means nothing. Some clients send Latin-1 in place of UTF-8.
fn basic_password(headers: &HeaderMap) -> Option<String> {
    let value = headers.get(header::AUTHORIZATION)?.to_str().ok()?;
    let (scheme, encoded) = value.split_once(' ')?;
    let pair = String::from_utf8(BASE64_STANDARD.decode(encoded.trim()).ok()?)
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
    let (_user, password) = pair.split_once(':')?;
    scheme
        .eq_ignore_ascii_case("basic")
        .then(|| password.to_owned())
}
