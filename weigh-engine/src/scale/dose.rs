//! Joins dosing to the scale: what starts a cycle, what it sees, and what ends it.

use super::Scale;
use super::draft::Draft;
use crate::dosing::{DoseFlags, Doser, Effect, Observation, Plan, VALVES};
use crate::lines::Lines;
use crate::reading::Limit;
use crate::settings::Dosing;
use crate::tare::Tare;
use crate::units::{Counts, Time, Weight};

impl Scale {
    /// The cycle that runs, or that starts once its batch has been saved.
    pub(super) fn cycle(&self) -> Option<&Plan> {
        let waiting = || self.saving.draft()?.starts.as_ref();
        self.process.doser.plan().or_else(waiting)
    }

    /// Ends that cycle. Valves do not wait for the disk.
    pub(super) fn abort_cycle(&mut self, now: Time) {
        if let Some(draft) = self.saving.draft_mut() {
            draft.starts = None;
        }
        if self.process.doser.is_running() {
            self.process.doser.stop(DoseFlags::ABORTED);
            self.show(now);
        }
    }

    /// Ends a cycle that a batch pulls the ground from, before its settings act. One that
    /// started while the batch waited for the disk was not there to refuse it.
    pub(super) fn protect_cycle(&mut self, draft: &Draft) {
        let (old, new) = (&self.settings.calibration, &draft.settings.calibration);
        let doser = &mut self.process.doser;
        if (draft.interrupts || doser.is_running()) && !new.application.doses() {
            self.abandoned_valves = VALVES;
        } else if draft.restarts || new.application.doses() {
            self.abandoned_valves = Lines::NONE;
        }
        if draft.zero.is_some() || old != new {
            doser.stop(DoseFlags::ABORTED);
            doser.forget_weights();
        }
        let lacks_a_valve = |plan: &Plan| plan.lacks_a_valve(&draft.settings);
        if draft.tare.is_some() || doser.plan().is_some_and(lacks_a_valve) {
            doser.stop(DoseFlags::ABORTED);
        }
        if old.application != new.application || draft.restarts {
            *doser = Doser::default();
            self.reading.dosing = doser.status();
        }
    }

    pub(super) fn start_cycle(&mut self, plan: &Plan, now: Time) {
        let gross = self.load(&self.settings) - self.zero.offset;
        self.process.doser.start(plan, gross, self.tare.value, now);
        self.process.waiting_input = None;
        // An initial zero that is still due would take the product for an empty scale.
        self.process.has_been_stable = true;
    }

    /// Puts the valves in place of outputs 0 to 2. Every reading of a dosing application passes
    /// here, so none shows an open valve beside a fault.
    pub(super) fn drive_valves(&mut self, asked: Lines) -> Lines {
        let (doser, reading) = (&mut self.process.doser, &mut self.reading);
        if !reading.is_valid() || reading.limit != Limit::Within {
            doser.stop(DoseFlags::WEIGHT_FAULT);
        } else if doser.is_overdue(reading.time) {
            doser.stop(DoseFlags::TIMEOUT);
        }
        self.process.forced.keep_only(!VALVES);
        reading.dosing = doser.status();
        asked & !VALVES | doser.valves()
    }

    /// Shows the running cycle a new weight.
    pub(super) fn dose(&mut self, load: Weight, stable: bool, now: Time) {
        let calibration = &self.settings.calibration;
        let effect = self.process.doser.observe(Observation {
            gross: load - self.zero.offset,
            stable,
            step: self.process.range.step(calibration),
            now,
        });
        match effect {
            None => {}
            Some(Effect::Tare(Counts(0))) => self.tare = Tare::default(),
            Some(Effect::Tare(tare)) => {
                self.tare = Tare::weighed(tare, calibration).unwrap_or_default();
            }
            Some(Effect::Completed { used, learnt }) => {
                let count = self.settings.dosing.production_counter;
                // A value that somebody has set meanwhile stands.
                let record = |dosing: &mut Dosing| {
                    if dosing.inflight == used {
                        dosing.inflight = learnt;
                    }
                    if dosing.production_counter == count {
                        dosing.production_counter = count.wrapping_add(1) & Dosing::MAX_COUNT;
                    }
                };
                record(&mut self.settings.dosing);
                // A batch that waits for the disk would bring the old values back.
                if let Some(draft) = self.saving.draft_mut().filter(|draft| !draft.restarts) {
                    record(&mut draft.settings.dosing);
                }
            }
        }
    }
}
