//! Carries out drafts: at once, or after their memory has become durable.

use super::draft::{Draft, Drafter};
use super::{Process, Scale};
use crate::command::{Command, Origin};
use crate::lock::Lock;
use crate::memory::Memory;
use crate::refusal::Refusal;
use crate::tare::Tare;
use crate::units::{Counts, Time};
use crate::zero::Zero;

/// How far an accepted batch has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Execution {
    /// It has taken effect.
    Done,
    /// It takes effect only once its memory is durable; [`Scale::finish_save`] gives its result.
    Saving,
}

/// The owner of the scale could not make a memory durable. The one before it is intact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SaveFailed;

/// The one write that may be under way, and what has to be written after it.
#[derive(Debug, Default)]
pub(super) struct Saving {
    write: Option<Write>,
    /// A batch that leaves dosing has ended a cycle, and will be offered again.
    interrupted: bool,
    /// A zero or a tare that changed without a command, and so has no client to wait for it.
    zero: Option<Zero>,
    tare: Option<Tare>,
}

#[derive(Debug)]
struct Write {
    memory: Memory,
    draft: Option<Draft>,
    handed_out: bool,
}

impl Saving {
    /// The batch that waits for the disk.
    pub(super) fn draft(&self) -> Option<&Draft> {
        self.write.as_ref()?.draft.as_ref()
    }

    pub(super) fn draft_mut(&mut self) -> Option<&mut Draft> {
        self.write.as_mut()?.draft.as_mut()
    }

    /// Keeps a waiting batch from bringing back the unlocks that it started with.
    pub(super) fn withdraw_unlocks(&mut self) {
        if let Some(draft) = self.draft_mut() {
            draft.lock = Lock::default();
        }
    }

    pub(super) fn remember_later(&mut self, zero: Option<Zero>, tare: Option<Tare>) {
        self.zero = zero.or(self.zero);
        self.tare = tare.or(self.tare);
    }
}

impl Scale {
    /// Carries out a batch of commands, whole or not at all.
    ///
    /// # Errors
    /// The first refusal. After [`Refusal::Busy`], offer the batch again once
    /// [`finish_save`](Self::finish_save) has been called: only batches that touch the settings,
    /// the lock or the memory have to wait for the disk, and those that switch outputs while the
    /// waiting batch does too. A batch that ends a dosing cycle does so at once, whatever the
    /// disk does.
    pub fn execute(
        &mut self,
        origin: Origin,
        commands: &[Command],
        now: Time,
    ) -> Result<Execution, Refusal> {
        self.advance(now);
        let mut draft = Drafter::new(self, origin, now).run(commands)?;
        if draft.aborts {
            self.abort_cycle(now);
        }
        draft
            .memory
            .remember(draft.zero, draft.tare, &draft.settings);
        let leaves_dosing = self.settings.calibration.application.doses()
            && !draft.settings.calibration.application.doses();
        let writes = draft.saves || draft.memory != self.memory;
        if let Some(write) = &self.saving.write {
            // The memory on its way to the disk may hold another zero or tare than the old one.
            let mut next = write.memory;
            next.remember(draft.zero, draft.tare, &draft.settings);
            // Also to the value that it has now: an earlier batch may be about to change that.
            let sets = commands.iter().any(|command| command.group().is_some());
            let reconfigures = sets || draft.settings != self.settings || draft.lock != self.lock;
            // The waiting batch would put the host's outputs back as it found them.
            let switches = |draft: &Draft| draft.forced.is_some();
            let collides = switches(&draft) && write.draft.as_ref().is_some_and(switches);
            if writes || reconfigures || collides || draft.restarts || next != write.memory {
                self.saving.interrupted |= leaves_dosing && draft.interrupts;
                return Err(Refusal::Busy);
            }
        }
        if leaves_dosing {
            draft.interrupts |= std::mem::take(&mut self.saving.interrupted);
        }
        if writes {
            let write = Write {
                memory: draft.memory,
                draft: Some(draft),
                handed_out: false,
            };
            self.saving.write = Some(write);
            return Ok(Execution::Saving);
        }
        self.commit(&draft, now);
        Ok(Execution::Done)
    }

    /// The memory to make durable, if there is one. Each is given once, and no other until
    /// [`finish_save`](Self::finish_save).
    pub fn poll_save(&mut self) -> Option<Memory> {
        let saving = &mut self.saving;
        if saving.write.is_none() && (saving.zero.is_some() || saving.tare.is_some()) {
            let mut memory = self.memory;
            memory.remember(saving.zero.take(), saving.tare.take(), &self.settings);
            saving.write = (memory != self.memory).then_some(Write {
                memory,
                draft: None,
                handed_out: false,
            });
        }
        let write = saving.write.as_mut().filter(|write| !write.handed_out)?;
        write.handed_out = true;
        Some(write.memory)
    }

    /// Takes the outcome of a write, and returns the result of the batch that waited for it,
    /// if one did.
    pub fn finish_save(
        &mut self,
        outcome: Result<(), SaveFailed>,
        now: Time,
    ) -> Option<Result<(), Refusal>> {
        let write = self.saving.write.take()?;
        if outcome.is_err() {
            return write.draft.map(|_| Err(Refusal::SaveFailed));
        }
        self.memory = write.memory;
        let draft = write.draft?;
        self.advance(now);
        self.commit(&draft, now);
        Some(Ok(()))
    }

    pub(super) fn commit(&mut self, draft: &Draft, now: Time) {
        self.protect_cycle(draft);
        if draft.restarts {
            self.process = Process::default();
            self.front_end.restart_motion();
            self.start.count = self.start.count.wrapping_add(1);
            self.start.setup = draft.memory.settings.instrument.setup;
        }
        if draft.settings.calibration != self.settings.calibration {
            self.process.frozen = None;
        }
        let changes_peak = draft.settings.setup.peak_of_gross != self.settings.setup.peak_of_gross;
        self.settings = draft.settings;
        self.reading.presses.add(draft.presses);
        self.reading.captured = draft.captured.unwrap_or(self.reading.captured);
        self.front_end.configure(&self.settings.setup);
        self.front_end.select_channels(&self.settings);
        self.lock = draft.lock;
        if let Some(zero) = draft.zero {
            (self.zero, self.saving.zero) = (zero, None);
        }
        if let Some(tare) = draft.tare {
            (self.tare, self.saving.tare) = (tare, None);
        }
        self.process.forced = draft.forced.unwrap_or(self.process.forced);
        if draft.zero.is_some() || draft.tare.is_some() {
            self.process.auto_tare.reset();
            self.process.waiting_input = None;
        }
        if draft.resets_peak || changes_peak {
            self.process.extremes = None;
        }
        if draft.resets_peak && self.settings.setup.reset_clears_hold {
            self.process.hold = Counts(0);
        }
        if draft.triggers {
            self.process.checkweigher.trigger(&self.settings.setup, now);
        }
        if let Some(plan) = &draft.starts {
            self.start_cycle(plan, now);
        }
        self.show(now);
        if let Some(terms) = draft.weighs {
            self.tickets.issue(&self.reading, terms);
        }
        if draft.holds {
            self.process.hold = self.reading.net;
            self.show(now);
        }
    }
}
