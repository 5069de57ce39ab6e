//! `GET /api/v1/backup` and `POST /api/v1/restore`.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Json;
use axum::body::Bytes;
use axum::extract::{ConnectInfo, State};
use axum::http::StatusCode;
use axum::response::Response;
use serde::Deserialize;
use serde_json::Value;
use weigh_engine::Command;

use super::parameters::ensure_allowed;
use super::reading::ReadingBody;
use super::{Api, ApiError, parse_body};
use crate::store::Backup;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Restore {
    access_code: Option<u16>,
    backup: Value,
}

pub(super) async fn get(State(api): State<Arc<Api>>) -> Result<Response, ApiError> {
    let scale = api.scale.snapshot();
    if scale.saved.calibration.curve.is_lost() {
        let reason =
            "there is no saved calibration to back up; calibrate and save, or restore a backup";
        return Err(ApiError(StatusCode::CONFLICT, reason.to_owned()));
    }
    let backup = Backup::of(api.profile, api.connections.identity().serial, &scale);
    let json = serde_json::to_string_pretty(&backup).map_err(ApiError::internal)?;
    let ending = format!("{}-tac{}.json", api.scale_in_name(), scale.access_code);
    Ok(api.download(&ending, "application/json", json + "\n"))
}

pub(super) async fn restore(
    State(api): State<Arc<Api>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    body: Bytes,
) -> Result<Json<ReadingBody>, ApiError> {
    let Restore {
        access_code,
        backup,
    } = parse_body(&body)?;
    let settings = Backup::settings_in(&backup, api.profile)
        .map_err(|cause| ApiError::bad_request(format_args!("{cause:#}")))?;
    // The factory's first, for the instrument's settings that an older backup does not have.
    let factory = api.profile.dictionary().factory_settings();
    let changes = factory
        .changes()
        .chain(settings.changes())
        .map(Command::Set);
    let commands: Vec<_> = changes.chain([Command::CompleteRestore]).collect();
    ensure_allowed(&api, &commands)?;
    api.execute(peer, access_code, &commands).await?;
    Ok(Json(api.scale.snapshot().into()))
}
