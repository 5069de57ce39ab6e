//! What one event of the stream holds.

use std::time::Duration;

use serde::Serialize;
use weigh_engine::settings::SetpointSource;
use weigh_engine::{Counts, Lines, Quantity, Signal, Snapshot, Time};

use super::reading::ReadingBody;
use crate::scale::Recorded;

/// Of each stretch this long, the lowest and the highest sample are plotted.
const STRETCH_MILLIS: u128 = 20;
/// Points are given to a hundredth of a count.
const POINT_DECIMALS: i32 = 2;
/// The outputs that a dosing application takes from their setpoints.
const VALVES: Lines = Lines(0b111);

/// A raw sample, and the filtered signal after it.
type Sample = (Recorded, f32);

#[derive(Serialize)]
pub(super) struct Event {
    time_s: f64,
    reading: ReadingBody,
    points: Vec<Point>,
    triggers: Vec<f64>,
    trigger_level: Option<f64>,
    setpoints: Vec<Setpoint>,
}

#[derive(Serialize)]
struct Point {
    time_s: f64,
    raw: f64,
    filtered: f64,
    raw_mv_per_v: f32,
    filtered_mv_per_v: f32,
}

#[derive(Serialize)]
struct Setpoint {
    output: usize,
    source: Quantity,
    level: f64,
}

impl Event {
    pub(super) fn new(
        now: Duration,
        scale: &Snapshot,
        samples: &[Sample],
        trigger: Option<Time>,
    ) -> Self {
        let (setup, decimals) = (&scale.settings.setup, scale.reading.decimals);
        let gross = |mv_per_v: f32| {
            let counts = scale.gross_at(Signal::from_mv_per_v(mv_per_v.into()));
            (counts * 10_f64.powi(POINT_DECIMALS)).round()
                / 10_f64.powi(POINT_DECIMALS + i32::from(decimals))
        };
        let points = extremes(samples).map(|&(raw, filtered)| Point {
            time_s: raw.time.as_secs_f64(),
            raw: gross(raw.mv_per_v),
            filtered: gross(filtered),
            raw_mv_per_v: raw.mv_per_v,
            filtered_mv_per_v: filtered,
        });
        let doses = scale.settings.calibration.application.doses();
        let taken = setup.host_outputs | if doses { VALVES } else { Lines::NONE };
        let setpoints = scale.settings.setpoints.iter().enumerate();
        let setpoints = setpoints.filter(|(output, _)| !taken.contains(*output));
        let setpoints = setpoints.filter_map(|(output, setpoint)| match setpoint.source {
            SetpointSource::Weight(source) => Some(Setpoint {
                output,
                source,
                level: setpoint.level.to_units(decimals),
            }),
            _ => None,
        });
        let level_triggers =
            setup.measuring_time_ms > 0 && setup.trigger_level < Counts::MAX_SETTING;
        Self {
            time_s: now.as_secs_f64(),
            reading: (*scale).into(),
            points: points.collect(),
            triggers: Vec::from_iter(trigger.map(|time| time.since(Time::ZERO).as_secs_f64())),
            trigger_level: level_triggers.then(|| setup.trigger_level.to_units(decimals)),
            setpoints: setpoints.collect(),
        }
    }
}

/// Thins samples, in their order, without losing a spike.
fn extremes(samples: &[Sample]) -> impl Iterator<Item = &Sample> {
    let stretch_of = |(raw, _): &Sample| raw.time.as_millis() / STRETCH_MILLIS;
    let stretches = samples.chunk_by(move |a, b| stretch_of(a) == stretch_of(b));
    stretches.flat_map(|stretch| {
        let by_signal = |a: &&Sample, b: &&Sample| a.0.mv_per_v.total_cmp(&b.0.mv_per_v);
        let kept = [
            stretch.iter().min_by(by_signal),
            stretch.iter().max_by(by_signal),
        ];
        stretch
            .iter()
            .filter(move |sample| kept.iter().flatten().any(|it| std::ptr::eq(*it, *sample)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_both_spikes_in_their_order() {
        let sample = |millis| {
            let mv_per_v = match millis {
                3 => 2.0,
                11 => -1.0,
                _ => 0.5,
            };
            (
                Recorded {
                    time: Duration::from_millis(millis),
                    mv_per_v,
                },
                0.5,
            )
        };
        let samples: Vec<_> = (0..=40).map(sample).collect();
        let kept: Vec<_> = extremes(&samples)
            .map(|(raw, _)| raw.time.as_millis())
            .collect();
        assert_eq!(kept, [3, 11, 20, 39, 40]);
    }
}
