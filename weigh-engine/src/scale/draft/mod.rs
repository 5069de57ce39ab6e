//! Works out what a batch of commands would change, without changing it. Every refusal that
//! does not concern storage is decided here.

mod cycle;
mod memory;

use super::Scale;
use super::adjust::adjusted;
use crate::command::{Adjustment, Command, Origin};
use crate::dosing::{Plan, VALVES};
use crate::keys::{Key, Presses};
use crate::lines::Lines;
use crate::lock::Lock;
use crate::memory::Memory;
use crate::outputs::Forced;
use crate::refusal::Refusal;
use crate::settings::Settings;
use crate::tare::Tare;
use crate::ticket::{Terms, weighs_alone};
use crate::units::{Signal, Time, Weight};
use crate::zero::{Zero, is_zeroing_allowed};

/// The state after a batch. What the batch leaves alone is `None`, because samples go on
/// changing it while a draft waits for the disk.
#[derive(Clone, Copy, Debug)]
#[expect(
    clippy::struct_excessive_bools,
    reason = "a batch may ask for any of them"
)]
pub(super) struct Draft {
    pub(super) settings: Settings,
    pub(super) memory: Memory,
    pub(super) lock: Lock,
    pub(super) zero: Option<Zero>,
    pub(super) tare: Option<Tare>,
    pub(super) forced: Option<Forced>,
    pub(super) captured: Option<Signal>,
    pub(super) presses: Presses,
    pub(super) weighs: Option<Terms>,
    /// Whether the batch asks for a write even if the memory is unchanged.
    pub(super) saves: bool,
    pub(super) restarts: bool,
    pub(super) resets_peak: bool,
    pub(super) holds: bool,
    pub(super) triggers: bool,
    /// Whether it ends the dosing cycle that it found.
    pub(super) aborts: bool,
    /// Whether there was such a cycle.
    pub(super) interrupts: bool,
    pub(super) starts: Option<Plan>,
}

pub(super) struct Drafter<'a> {
    scale: &'a Scale,
    origin: Origin,
    now: Time,
    unlocked: bool,
    starts: bool,
    draft: Draft,
}

impl<'a> Drafter<'a> {
    pub(super) fn new(scale: &'a Scale, origin: Origin, now: Time) -> Self {
        let draft = Draft {
            settings: scale.settings,
            memory: scale.memory,
            lock: scale.lock,
            zero: None,
            tare: None,
            forced: None,
            captured: None,
            presses: Presses::default(),
            weighs: None,
            saves: false,
            restarts: false,
            resets_peak: false,
            holds: false,
            triggers: false,
            aborts: false,
            interrupts: false,
            starts: None,
        };
        Self {
            scale,
            origin,
            now,
            unlocked: false,
            starts: false,
            draft,
        }
    }

    pub(super) fn run(mut self, commands: &[Command]) -> Result<Draft, Refusal> {
        for command in commands {
            if command.is_protected() {
                self.authorise()?;
            }
            let before = self.draft.settings.calibration;
            self.spare_cycle(*command)?;
            self.add(*command)?;
            if self.draft.settings.calibration != before {
                self.abort_cycle();
            }
            if !self.draft.settings.calibration.weighs_like(&before) && *command != Command::Restart
            {
                self.clear_zero_and_tare();
            }
        }
        if self.draft.weighs.is_some() && !weighs_alone(commands) {
            return Err(Refusal::OutOfRange);
        }
        // Only now, so that one batch can move several capacities past each other.
        self.draft.settings.validate()?;
        self.draft.memory.validate()?;
        self.draft.interrupts = self.draft.aborts && self.scale.process.doser.is_running();
        if self.starts {
            self.draft.starts = Some(self.plan_cycle()?);
        }
        Ok(self.draft)
    }

    fn add(&mut self, command: Command) -> Result<(), Refusal> {
        let calibration = self.draft.settings.calibration;
        match command {
            Command::Zero | Command::AveragedZero => {
                self.require_valid()?;
                // A zero that is forbidden outright should say so even in motion.
                if is_zeroing_allowed(&calibration) {
                    self.require_stable()?;
                }
                let load = if command == Command::Zero {
                    self.load()
                } else {
                    self.mean_load()?
                };
                self.draft.zero = Some(Zero::at(load, &self.draft.settings)?);
                self.draft.presses.press(Key::Zero);
            }
            Command::ResetZero => self.draft.zero = Some(Zero::default()),
            Command::Tare => {
                self.require_valid()?;
                self.require_stable()?;
                let gross = self.load() - self.zero().offset;
                let value = gross.round_to(self.scale.process.range.step(&calibration));
                self.draft.tare = Some(Tare::weighed(value, &calibration)?);
                self.draft.presses.press(Key::Tare);
            }
            Command::PresetTare(value) => {
                self.draft.tare = Some(Tare::preset(value, &calibration)?);
            }
            Command::ResetTare => {
                self.draft.tare = Some(Tare::default());
                self.draft.presses.press(Key::Clear);
            }
            Command::ResetPeak => self.draft.resets_peak = true,
            Command::Hold => {
                self.require_valid()?;
                self.draft.holds = true;
            }
            Command::Trigger => self.trigger()?,
            Command::StartCycle => self.starts = true,
            Command::AbortCycle => self.ask_to_abort()?,
            Command::SwitchOutputs { mask, on } => self.switch_outputs(mask, on)?,
            Command::Release => {
                let origin = self.origin;
                self.forced().release(origin);
                self.release_cycle();
            }
            Command::Set(change) => self.draft.settings.apply(change)?,
            Command::Adjust(adjustment) => self.adjust(adjustment)?,
            Command::Unlock(code) => self.unlock(code)?,
            Command::Authorise => self.unlocked = true,
            Command::AwaitStable { .. } => _ = self.stable_signal()?,
            // The owner holds the batches that wait.
            Command::CancelWaits => {}
            Command::Capture => _ = self.capture()?,
            Command::Press(key) => self.draft.presses.press(key),
            Command::Weigh(terms) => {
                self.scale.snapshot().may_weigh(terms)?;
                self.draft.weighs = Some(terms);
            }
            Command::Save(group) => self.save(group)?,
            Command::SaveUserSetup => {
                self.draft.memory.user_setup = self.draft.settings;
                self.draft.saves = true;
            }
            Command::RestoreUserSetup => self.restore_user_setup()?,
            Command::FactoryDefaults => self.start_afresh_with(&self.scale.factory)?,
            Command::CompleteRestore => {
                let restored = self.draft.settings;
                self.start_afresh_with(&restored)?;
            }
            Command::Restart => self.restart(),
        }
        Ok(())
    }

    fn load(&self) -> Weight {
        self.scale.load(&self.draft.settings)
    }

    fn mean_load(&self) -> Result<Weight, Refusal> {
        let length_ms = self.draft.settings.setup.auto_tare_time_ms;
        if length_ms == 0 {
            return Ok(self.load());
        }
        let signal = self.scale.process.recent.mean(length_ms, self.now);
        Ok(self
            .draft
            .settings
            .calibration
            .weigh(signal.ok_or(Refusal::NotStable)?))
    }

    fn zero(&self) -> Zero {
        self.draft.zero.unwrap_or(self.scale.zero)
    }

    fn forced(&mut self) -> &mut Forced {
        self.draft.forced.get_or_insert(self.scale.process.forced)
    }

    fn require_valid(&self) -> Result<(), Refusal> {
        self.scale
            .fault(&self.draft.settings)
            .map_or(Ok(()), |fault| Err(Refusal::Invalid(fault)))
    }

    fn require_stable(&self) -> Result<(), Refusal> {
        self.scale
            .is_stable(&self.draft.settings)
            .then_some(())
            .ok_or(Refusal::NotStable)
    }

    /// Unlike a weight, a signal is good while the calibration is lost.
    fn stable_signal(&self) -> Result<Signal, Refusal> {
        if let Some(fault) = self.scale.signal_fault(&self.draft.settings) {
            return Err(Refusal::Invalid(fault));
        }
        self.require_stable()?;
        Ok(self.scale.front_end.filtered)
    }

    fn trigger(&mut self) -> Result<(), Refusal> {
        if self.draft.settings.setup.measuring_time_ms == 0 {
            return Err(Refusal::TriggerDisabled);
        }
        self.require_valid()?;
        self.draft.triggers = true;
        Ok(())
    }

    fn switch_outputs(&mut self, mask: Lines, on: Lines) -> Result<(), Refusal> {
        let on = on & mask;
        if on & VALVES != Lines::NONE && self.draft.settings.calibration.application.doses() {
            return Err(Refusal::OutputIsValve);
        }
        if on & !self.draft.settings.setup.host_outputs != Lines::NONE {
            return Err(Refusal::OutputNotHostControlled);
        }
        if on != Lines::NONE {
            self.require_valid()?;
        }
        let origin = self.origin;
        self.forced().switch(mask, on, origin);
        Ok(())
    }

    fn capture(&mut self) -> Result<Signal, Refusal> {
        let signal = self.stable_signal()?;
        self.draft.captured = Some(signal);
        Ok(signal)
    }

    fn adjust(&mut self, adjustment: Adjustment) -> Result<(), Refusal> {
        let calibration = self.draft.settings.calibration;
        let curve = adjusted(&calibration, adjustment, || self.capture())?;
        self.draft.settings.calibration.curve = curve;
        self.clear_zero_and_tare();
        Ok(())
    }

    fn clear_zero_and_tare(&mut self) {
        self.abort_cycle();
        self.draft.zero = Some(Zero::default());
        self.draft.tare = Some(Tare::default());
        self.draft.resets_peak = true;
    }
}
