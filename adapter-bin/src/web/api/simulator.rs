//! `GET` and `PUT /api/v1/simulator`.

use std::sync::Arc;

use axum::Json;
use axum::body::Bytes;
use axum::extract::State;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use weigh_engine::{Lines, MAX_CHANNELS, Origin};

use super::{Api, ApiError, parse_body};
use crate::source::{Scenario, SimulatedFault, SimulatorControls, SimulatorSettings};

#[derive(Serialize)]
pub(super) struct SimulatorBody {
    /// The signal of channel 0.
    mv_per_v: f64,
    channels: [f64; MAX_CHANNELS],
    noise: f64,
    fault: SimulatedFault,
    inputs: Lines,
    sealed: bool,
    scenario: Scenario,
}

impl From<SimulatorSettings> for SimulatorBody {
    fn from(settings: SimulatorSettings) -> Self {
        let SimulatorSettings {
            mv_per_v: channels,
            noise,
            fault,
            inputs,
            sealed,
            scenario,
            ..
        } = settings;
        Self {
            mv_per_v: channels[0],
            channels,
            noise,
            fault,
            inputs,
            sealed,
            scenario,
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Patch {
    mv_per_v: Option<f64>,
    channel: usize,
    noise: Option<f64>,
    #[serde(deserialize_with = "fault")]
    fault: Option<SimulatedFault>,
    inputs: Option<Inputs>,
    sealed: Option<bool>,
    scenario: Option<Scenario>,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "inputs must be a bit mask or a list of booleans"
)]
enum Inputs {
    Mask(u8),
    List(Vec<bool>),
}

/// A fault by name; `true` is a disconnection, and `false` and `null` are none.
fn fault<'de, D: Deserializer<'de>>(json: D) -> Result<Option<SimulatedFault>, D::Error> {
    Ok(Some(match Value::deserialize(json)? {
        Value::Null | Value::Bool(false) => SimulatedFault::None,
        Value::Bool(true) => SimulatedFault::Disconnected,
        name => SimulatedFault::deserialize(name).map_err(serde::de::Error::custom)?,
    }))
}

impl Patch {
    fn apply(self, mut settings: SimulatorSettings) -> Result<SimulatorSettings, ApiError> {
        let Some(signal) = settings.mv_per_v.get_mut(self.channel) else {
            return Err(ApiError::bad_request(format!(
                "channel must be 0 to {}",
                MAX_CHANNELS - 1
            )));
        };
        if self.noise.is_some_and(|noise| noise < 0.0) {
            return Err(ApiError::bad_request("noise must not be negative"));
        }
        *signal = self.mv_per_v.unwrap_or(*signal);
        if self.channel == 0 && self.mv_per_v.is_some() {
            settings.loadings = settings.loadings.wrapping_add(1);
        }
        settings.noise = self.noise.unwrap_or(settings.noise);
        settings.fault = self.fault.unwrap_or(settings.fault);
        settings.sealed = self.sealed.unwrap_or(settings.sealed);
        settings.scenario = self.scenario.unwrap_or(settings.scenario);
        settings.inputs = match self.inputs {
            None => settings.inputs,
            Some(Inputs::Mask(mask)) => Lines(mask),
            Some(Inputs::List(states)) => states.into_iter().collect(),
        };
        Ok(settings)
    }
}

pub(super) async fn get(
    State((controls, _)): State<(SimulatorControls, Arc<Api>)>,
) -> Json<SimulatorBody> {
    Json(controls.get().into())
}

pub(super) async fn put(
    State((controls, api)): State<(SimulatorControls, Arc<Api>)>,
    body: Bytes,
) -> Result<Json<SimulatorBody>, ApiError> {
    let settings = parse_body::<Patch>(&body)?.apply(controls.get())?;
    controls.set(settings);
    // An empty batch returns once the scale has seen the inputs, so that no pulse is missed.
    instruments::execute(&*api.scale, Origin::Local, []).await?;
    Ok(Json(settings.into()))
}
