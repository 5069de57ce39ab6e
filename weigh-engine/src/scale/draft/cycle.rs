//! What a batch does to the dosing cycle.

use super::Drafter;
use crate::command::Command;
use crate::dosing::Plan;
use crate::reading::Limit;
use crate::refusal::Refusal;

impl Drafter<'_> {
    /// The scale's cycle, unless the batch has ended it.
    fn cycle(&self) -> Option<&Plan> {
        self.scale.cycle().filter(|_| !self.draft.aborts)
    }

    /// Refuses a command that would disturb a cycle.
    pub(super) fn spare_cycle(&self, command: Command) -> Result<(), Refusal> {
        let disturbs = matches!(
            command,
            Command::Zero
                | Command::AveragedZero
                | Command::ResetZero
                | Command::Tare
                | Command::PresetTare(_)
                | Command::ResetTare
                | Command::StartCycle
        );
        if disturbs && (self.starts || self.cycle().is_some()) {
            return Err(Refusal::CycleRunning);
        }
        Ok(())
    }

    /// It is never refused while a valve could be open.
    pub(super) fn ask_to_abort(&mut self) -> Result<(), Refusal> {
        if self.cycle().is_none() && !self.draft.settings.calibration.application.doses() {
            return Err(Refusal::NotDosing);
        }
        self.abort_cycle();
        Ok(())
    }

    pub(super) fn abort_cycle(&mut self) {
        (self.starts, self.draft.aborts) = (false, true);
    }

    pub(super) fn release_cycle(&mut self) {
        self.starts &= self.draft.settings.dosing.outlives_origin;
        let ends = |plan: &Plan| plan.origin == self.origin && !plan.dosing.outlives_origin;
        self.draft.aborts |= self.cycle().is_some_and(ends);
    }

    /// The cycle that the batch starts, under the settings that it ends with.
    pub(super) fn plan_cycle(&self) -> Result<Plan, Refusal> {
        let settings = &self.draft.settings;
        let calibration = &settings.calibration;
        if calibration.application.doses() {
            self.require_valid()?;
        }
        let gross = self.load() - self.zero().offset;
        let plan = Plan::new(self.origin, settings, gross)?;
        let range = self.scale.process.range;
        let shown = range.indicate(calibration, gross, self.scale.tare.value);
        if shown.limit != Limit::Within {
            return Err(Refusal::OutOfWeighingRange);
        }
        Ok(plan)
    }
}
