//! The body of `POST /api/v1/calibration/channels`.

use serde::Deserialize;
use weigh_engine::settings::{CalibrationChange, Change};
use weigh_engine::{Channels, Command, Factor, MAX_CHANNELS};

use super::ApiError;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ChannelsStep {
    pub(super) access_code: Option<u16>,
    /// Null goes back to the configuration, so it must be said and not just left out.
    #[serde(deserialize_with = "Option::deserialize")]
    factors: Option<Vec<Option<f64>>>,
}

impl ChannelsStep {
    pub(super) fn command(&self) -> Result<Command, ApiError> {
        let parse = |ratios| {
            channels(ratios).ok_or_else(|| {
                ApiError::bad_request(format_args!(
                    "give up to {MAX_CHANNELS} factors within ±2147, at least one; null leaves a channel out"
                ))
            })
        };
        let channels = self.factors.as_deref().map(parse).transpose()?;
        Ok(Command::Set(Change::Calibration(
            CalibrationChange::Channels(channels),
        )))
    }
}

fn channels(ratios: &[Option<f64>]) -> Option<Channels> {
    let mut factors = [None; MAX_CHANNELS];
    for (channel, ratio) in ratios.iter().enumerate() {
        let factor = factors.get_mut(channel)?;
        if let Some(ratio) = ratio {
            *factor = Some(Factor::from_ratio(*ratio)?);
        }
    }
    Channels::new(factors)
}
