//! What a batch does to the lock and to the memory.

use super::{Draft, Drafter};
use crate::lock::Lock;
use crate::outputs::Forced;
use crate::refusal::Refusal;
use crate::settings::{Group, Settings};

impl Drafter<'_> {
    pub(super) fn unlock(&mut self, code: u16) -> Result<(), Refusal> {
        if self.scale.sealed {
            return Err(Refusal::Sealed);
        }
        if code != self.draft.memory.access_code {
            return Err(Refusal::WrongAccessCode);
        }
        self.draft.lock.grant(self.origin, self.now);
        Ok(())
    }

    pub(super) fn authorise(&mut self) -> Result<(), Refusal> {
        if self.scale.sealed {
            return Err(Refusal::Sealed);
        }
        self.unlocked |= self.draft.lock.use_grant(self.origin, self.now);
        self.unlocked.then_some(()).ok_or(Refusal::Locked)
    }

    pub(super) fn save(&mut self, group: Group) -> Result<(), Refusal> {
        self.draft.saves = true;
        let mut saved = self.draft.memory.settings;
        saved.copy_group(group, &self.draft.settings);
        let chosen = saved;
        (self.scale.reconcile)(&mut saved);
        saved.copy_group(Group::Calibration, &chosen);
        if group == Group::Calibration {
            self.replace_saved(&saved)?;
            let (zero, tare) = (self.zero(), self.draft.tare.unwrap_or(self.scale.tare));
            self.draft
                .memory
                .remember(Some(zero), Some(tare), &self.draft.settings);
        } else {
            self.draft.memory.settings = saved;
        }
        Ok(())
    }

    /// Makes these settings both saved and working.
    pub(super) fn start_afresh_with(&mut self, settings: &Settings) -> Result<(), Refusal> {
        self.replace_saved(settings)?;
        self.restart();
        Ok(())
    }

    pub(super) fn restore_user_setup(&mut self) -> Result<(), Refusal> {
        let user_setup = self.draft.memory.user_setup;
        self.replace_saved(&user_setup)
    }

    /// The only way in which the saved calibration changes, so the access code counts them all.
    fn replace_saved(&mut self, settings: &Settings) -> Result<(), Refusal> {
        let memory = &mut self.draft.memory;
        memory.access_code = memory
            .access_code
            .checked_add(1)
            .ok_or(Refusal::AccessCodeExhausted)?;
        memory.replace_settings(settings);
        self.draft.lock = Lock::default();
        Ok(())
    }

    pub(super) fn restart(&mut self) {
        self.abort_cycle();
        let (zero, tare) = self.draft.memory.recall();
        self.draft = Draft {
            settings: self.draft.memory.settings,
            lock: Lock::default(),
            zero: Some(zero),
            tare: Some(tare),
            forced: Some(Forced::default()),
            restarts: true,
            holds: false,
            triggers: false,
            ..self.draft
        };
    }
}
