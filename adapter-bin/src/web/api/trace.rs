//! `GET /api/v1/trace`.

use std::fmt::Write;
use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;

use super::{Api, ApiError, in_background};
use crate::scale::Recorded;
use crate::trace::{SIGNAL_COLUMN, TIME_COLUMN};

pub(super) async fn get(State(api): State<Arc<Api>>) -> Result<Response, ApiError> {
    let history = Arc::clone(&api.history);
    let csv = in_background(move || csv(&history.last_minute())).await?;
    let csv = csv.ok_or_else(|| {
        let reason = "there are no samples yet; check the converter and try again";
        ApiError(StatusCode::CONFLICT, reason.to_owned())
    })?;
    Ok(api.download(
        &format!("{}-trace.csv", api.scale_in_name()),
        "text/csv",
        csv,
    ))
}

/// None for fewer than the two samples that give a trace its rate.
fn csv(samples: &[Recorded]) -> Option<String> {
    let [first, _, ..] = samples else { return None };
    let mut csv = format!("{TIME_COLUMN},{SIGNAL_COLUMN}\n");
    for Recorded { time, mv_per_v } in samples {
        let seconds = time.saturating_sub(first.time).as_secs_f64();
        writeln!(csv, "{seconds:.6},{mv_per_v}").ok()?;
    }
    Some(csv)
}
