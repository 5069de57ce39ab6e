//! `GET /api/v1/audit`.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use serde::Serialize;

use super::{Api, ApiError, in_background, limit_in};
use crate::store::{AuditRecord, newest_audit_records};

const DEFAULT_LIMIT: usize = 200;

#[derive(Serialize)]
pub(super) struct AuditBody {
    more: bool,
    entries: Vec<AuditRecord>,
}

pub(super) async fn get(
    State(api): State<Arc<Api>>,
    uri: Uri,
) -> Result<Json<AuditBody>, ApiError> {
    let limit = limit_in(&uri, DEFAULT_LIMIT)?;
    let entries = in_background(move || newest_audit_records(&api.directory, limit + 1)).await?;
    let mut entries = entries
        .map_err(|cause| ApiError::internal(format_args!("cannot read the audit log: {cause}")))?;
    let more = entries.len() > limit;
    entries.truncate(limit);
    Ok(Json(AuditBody { more, entries }))
}
