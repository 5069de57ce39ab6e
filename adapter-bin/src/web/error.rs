//! Refusals that say why, and what to do next.

use std::fmt::Display;

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde_json::json;
use weigh_engine::{Fault, Refusal};

/// Answers as `{"error": "…"}`.
pub(super) struct ApiError(pub(super) StatusCode, pub(super) String);

impl ApiError {
    pub(super) fn bad_request(reason: impl Display) -> Self {
        Self(StatusCode::BAD_REQUEST, reason.to_string())
    }

    pub(super) fn not_found(reason: impl Display) -> Self {
        Self(StatusCode::NOT_FOUND, reason.to_string())
    }

    pub(super) fn internal(cause: impl Display) -> Self {
        let reason = format!("{cause}; look at the node's log and its state directory");
        Self(StatusCode::INTERNAL_SERVER_ERROR, reason)
    }
}

impl From<Refusal> for ApiError {
    fn from(refusal: Refusal) -> Self {
        let reason = match advice(refusal) {
            Some(advice) => format!("{refusal}; {advice}"),
            None => refusal.to_string(),
        };
        Self(StatusCode::CONFLICT, reason)
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        (self.0, Json(json!({ "error": self.1 }))).into_response()
    }
}

/// For the refusals whose own words give none.
fn advice(refusal: Refusal) -> Option<&'static str> {
    Some(match refusal {
        Refusal::OutOfRange => "choose one that the parameter's help allows",
        Refusal::CapacitiesOutOfOrder => "change them together, or set the upper ones to 0",
        Refusal::LoadTooLight => "use a heavier load, or correct the capacity",
        Refusal::WrongAccessCode => "read it again, since each saved calibration raises it",
        Refusal::AccessCodeExhausted => "take a backup and restore it in a new state directory",
        Refusal::ZeroingDisabled => "set a zero range in the calibration",
        Refusal::OutOfTareRange => "tare a load between zero and the capacity",
        Refusal::TriggerDisabled => "set a measuring time",
        Refusal::SaveFailed => {
            "nothing has changed, so make the state directory writable, free some room and try again"
        }
        Refusal::Invalid(Fault::NoSignal | Fault::Connection) => {
            "check the cables and the converter"
        }
        Refusal::Invalid(Fault::InputRange) => "take the load off and check the load cell's wiring",
        Refusal::Invalid(Fault::Settling) => "try again in a moment",
        _ => return None,
    })
}
