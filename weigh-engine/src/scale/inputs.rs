//! What the logic inputs do.

use super::Scale;
use super::draft::Drafter;
use crate::checkweigher::Checkweigher;
use crate::command::{Command, Origin};
use crate::reading::{Lines, Quantity};
use crate::settings::{Edge, InputFunction};
use crate::tare::TareKind;
use crate::units::{Counts, Time};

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
            self.act(function, edge, now);
        }
        self.show(now);
    }

    fn act(&mut self, function: InputFunction, edge: Edge, now: Time) {
        let command = match function {
            InputFunction::Trigger if edge == self.settings.setup.trigger_edge => Command::Trigger,
            _ if edge == Edge::Falling => return,
            InputFunction::Zero if self.tare.kind == TareKind::None => Command::Zero,
            InputFunction::Zero => Command::ResetTare,
            InputFunction::Tare | InputFunction::TareAndClear => Command::Tare,
            InputFunction::ResetPeak => Command::ResetPeak,
            InputFunction::Hold => Command::Hold,
            _ => return,
        };
        // An input has nobody to tell of a refusal, and nobody who waits for the disk.
        let Ok(mut draft) = Drafter::new(self, Origin::Local, now).run(&[command]) else {
            return;
        };
        if function == InputFunction::TareAndClear {
            draft.resets_peak = true;
            self.process.hold = Counts(0);
            self.process.checkweigher = Checkweigher::default();
        }
        self.commit(&draft, now);
        self.saving.remember_later(draft.zero, draft.tare);
    }

    pub(super) fn display(&self) -> Quantity {
        let active = self.inputs.unwrap_or_default();
        let mut functions = self.settings.inputs.iter().enumerate();
        let asked = functions.find_map(|(line, function)| match function {
            InputFunction::Display(quantity) if active.contains(line) => Some(*quantity),
            _ => None,
        });
        asked.unwrap_or(Quantity::Net)
    }
}
