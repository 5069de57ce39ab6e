//! The `dosing` field of a reading.

use serde::Serialize;
use weigh_engine::settings::{Application, Settings};
use weigh_engine::{Counts, DoseFlags, Reading, Stage};

const FLAGS: [(DoseFlags, &str); 8] = [
    (DoseFlags::ABORTED, "aborted"),
    (DoseFlags::TIMEOUT, "timeout"),
    (DoseFlags::WEIGHT_FAULT, "weight_fault"),
    (DoseFlags::BAG_RUPTURE, "bag_rupture"),
    (DoseFlags::UNDERWEIGHT, "underweight"),
    (DoseFlags::ZERO_OUT_OF_RANGE, "zero_out_of_range"),
    (DoseFlags::TARE_OUT_OF_RANGE, "tare_out_of_range"),
    (DoseFlags::HOPPER_LOW, "hopper_low"),
];

/// Weights are in display units.
#[derive(Serialize)]
pub(super) struct DosingBody {
    direction: &'static str,
    stage: &'static str,
    running: bool,
    completed: bool,
    flags: Vec<&'static str>,
    target: f64,
    progress: f64,
    dosed_weight: f64,
    dosed_tare: f64,
    finished_cycles: u32,
}

impl DosingBody {
    pub(super) fn of(reading: &Reading, settings: &Settings) -> Option<Self> {
        let direction = match settings.calibration.application {
            Application::DoseIn => "in",
            Application::DoseOut => "out",
            _ => return None,
        };
        let status = reading.dosing;
        let units = |weight: Counts| weight.to_units(reading.decimals);
        let raised = FLAGS
            .into_iter()
            .filter(|(flag, _)| status.flags.contains(*flag));
        Some(Self {
            direction,
            stage: name(status.stage),
            running: status.running,
            completed: status.completed,
            flags: raised.map(|(_, name)| name).collect(),
            target: units(if status.running {
                status.target
            } else {
                settings.dosing.target
            }),
            progress: units(status.progress),
            dosed_weight: units(status.dosed_weight),
            dosed_tare: units(status.dosed_tare),
            finished_cycles: status.finished_cycles,
        })
    }
}

fn name(stage: Stage) -> &'static str {
    match stage {
        Stage::Idle => "idle",
        Stage::ZeroCheck => "zero_check",
        Stage::TareDelay => "tare_delay",
        Stage::Taring => "taring",
        Stage::Prefill => "prefill",
        Stage::PrefillDelay => "prefill_delay",
        Stage::Coarse => "coarse",
        Stage::Medium => "medium",
        Stage::Fine => "fine",
        Stage::Settling => "settling",
        Stage::Weighing => "weighing",
        Stage::TopUp => "top_up",
        Stage::Refill => "refill",
        Stage::RefillDelay => "refill_delay",
        _ => "unknown",
    }
}
