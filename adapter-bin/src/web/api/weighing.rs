//! `/api/v1/weighing`.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Json;
use axum::extract::{ConnectInfo, State};
use serde_json::{Value, json};

use super::{Api, ApiError};

pub(super) async fn get(State(api): State<Arc<Api>>) -> Result<Json<Value>, ApiError> {
    let snapshot = api.scale.snapshot();
    let ticket = snapshot.ticket();
    let ticket =
        ticket.ok_or_else(|| ApiError::not_found("nothing has been weighed since the start"))?;
    let reading = &ticket.reading;
    Ok(Json(json!({
        "number": ticket.number,
        "id": ticket.id,
        "gross": reading.gross.to_units(reading.decimals),
        "net": reading.net.to_units(reading.decimals),
        "tare": reading.tare.to_units(reading.decimals),
    })))
}

pub(super) async fn post(
    api: State<Arc<Api>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
) -> Result<Json<Value>, ApiError> {
    let weigher = api.profile.weigher();
    let weigher =
        weigher.ok_or_else(|| ApiError::not_found("this profile has no weighing command"))?;
    let commands = weigher.command(&api.scale.snapshot());
    api.execute(peer, None, &commands).await?;
    get(api).await
}
