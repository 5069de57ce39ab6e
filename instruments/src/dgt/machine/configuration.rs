//! The configuration pages: the draft of commands 35 and 36, and commands 56 and 28.

use weigh_engine::settings::{Group, Settings};
use weigh_engine::{Command, Snapshot};

use super::Machine;
use super::calibration::Calibration;
use crate::dgt::codes::{Failure, Outcome};
use crate::dgt::pages::{self, Page};
use crate::dgt::table::{scale, value_of};
use crate::dgt::wire::{Data, Order, Output};
use crate::dictionary::Parameter;
use crate::writes::Writes;

/// Parameters and their new values. None is there twice.
pub(super) type Values = Vec<(&'static Parameter, i32)>;

/// The checked writes of those values that differ, so that a seal refuses only a real change.
fn writes(values: &[(&'static Parameter, i32)], scale: &Snapshot) -> Outcome<Writes> {
    let mut writes = Writes::new(&scale.settings);
    for &(parameter, value) in values {
        if value != value_of(parameter, scale) {
            writes.add(parameter, value)?;
        }
    }
    writes.settings.validate()?;
    if scale.sealed && writes.commands().iter().any(Command::is_protected) {
        return Err(Failure::NotAllowed);
    }
    Ok(writes)
}

/// Saves only the groups that differ, so that the access code counts only real changes.
fn saves(settings: &Settings, scale: &Snapshot) -> Vec<Command> {
    let groups = [Group::Calibration, Group::Setup, Group::Setpoints].into_iter();
    groups
        .filter(|group| settings.differs_in(*group, &scale.saved))
        .map(Command::Save)
        .collect()
}

impl Machine {
    pub(super) fn configuration_data(&self, page: &Page, order: Order) -> Data {
        if page.is_of_a_scale() {
            let scale = self.selected().snapshot();
            page.encode(order, |parameter| self.drafted(parameter, &scale))
        } else {
            let first = self.first();
            page.encode(order, |parameter| value_of(parameter, &first))
        }
    }

    /// A parameter of the selected scale as it will be once the draft is stored.
    pub(super) fn drafted(&self, parameter: &Parameter, scale: &Snapshot) -> i32 {
        let found = self
            .state
            .draft
            .iter()
            .find(|(it, _)| it.letters == parameter.letters);
        found.map_or_else(|| value_of(parameter, scale), |(_, value)| *value)
    }

    pub(super) fn read_data(&mut self, scale: u8) -> Outcome {
        self.scale(scale.into())?;
        self.select(scale);
        Ok(())
    }

    pub(super) fn select(&mut self, scale: u8) {
        self.state.scale = scale;
        self.state.draft.clear();
        self.state.calibration = Calibration::default();
    }

    pub(super) async fn write_data(&mut self, number: u16, output: &Output) -> Outcome {
        let page = Page::find(number).filter(|_| !pages::OF_LINES.contains(&number));
        let values = page
            .ok_or(Failure::BadData)?
            .decode(output.order, &output.data);
        if number == pages::MODE {
            let first = self.first();
            let writes = writes(&values, &first)?;
            let saves = saves(&writes.settings, &first);
            self.run(&self.scales.first, writes.commands.into_iter().chain(saves))
                .await?;
            return self.reboot().await;
        }
        let selected = self.selected().snapshot();
        if !scale::fit_their_page(number, &values, &selected) {
            return Err(Failure::BadData);
        }
        let mut draft = self.state.draft.clone();
        draft.retain(|(old, _)| values.iter().all(|(new, _)| new.letters != old.letters));
        draft.extend(values);
        writes(&draft, &selected)?;
        self.state.draft = draft;
        Ok(())
    }

    /// Applies and saves the draft with its calibration, whole or not at all.
    pub(super) async fn store_draft(&mut self) -> Outcome {
        self.state.calibration.require_idle()?;
        let result = self.try_store_draft().await;
        self.state.calibration.conclude(result.is_ok());
        if result.is_ok() {
            self.state.draft.clear();
        }
        result
    }

    async fn try_store_draft(&self) -> Outcome {
        let scale = self.selected().snapshot();
        let writes = writes(&self.state.draft, &scale)?;
        let adjustments = self.adjustments(&scale)?;
        let mut saves = saves(&writes.settings, &scale);
        let save_calibration = Command::Save(Group::Calibration);
        if !adjustments.is_empty() && !saves.contains(&save_calibration) {
            saves.push(save_calibration);
        }
        let commands = writes.commands.into_iter().chain(adjustments).chain(saves);
        Ok(self.run(self.selected(), commands).await?)
    }

    pub(super) async fn save_page(&self, number: u16, output: &Output) -> Outcome {
        let page = Page::find(number).filter(|_| pages::OF_LINES.contains(&number));
        self.apply(
            &page
                .ok_or(Failure::BadData)?
                .decode(output.order, &output.data),
        )
        .await
    }

    /// Changes working settings of the whole instrument.
    pub(super) async fn apply(&self, values: &[(&'static Parameter, i32)]) -> Outcome {
        let writes = writes(values, &self.first())?;
        Ok(self.run(&self.scales.first, writes.commands).await?)
    }

    pub(super) async fn save_setup(&self) -> Outcome {
        for scale in &self.scales.all {
            let snapshot = scale.snapshot();
            self.run(scale, saves(&snapshot.settings, &snapshot))
                .await?;
        }
        Ok(())
    }
}
