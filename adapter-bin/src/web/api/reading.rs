//! `GET /api/v1/reading`.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use serde::Serialize;
use weigh_engine::settings::Unit;
use weigh_engine::{AnalogOutput, Average, Limit, Signal, Snapshot, TareKind};

use super::Api;
use super::dosing::DosingBody;

/// Weights are in display units.
#[derive(Serialize)]
#[expect(
    clippy::struct_excessive_bools,
    reason = "they are the marks of a display"
)]
pub(super) struct ReadingBody {
    gross: f64,
    net: f64,
    tare: f64,
    stable: bool,
    valid: bool,
    fault: Option<String>,
    decimals: u8,
    unit: Option<Unit>,
    tare_kind: TareKind,
    centre_of_zero: bool,
    over_range: bool,
    under_range: bool,
    range: Option<u8>,
    peak: f64,
    valley: f64,
    hold: f64,
    average: Option<f64>,
    dosing: Option<DosingBody>,
    mv_per_v: f64,
    channels: Vec<ChannelBody>,
    rejected_samples: u32,
    inputs: u8,
    outputs: u8,
    analog: AnalogBody,
    access_code: u16,
    sealed: bool,
}

#[derive(Serialize)]
struct ChannelBody {
    channel: usize,
    factor: f64,
    mv_per_v: Option<f64>,
    fault: Option<String>,
}

#[derive(Serialize)]
struct AnalogBody {
    value: f64,
    unit: &'static str,
}

impl From<Snapshot> for ReadingBody {
    fn from(
        Snapshot {
            reading,
            settings,
            channels,
            access_code,
            sealed,
            ..
        }: Snapshot,
    ) -> Self {
        let decimals = reading.decimals;
        let channels = channels.used().map(|(channel, factor)| {
            let signal = reading.channels.channel(channel);
            ChannelBody {
                channel,
                factor: factor.ratio(),
                mv_per_v: signal.ok().map(Signal::mv_per_v),
                fault: signal.err().map(|fault| fault.to_string()),
            }
        });
        Self {
            gross: reading.gross.to_units(decimals),
            net: reading.net.to_units(decimals),
            tare: reading.tare.to_units(decimals),
            stable: reading.stable,
            valid: reading.is_valid(),
            fault: reading.fault.map(|fault| fault.to_string()),
            decimals,
            unit: settings.calibration.unit,
            tare_kind: reading.tare_kind,
            centre_of_zero: reading.centre_of_zero,
            over_range: reading.limit == Limit::Over,
            under_range: reading.limit == Limit::Under,
            range: reading.range,
            peak: reading.peak.to_units(decimals),
            valley: reading.valley.to_units(decimals),
            hold: reading.hold.to_units(decimals),
            average: match reading.average {
                Average::Ready(average) => Some(average.to_units(decimals)),
                _ => None,
            },
            dosing: DosingBody::of(&reading, &settings),
            mv_per_v: reading.filtered.mv_per_v(),
            channels: channels.collect(),
            rejected_samples: reading.rejected_samples,
            inputs: reading.inputs.0,
            outputs: reading.outputs.0,
            analog: match reading.analog {
                AnalogOutput::Milliamps(value) => AnalogBody { value, unit: "mA" },
                AnalogOutput::Volts(value) => AnalogBody { value, unit: "V" },
            },
            access_code,
            sealed,
        }
    }
}

pub(super) async fn get(State(api): State<Arc<Api>>) -> Json<ReadingBody> {
    Json(api.scale.snapshot().into())
}
