//! What the logic inputs do.

use super::Scale;
use super::draft::Drafter;
use crate::checkweigher::Checkweigher;
use crate::command::{Command, Origin};
use crate::lines::Lines;
use crate::reading::Quantity;
use crate::refusal::Refusal;
use crate::settings::{Edge, InputFunction};
use crate::tare::TareKind;
use crate::units::{Counts, Time};

/// An input whose command found the weight in motion.
#[derive(Clone, Copy, Debug)]
pub(super) struct WaitingInput {
    function: InputFunction,
    command: Command,
    until: Time,
}

impl Scale {
    /// Takes the state of the logic inputs and acts on their edges. The first state after the
    /// start has no edges, so an input that is stuck on does not tare a loaded scale.
    pub fn set_inputs(&mut self, inputs: Lines, now: Time) {
        let previous = self.inputs.replace(inputs);
        if previous == Some(inputs) {
            return;
        }
        self.advance(now);
        for (line, function) in self.settings.inputs.into_iter().enumerate() {
            let edge = match (
                previous.unwrap_or(inputs).contains(line),
                inputs.contains(line),
            ) {
                (false, true) => Edge::Rising,
                (true, false) => Edge::Falling,
                _ => continue,
            };
            if !self.settings.setup.disabled_inputs.contains(line) {
                self.act(function, edge, now);
            }
        }
        self.show(now);
    }

    fn act(&mut self, function: InputFunction, edge: Edge, now: Time) {
        let command = match function {
            InputFunction::Trigger if edge == self.settings.setup.trigger_edge => Command::Trigger,
            _ if edge == Edge::Falling => return,
            InputFunction::Zero if self.tare.kind == TareKind::None => Command::Zero,
            InputFunction::ZeroOnly => Command::Zero,
            InputFunction::Zero | InputFunction::ResetTare => Command::ResetTare,
            InputFunction::Key(key) => Command::Press(key),
            InputFunction::Tare | InputFunction::TareAndClear => Command::Tare,
            InputFunction::ResetPeak => Command::ResetPeak,
            InputFunction::Hold => Command::Hold,
            _ => return,
        };
        let wait_ms = self.settings.setup.input_wait_ms;
        if self.run_input(function, command, now) == Err(Refusal::NotStable) && wait_ms > 0 {
            self.process.waiting_input = Some(WaitingInput {
                function,
                command,
                until: now.after_ms(wait_ms),
            });
        }
    }

    /// Runs the input that waits once the weight is stable, or gives up on it.
    pub(super) fn retry_input(&mut self, now: Time) {
        let Some(input) = self.process.waiting_input else {
            return;
        };
        if now > input.until {
            self.process.waiting_input = None;
        } else if self.is_stable(&self.settings) {
            self.process.waiting_input = None;
            let _ = self.run_input(input.function, input.command, now);
        }
    }

    /// An input has nobody to tell of a refusal, and nobody who waits for the disk.
    fn run_input(
        &mut self,
        function: InputFunction,
        command: Command,
        now: Time,
    ) -> Result<(), Refusal> {
        let mut draft = Drafter::new(self, Origin::Local, now).run(&[command])?;
        if function == InputFunction::TareAndClear {
            draft.resets_peak = true;
            self.process.hold = Counts(0);
            self.process.checkweigher = Checkweigher::default();
        }
        self.commit(&draft, now);
        self.saving.remember_later(draft.zero, draft.tare);
        Ok(())
    }

    /// The functions of the inputs that are active and enabled.
    fn active_functions(&self) -> impl Iterator<Item = InputFunction> {
        let active = self.inputs.unwrap_or_default() & !self.settings.setup.disabled_inputs;
        let functions = self.settings.inputs.iter().enumerate();
        // Most samples find no input active, and end here.
        let functions = functions.take_while(move |(line, _)| active.0 >> line != 0);
        functions.filter_map(move |(line, function)| active.contains(line).then_some(*function))
    }

    pub(super) fn is_freezing(&self) -> bool {
        self.active_functions()
            .any(|function| function == InputFunction::Freeze)
    }

    pub(super) fn display(&self) -> Quantity {
        let asked = self.active_functions().find_map(|function| match function {
            InputFunction::Display(quantity) => Some(quantity),
            _ => None,
        });
        asked.unwrap_or(Quantity::Net)
    }
}
