//! What one cycle is to do: its levels, its valves, and whether they make sense.

use super::status::{Contradiction, Stage};
use crate::command::Origin;
use crate::lines::Lines;
use crate::refusal::Refusal;
use crate::settings::{Application, Dosing, Settings};
use crate::units::{Counts, Weight};

const COARSE: Lines = Lines(0b001);
/// The medium valve in dose in, and the refill in dose out.
const SECOND: Lines = Lines(0b010);
const FINE: Lines = Lines(0b100);
/// The outputs that the dosing applications take over.
pub(crate) const VALVES: Lines = Lines(COARSE.0 | SECOND.0 | FINE.0);

/// A weight can look stable before the material in flight has landed.
const LEAST_SETTLING_MS: u32 = 1000;

/// The settings of a cycle, as they were at its start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(crate) origin: Origin,
    pub(crate) dosing: Dosing,
    pub(super) fills: bool,
    pub(super) capacity: Counts,
    /// How long after a flow the mark of stability can be believed.
    pub(super) settling_ms: u32,
}

impl Plan {
    pub(crate) fn new(origin: Origin, settings: &Settings, gross: Weight) -> Result<Self, Refusal> {
        let application = settings.calibration.application;
        if !application.doses() {
            return Err(Refusal::NotDosing);
        }
        let plan = Self {
            origin,
            dosing: settings.dosing,
            fills: application == Application::DoseIn,
            capacity: settings.calibration.capacity(),
            settling_ms: settings.setup.motion_time_ms.max(LEAST_SETTLING_MS),
        };
        if let Some(contradiction) = plan.contradiction(settings) {
            return Err(Refusal::Contradiction(contradiction));
        }
        if !plan.fills && !plan.refills() && gross < plan.dosing.target.into() {
            return Err(Refusal::HopperLow);
        }
        Ok(plan)
    }

    fn contradiction(&self, settings: &Settings) -> Option<Contradiction> {
        let dosing = &self.dosing;
        let target = dosing.target;
        let prefills_rise = (0..dosing.prefill_mode).all(|done| {
            let previous = done.checked_sub(1).map(|done| self.prefill_level(done));
            let level = self.prefill_level(done);
            previous.unwrap_or_default() < level && level < self.cut_off()
        });
        let hopper_fits = dosing.hopper_lower.max(target) < dosing.hopper_upper
            && dosing.hopper_upper < self.capacity;
        Some(if target == Counts(0) {
            Contradiction::NoTarget
        } else if target > self.capacity {
            Contradiction::TargetAboveCapacity
        } else if self.slow_part() > target {
            Contradiction::FeedsAboveTarget
        } else if dosing.inflight >= target {
            Contradiction::InflightAboveTarget
        } else if !prefills_rise {
            Contradiction::PrefillLevels
        } else if self.refills() && !hopper_fits {
            Contradiction::HopperLevels
        } else if (1..=self.fixed_ms()).contains(&dosing.timeout_ms.into()) {
            Contradiction::TimeoutTooShort
        } else if self.lacks_a_valve(settings) {
            Contradiction::OutputDisabled
        } else {
            return None;
        })
    }

    /// The waits that no cycle can skip.
    fn fixed_ms(&self) -> u64 {
        let dosing = &self.dosing;
        let settling = match dosing.inflight_delay_ms {
            0 => self.settling_ms,
            delay => delay,
        };
        let before = if self.fills {
            let taring = u64::from(dosing.tare_interval > 0) * u64::from(dosing.tare_average_ms);
            u64::from(dosing.zero_check_ms) + u64::from(dosing.tare_delay_ms) + taring
        } else {
            0
        };
        let pauses = u64::from(dosing.prefill_mode) * u64::from(dosing.prefill_delay_ms);
        before + pauses + u64::from(settling) + u64::from(dosing.dosed_average_ms)
    }

    /// Whether an output is disabled that the cycle cannot do without.
    pub(crate) fn lacks_a_valve(&self, settings: &Settings) -> bool {
        let uses_medium = self.dosing.medium_weight > Counts(0) || self.dosing.prefill_mode > 1;
        let uses_second = self.refills() || self.fills && uses_medium;
        let needed = if uses_second { VALVES } else { COARSE | FINE };
        needed & settings.setup.disabled_outputs != Lines::NONE
    }

    pub(super) fn refills(&self) -> bool {
        !self.fills && self.dosing.hopper_upper > Counts(0)
    }

    /// The dose at which the last valve closes.
    pub(super) fn cut_off(&self) -> Counts {
        self.dosing.target - self.dosing.inflight
    }

    /// The part of the target that is not for the coarse feed.
    fn slow_part(&self) -> Counts {
        let medium = i32::from(self.fills) * self.dosing.medium_weight.0;
        Counts(self.dosing.fine_weight.0.saturating_add(medium))
    }

    /// The level of the pre-fill that follows `done` others.
    pub(super) fn prefill_level(&self, done: u8) -> Counts {
        match done {
            0 => self.dosing.prefill_level1,
            _ => self.dosing.prefill_level2,
        }
    }

    /// The fastest feed for this dose, but none faster than `fastest`; or else settling.
    pub(super) fn feed_at(&self, dose: Weight, fastest: Stage) -> Stage {
        let feeds = [
            (Stage::Coarse, self.slow_part()),
            (Stage::Medium, self.dosing.fine_weight),
            (Stage::Fine, Counts(0)),
        ];
        let end = |rest| match rest {
            Counts(0) => self.cut_off(),
            rest => self.cut_off().min(self.dosing.target - rest),
        };
        let has_medium = self.slow_part() > self.dosing.fine_weight;
        feeds
            .into_iter()
            .skip_while(|(feed, _)| *feed != fastest)
            .filter(|(feed, _)| has_medium || *feed != Stage::Medium)
            .find(|(_, rest)| dose < end(*rest).into())
            .map_or(Stage::Settling, |(feed, _)| feed)
    }

    pub(super) fn valves(&self, stage: Stage, prefills_done: u8) -> Lines {
        match stage {
            Stage::Prefill if prefills_done == 0 => FINE,
            Stage::Coarse | Stage::Prefill if !self.fills => COARSE | FINE,
            Stage::Coarse => VALVES,
            Stage::Medium | Stage::Prefill => SECOND | FINE,
            Stage::Fine | Stage::TopUp => FINE,
            Stage::Refill => SECOND,
            _ => Lines::NONE,
        }
    }
}
