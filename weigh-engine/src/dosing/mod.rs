//! Fills or discharges to a target weight. This file keeps what one cycle hands to the next.

mod cycle;
mod plan;
mod status;

pub(crate) use cycle::Observation;
pub(crate) use plan::{Plan, VALVES};
pub use status::{Contradiction, DoseFlags, DoseStatus, Stage};

use crate::lines::Lines;
use crate::units::{Counts, Time, Weight};
use cycle::{Cycle, Event};

/// What a cycle asks of its scale.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Effect {
    /// The container weighs this much.
    Tare(Counts),
    /// A cycle that ran with one in-flight value is complete, and has learnt the other.
    Completed { used: Counts, learnt: Counts },
}

/// The valves are a function of the running cycle, so whatever ends that closes them.
#[derive(Debug, Default)]
pub(crate) struct Doser {
    cycle: Option<Cycle>,
    pub(crate) status: DoseStatus,
    /// In dose in the last weighed tare; in dose out the hopper at the end of the last cycle.
    kept: Option<Weight>,
    cycles_since_taring: u16,
    /// What rounding took from the last correction, so that small errors still add up.
    remainder: Weight,
}

impl Doser {
    /// The plan of the running cycle.
    pub(crate) fn plan(&self) -> Option<&Plan> {
        self.cycle.as_ref().map(|cycle| &cycle.plan)
    }

    pub(crate) fn is_running(&self) -> bool {
        self.cycle.is_some()
    }

    pub(crate) fn is_overdue(&self, now: Time) -> bool {
        self.cycle
            .as_ref()
            .is_some_and(|cycle| cycle.is_overdue(now))
    }

    pub(crate) fn valves(&self) -> Lines {
        self.cycle.as_ref().map_or(Lines::NONE, Cycle::valves)
    }

    pub(crate) fn status(&self) -> DoseStatus {
        DoseStatus {
            stage: self.cycle.as_ref().map_or(Stage::Idle, |cycle| cycle.stage),
            running: self.is_running(),
            ..self.status
        }
    }

    pub(crate) fn start(&mut self, plan: &Plan, gross: Weight, scale_tare: Counts, now: Time) {
        let dosing = &plan.dosing;
        let known_tare = if !plan.fills {
            let threshold = Weight::from(dosing.reweigh_threshold);
            self.kept.filter(|kept| (gross - *kept).abs() < threshold)
        } else if dosing.tare_interval == 0 {
            self.kept = None;
            Some(scale_tare.into())
        } else {
            self.kept
                .filter(|_| self.cycles_since_taring < dosing.tare_interval)
        };
        if known_tare.is_none() {
            self.cycles_since_taring = 0;
        }
        self.cycle = Some(Cycle::new(plan, known_tare, gross, now));
        self.status = DoseStatus {
            flags: DoseFlags::NONE,
            completed: false,
            progress: Counts(0),
            target: dosing.target,
            ..self.status
        };
    }

    /// Ends the cycle early, if one runs.
    pub(crate) fn stop(&mut self, why: DoseFlags) {
        if self.cycle.take().is_some() {
            self.status.flags = why;
            self.forget_weights();
        }
    }

    /// Makes the next cycle weigh its container or its hopper.
    pub(crate) fn forget_weights(&mut self) {
        self.kept = None;
    }

    pub(crate) fn observe(&mut self, seen: Observation) -> Option<Effect> {
        let cycle = self.cycle.as_mut()?;
        let step = cycle.observe(seen);
        self.status.progress = cycle.dose(seen.gross).round_to(seen.step);
        let event = step.inspect_err(|why| self.stop(*why)).ok()??;
        let plan = *self.plan()?;
        match event {
            Event::Tared(tare) => {
                self.status.dosed_tare = tare.round_to(seen.step);
                let is_own = plan.fills && plan.dosing.tare_interval > 0;
                self.kept = is_own.then_some(tare);
                is_own.then_some(Effect::Tare(self.status.dosed_tare))
            }
            Event::Completed { dose, error, gross } => {
                self.cycle = None;
                self.cycles_since_taring = self.cycles_since_taring.saturating_add(1);
                if !plan.fills {
                    self.kept = Some(gross);
                }
                self.status.completed = true;
                self.status.dosed_weight = dose.round_to(seen.step);
                self.status.progress = self.status.dosed_weight;
                self.status.finished_cycles = self.status.finished_cycles.wrapping_add(1);
                Some(Effect::Completed {
                    used: plan.dosing.inflight,
                    learnt: self.learn(&plan, error),
                })
            }
        }
    }

    /// The next in-flight value. It stays within half the target, whatever fell on the scale.
    fn learn(&mut self, plan: &Plan, error: Weight) -> Counts {
        let dosing = &plan.dosing;
        if dosing.inflight_correction_percent == 0 {
            return dosing.inflight;
        }
        let correction = error.scaled(f64::from(dosing.inflight_correction_percent) / 100.0);
        let exact = Weight::from(dosing.inflight) + self.remainder + correction;
        let rounded = exact.round_to(Counts(1));
        self.remainder = exact - rounded.into();
        let limit = Counts(dosing.target.0 / 2);
        rounded.min(limit).max(-limit)
    }
}
