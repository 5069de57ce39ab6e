//! `GET /api/v1/audit`.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use serde::Serialize;

use super::api::in_background;
use super::{Api, ApiError};
use crate::store::{AuditRecord, newest_audit_records};

const DEFAULT_LIMIT: usize = 200;
const MAX_LIMIT: usize = 1000;

#[derive(Serialize)]
pub(super) struct AuditBody {
    more: bool,
    entries: Vec<AuditRecord>,
}

pub(super) async fn get(
    State(api): State<Arc<Api>>,
    uri: Uri,
) -> Result<Json<AuditBody>, ApiError> {
    let limit = uri.query().map_or(Some(DEFAULT_LIMIT), |query| {
        query.strip_prefix("limit=")?.parse().ok()
    });
    let limit = limit
        .filter(|limit| (1..=MAX_LIMIT).contains(limit))
        .ok_or_else(|| {
            ApiError::bad_request(format!(
                "the only query is limit=N; choose N from 1 to {MAX_LIMIT}"
            ))
        })?;
    let entries = in_background(move || newest_audit_records(&api.directory, limit + 1)).await?;
    let mut entries = entries
        .map_err(|cause| ApiError::internal(format_args!("cannot read the audit log: {cause}")))?;
    let more = entries.len() > limit;
    entries.truncate(limit);
    Ok(Json(AuditBody { more, entries }))
}
