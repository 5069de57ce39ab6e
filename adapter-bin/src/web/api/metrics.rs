//! `GET /metrics` and `GET /api/v1/health`.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use enip::diagnostics::{Diagnostics, Kind, Traffic};
use instruments::{ScaleLink, execute};
use serde_json::json;
use weigh_engine::{Origin, Snapshot};

use super::Api;

const PROMETHEUS_TEXT: &str = "text/plain; version=0.0.4; charset=utf-8";
/// How long the scale's thread may take to show that it runs.
const ANSWER_TIME: Duration = Duration::from_secs(1);
const KINDS: [Kind; 4] = [
    Kind::ExclusiveOwner,
    Kind::InputOnly,
    Kind::ListenOnly,
    Kind::Explicit,
];

/// The latest snapshot, and why its weight cannot be trusted.
///
/// The scale marks a stale signal itself, but only while its thread runs; an empty request proves that.
async fn examine(scale: &dyn ScaleLink) -> (Snapshot, Option<String>) {
    let answer = tokio::time::timeout(ANSWER_TIME, execute(scale, Origin::Local, [])).await;
    let snapshot = scale.snapshot();
    let problem = match answer {
        Ok(Ok(())) => snapshot.reading.fault.map(|fault| fault.to_string()),
        _ => Some("the scale does not answer".to_owned()),
    };
    (snapshot, problem)
}

pub(super) async fn health(State(api): State<Arc<Api>>) -> impl IntoResponse {
    match examine(&*api.scale).await.1 {
        None => (StatusCode::OK, Json(json!({ "healthy": true }))),
        Some(reason) => (
            StatusCode::SERVICE_UNAVAILABLE,
            Json(json!({ "healthy": false, "error": reason })),
        ),
    }
}

pub(super) async fn get(State(api): State<Arc<Api>>) -> impl IntoResponse {
    let (snapshot, problem) = examine(&*api.scale).await;
    let report = Report {
        snapshot,
        is_valid: problem.is_none(),
        product: api.connections.identity().name.clone(),
        diagnostics: api.connections.diagnostics(),
    };
    (
        [(header::CONTENT_TYPE, PROMETHEUS_TEXT)],
        report.to_string(),
    )
}

struct Report {
    snapshot: Snapshot,
    is_valid: bool,
    product: String,
    diagnostics: Diagnostics,
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let build = labels([
            ("version", &env!("CARGO_PKG_VERSION")),
            ("product", &self.product),
        ]);
        family(
            out,
            "build_info",
            "The program and what it stands in for.",
            [(build, 1)],
        )?;
        self.write_scale(out)?;
        self.write_connections(out)?;
        self.write_jitter(out, "mean", |traffic| traffic.mean_jitter)?;
        self.write_jitter(out, "worst", |traffic| traffic.worst_jitter)
    }
}

impl Report {
    fn write_scale(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Snapshot {
            reading,
            access_code,
            sealed,
            ..
        } = &self.snapshot;
        if self.is_valid {
            let weights = [
                ("gross", reading.gross),
                ("net", reading.net),
                ("tare", reading.tare),
            ];
            let weights = weights.map(|(kind, counts)| {
                (labels([("kind", &kind)]), counts.to_units(reading.decimals))
            });
            family(out, "weight", "The weight in display units.", weights)?;
            single(
                out,
                "signal_mv_per_v",
                "The filtered signal.",
                reading.filtered.mv_per_v(),
            )?;
        }
        let is_stable = self.is_valid && reading.stable;
        for (name, help, value) in [
            (
                "weight_valid",
                "Whether the weight can be trusted.",
                u32::from(self.is_valid),
            ),
            (
                "weight_stable",
                "Whether it is valid and at rest.",
                is_stable.into(),
            ),
            ("sealed", "Whether the seal is closed.", (*sealed).into()),
            (
                "access_code",
                "The traceable access code.",
                (*access_code).into(),
            ),
            ("samples_total", "Outputs of the filter.", reading.sequence),
            (
                "rejected_samples_total",
                "Wild samples.",
                reading.rejected_samples,
            ),
        ] {
            single(out, name, help, value)?;
        }
        Ok(())
    }

    fn write_connections(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Diagnostics {
            connections,
            sessions,
            timeouts,
            refusals,
            ..
        } = &self.diagnostics;
        let open = KINDS.map(|kind| {
            let count = connections.iter().filter(|it| it.kind == kind).count();
            (labels([("kind", &kind)]), count)
        });
        family(out, "enip_connections", "Open connections.", open)?;
        single(out, "enip_sessions", "Registered sessions.", sessions)?;
        single(
            out,
            "enip_timeouts_total",
            "Connections timed out or taken over.",
            timeouts,
        )?;
        let mut counts = BTreeMap::<_, u64>::new();
        for refused in refusals {
            let series = labels([("peer", &refused.peer), ("reason", &refused.reason)]);
            *counts.entry(series).or_default() += refused.count;
        }
        family(
            out,
            "enip_refusals_total",
            "The latest different refusals.",
            counts,
        )
    }

    /// Connections of one peer share a series, which shows the largest of their figures.
    fn write_jitter(
        &self,
        out: &mut Formatter<'_>,
        statistic: &str,
        figure: fn(Traffic) -> Duration,
    ) -> fmt::Result {
        let mut largest = BTreeMap::<_, f64>::new();
        for connection in &self.diagnostics.connections {
            let Some(io) = connection.io else { continue };
            for (direction, traffic) in [("received", io.received), ("sent", io.sent)] {
                let series = labels([("peer", &connection.peer), ("direction", &direction)]);
                let seconds = largest.entry(series).or_default();
                *seconds = seconds.max(figure(traffic).as_secs_f64());
            }
        }
        let name = format!("enip_{statistic}_jitter_seconds");
        family(
            out,
            &name,
            "How far packet intervals are from the RPI.",
            largest,
        )
    }
}

fn single(out: &mut Formatter<'_>, name: &str, help: &str, value: impl Display) -> fmt::Result {
    family(out, name, help, [(String::new(), value)])
}

/// By Prometheus's convention, a name tells a counter from a gauge.
fn family(
    out: &mut Formatter<'_>,
    name: &str,
    help: &str,
    series: impl IntoIterator<Item = (String, impl Display)>,
) -> fmt::Result {
    let kind = if name.ends_with("_total") {
        "counter"
    } else {
        "gauge"
    };
    writeln!(out, "# HELP scalenode_{name} {help}")?;
    writeln!(out, "# TYPE scalenode_{name} {kind}")?;
    series
        .into_iter()
        .try_for_each(|(labels, value)| writeln!(out, "scalenode_{name}{labels} {value}"))
}

fn labels<const N: usize>(pairs: [(&str, &dyn Display); N]) -> String {
    let pairs = pairs.map(|(name, value)| {
        let text = value.to_string().replace('\\', r"\\");
        format!(
            "{name}=\"{}\"",
            text.replace('"', "\\\"").replace('\n', r"\n")
        )
    });
    format!("{{{}}}", pairs.join(","))
}
