//! `GET /api/v1/calibration`, and the steps of a calibration guide.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Json;
use axum::body::Bytes;
use axum::extract::{ConnectInfo, Path, State};
use serde::{Deserialize, Deserializer};
use serde_json::{Value, json};
use weigh_engine::settings::{Calibration, CalibrationChange, Change, Group, Unit};
use weigh_engine::{Adjustment, Command, Counts, Factor, Refusal, Signal};

use super::channels::ChannelsStep;
use super::parameters::ensure_allowed;
use super::{Api, ApiError, parse_body};

/// How far from a whole count the binary form of a decimal number may lie.
const ROUNDING_COUNTS: f64 = 1e-6;
/// Beyond any load cell, so a larger figure is in the wrong unit.
const MAX_MV_PER_V: f64 = 100.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScaleStep {
    access_code: Option<u16>,
    capacity: Option<f64>,
    step: Option<f64>,
    decimals: Option<u8>,
    #[serde(default, deserialize_with = "unit")]
    unit: Option<CalibrationChange>,
    zero_range: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ZeroStep {
    access_code: Option<u16>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SpanStep {
    access_code: Option<u16>,
    load: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DataSheetStep {
    access_code: Option<u16>,
    load: f64,
    span_mv_per_v: f64,
    zero_mv_per_v: Option<f64>,
}

/// Null takes the unit away, which leaving the field out does not.
fn unit<'de, D: Deserializer<'de>>(json: D) -> Result<Option<CalibrationChange>, D::Error> {
    Ok(Some(CalibrationChange::Unit(Option::deserialize(json)?)))
}

pub(super) async fn get(State(api): State<Arc<Api>>) -> Json<Value> {
    let scale = api.scale.snapshot();
    let calibration = scale.settings.calibration;
    let Calibration {
        curve,
        decimals,
        step,
        ..
    } = calibration;
    let zero_range = i32::try_from(calibration.zero_range).unwrap_or(i32::MAX);
    Json(json!({
        "capacity": calibration.capacity().to_units(decimals),
        "step": step.to_units(decimals),
        "decimals": decimals,
        "unit": calibration.unit,
        "zero_range": Counts(zero_range.saturating_mul(step.0)).to_units(decimals),
        "zero_mv_per_v": curve.zero().mv_per_v(),
        "span_mv_per_v": curve.top().span.mv_per_v(),
        "load": curve.top().load.to_units(decimals),
        "factors": scale.channels.factors().map(|it| it.map(Factor::ratio)),
        "calibrated": !curve.is_lost(),
        "access_code": scale.access_code,
        "sealed": scale.sealed,
        "unsaved": scale.settings.differs_in(Group::Calibration, &scale.saved),
        "units": Unit::ALL,
    }))
}

pub(super) async fn post(
    State(api): State<Arc<Api>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Path(step): Path<String>,
    body: Bytes,
) -> Result<Json<Value>, ApiError> {
    let now = api.scale.snapshot().settings.calibration;
    let (access_code, commands) = match step.as_str() {
        "scale" => {
            let step: ScaleStep = parse_body(&body)?;
            (step.access_code, step.commands(&now)?)
        }
        "channels" => {
            let step: ChannelsStep = parse_body(&body)?;
            (step.access_code, vec![step.command()?])
        }
        "zero" => {
            let ZeroStep { access_code } = parse_body(&body)?;
            (access_code, vec![Command::Adjust(Adjustment::WeighZero)])
        }
        "span" => {
            let SpanStep { access_code, load } = parse_body(&body)?;
            let load = counts("the load", load, now.decimals)?;
            (
                access_code,
                vec![Command::Adjust(Adjustment::WeighSpan(load))],
            )
        }
        "data-sheet" => {
            let step: DataSheetStep = parse_body(&body)?;
            (step.access_code, step.commands(&now)?)
        }
        _ => {
            let reason =
                "there is no such step; choose from: scale, channels, zero, span, data-sheet";
            return Err(ApiError::not_found(reason));
        }
    };
    ensure_allowed(&api, &commands)?;
    api.execute(peer, access_code, &commands).await.map_err(|refusal| match refusal {
        // Every other value has been checked by now.
        Refusal::OutOfRange if step == "scale" => {
            ApiError::bad_request("the step must be 1, 2 or 5 times a power of ten, and at most 500 of the last digit")
        }
        refusal => refusal.into(),
    })?;
    Ok(get(State(api)).await)
}

impl ScaleStep {
    fn commands(&self, now: &Calibration) -> Result<Vec<Command>, ApiError> {
        let decimals = self.decimals.unwrap_or(now.decimals);
        let in_counts =
            |name, weight: Option<f64>| weight.map(|it| counts(name, it, decimals)).transpose();
        let step = in_counts("the step", self.step)?;
        let highest_range = match (now.max2, now.max3) {
            (Counts(0), _) => CalibrationChange::Max1,
            (_, Counts(0)) => CalibrationChange::Max2,
            _ => CalibrationChange::Max3,
        };
        let zero_range = self
            .zero_range
            .map(|range| steps(range, step.unwrap_or(now.step).to_units(decimals)));
        let changes = [
            self.decimals.map(CalibrationChange::Decimals),
            in_counts("the capacity", self.capacity)?.map(highest_range),
            step.map(CalibrationChange::Step),
            self.unit,
            zero_range.transpose()?.map(CalibrationChange::ZeroRange),
        ];
        let changes = changes.into_iter().flatten();
        Ok(changes
            .map(|change| Command::Set(Change::Calibration(change)))
            .collect())
    }
}

impl DataSheetStep {
    fn commands(&self, now: &Calibration) -> Result<Vec<Command>, ApiError> {
        let span = signal(self.span_mv_per_v)?;
        if span == Signal::ZERO {
            return Err(ApiError::bad_request(
                "the span cannot be 0; give the rated output, such as 2.0 mV/V",
            ));
        }
        let load = counts("the load", self.load, now.decimals)?;
        let zero = self.zero_mv_per_v.map(signal).transpose()?;
        let adjustments = [Adjustment::Load(load), Adjustment::Span(span)].into_iter();
        Ok(adjustments
            .chain(zero.map(Adjustment::Zero))
            .map(Command::Adjust)
            .collect())
    }
}

/// A positive weight that the display can show exactly.
fn counts(name: &str, weight: f64, decimals: u8) -> Result<Counts, ApiError> {
    let (least, most) = (
        Counts(1).to_units(decimals),
        Counts::MAX_SETTING.to_units(decimals),
    );
    if !(least..=most).contains(&weight) {
        return Err(ApiError::bad_request(format!(
            "with {decimals} decimals, {name} must be from {least} to {most}; change it or the decimals"
        )));
    }
    let exact = weight / least;
    if (exact - exact.round()).abs() > ROUNDING_COUNTS {
        return Err(ApiError::bad_request(format!(
            "{name} {weight} has more than the scale's {decimals} decimals; round it or add decimals"
        )));
    }
    #[expect(clippy::cast_possible_truncation, reason = "it has six digits at most")]
    Ok(Counts(exact.round() as i32))
}

/// The whole steps within a zero range.
fn steps(range: f64, step: f64) -> Result<u32, ApiError> {
    let steps = (range / step + ROUNDING_COUNTS).floor();
    if range != 0.0 && !(1.0..=Counts::MAX_SETTING.0.into()).contains(&steps) {
        return Err(ApiError::bad_request(format!(
            "the zero range cannot be {range}; give 1 to {} steps of {step}, or 0 to forbid zeroing",
            Counts::MAX_SETTING.0
        )));
    }
    #[expect(
        clippy::cast_possible_truncation,
        clippy::cast_sign_loss,
        reason = "its range was checked"
    )]
    Ok(steps as u32)
}

fn signal(mv_per_v: f64) -> Result<Signal, ApiError> {
    if mv_per_v.abs() > MAX_MV_PER_V {
        return Err(ApiError::bad_request(format!(
            "{mv_per_v} is no load cell's signal; give it in mV/V, within ±{MAX_MV_PER_V}"
        )));
    }
    Ok(Signal::from_mv_per_v(mv_per_v))
}
