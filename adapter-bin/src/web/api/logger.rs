//! `/api/v1/logger`.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::response::Response;
use serde_json::{Value, json};

use super::{Api, ApiError};
use crate::data_log::DataLog;
use crate::store::LogContents;

type Status = Result<Json<Value>, ApiError>;

pub(super) async fn get(State(api): State<Arc<Api>>) -> Status {
    let log = log(&api)?;
    let running = log.logger().is_running();
    let contents = contents(log).await?;
    Ok(Json(json!({
        "running": running,
        "records": contents.lines.len(),
        "damaged": contents.damaged,
        "lost": log.lost(),
    })))
}

pub(super) async fn stop(api: State<Arc<Api>>) -> Status {
    log(&api)?.logger().stop();
    get(api).await
}

pub(super) async fn download(State(api): State<Arc<Api>>) -> Result<Response, ApiError> {
    let lines = contents(log(&api)?).await?.lines;
    let text = String::from_utf8_lossy(lines.as_flattened()).into_owned();
    Ok(api.download("-log.csv", "text/csv", text))
}

pub(super) async fn erase(api: State<Arc<Api>>) -> Status {
    let erased = log(&api)?.erase().await;
    erased.map_err(|cause| ApiError::internal(format_args!("cannot erase the log: {cause}")))?;
    get(api).await
}

fn log(api: &Api) -> Result<&DataLog, ApiError> {
    let reason = "this profile has no data logger; dat700 has one";
    let log = api.data_log.as_deref();
    log.ok_or_else(|| ApiError::not_found(reason))
}

async fn contents(log: &DataLog) -> Result<LogContents, ApiError> {
    let read = log.read().await;
    read.map_err(|cause| ApiError::internal(format_args!("cannot read the log: {cause}")))
}
