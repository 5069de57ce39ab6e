//! Hands each request to the routes of the scale that its `?scale=N` names.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::Uri;
use axum::response::Response;
use hyper::service::Service;
use hyper_util::service::TowerToHyperService;

use super::ApiError;
use super::api::LIMIT_KEY;

const KEY: &str = "scale=";

/// Takes the routes of each scale, in order.
pub(super) fn choose_among(scales: impl Iterator<Item = Router>) -> Router {
    let scales = scales.map(TowerToHyperService::new).collect();
    Router::new().fallback(pass_on).with_state(scales)
}

async fn pass_on(
    State(scales): State<Arc<[TowerToHyperService<Router>]>>,
    mut request: Request,
) -> Result<Response, ApiError> {
    let (number, uri) = take_number(request.uri(), scales.len())?;
    *request.uri_mut() = uri;
    let Some(routes) = number.checked_sub(1).and_then(|index| scales.get(index)) else {
        let reason = match scales.len() {
            1 => format!("there is no scale {number}; this profile has only scale 1"),
            count => format!("there is no scale {number}; choose from 1 to {count}"),
        };
        return Err(ApiError::not_found(reason));
    };
    let Ok(response) = routes.call(request).await;
    Ok(response)
}

/// The scale's number, and the address without it. Among several scales a mistyped key is refused:
/// it must not tare the first scale instead.
fn take_number(uri: &Uri, scales: usize) -> Result<(usize, Uri), ApiError> {
    let pairs = uri.query().unwrap_or_default().split('&');
    let (named, others): (Vec<_>, Vec<_>) = pairs
        .filter(|pair| !pair.is_empty())
        .partition(|pair| pair.starts_with(KEY));
    if scales > 1 && !others.iter().all(|pair| pair.starts_with(LIMIT_KEY)) {
        return Err(ApiError::bad_request(
            "the only queries are scale=N and, for a list, limit=N",
        ));
    }
    let number = match named.as_slice() {
        [] => return Ok((1, uri.clone())),
        [pair] => pair.strip_prefix(KEY).and_then(|it| it.parse().ok()),
        _ => None,
    };
    let number =
        number.ok_or_else(|| ApiError::bad_request("give scale=N once, with a number from 1"))?;
    let rest = match others.join("&") {
        query if query.is_empty() => uri.path().to_owned(),
        query => format!("{}?{query}", uri.path()),
    };
    Ok((number, rest.parse().map_err(ApiError::bad_request)?))
}
