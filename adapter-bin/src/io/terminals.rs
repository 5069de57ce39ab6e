//! The scale's end of the inputs and outputs. Nothing here waits or touches a device.

use std::sync::Arc;
use std::sync::atomic::Ordering::Release;
use std::{mem, thread};

use tracing::warn;
use weigh_engine::Reading;
use weigh_engine::settings::{INPUT_COUNT, OUTPUT_COUNT};

use super::Common;
use super::dac::Mapping;
use super::input::Edges;
use super::output::Driver;
use crate::source::Contacts;

/// The default has nothing wired.
#[derive(Default)]
pub(crate) struct Terminals {
    pub(super) common: Arc<Common>,
    pub(super) inputs: [Option<Edges>; INPUT_COUNT],
    pub(super) seal: Option<Edges>,
    pub(super) outputs: [Option<Driver>; OUTPUT_COUNT],
    pub(super) analog: Option<(Driver, Mapping)>,
    is_unit_mismatched: bool,
}

impl Terminals {
    /// From now on an edge wakes the calling thread.
    pub(crate) fn wake_this_thread(&self) {
        self.common.scale.get_or_init(thread::current);
    }

    /// Moves each line past its next edge, and returns whether any had one.
    pub(crate) fn advance(&mut self) -> bool {
        let lines = self.inputs.iter_mut().chain([&mut self.seal]).flatten();
        lines.fold(false, |moved, line| line.advance() | moved)
    }

    /// The wired contacts, and `otherwise` for the rest.
    pub(crate) fn contacts(&self, otherwise: Contacts) -> Contacts {
        let level =
            |line: &Option<Edges>, otherwise| line.as_ref().map_or(otherwise, Edges::is_active);
        let inputs = self.inputs.iter().enumerate();
        Contacts {
            inputs: inputs
                .map(|(number, line)| level(line, otherwise.inputs.contains(number)))
                .collect(),
            sealed: level(&self.seal, otherwise.sealed),
        }
    }

    pub(crate) fn drive(&mut self, reading: &Reading) {
        for (number, output) in self.outputs.iter().enumerate() {
            if let Some(output) = output {
                output.set(Some(reading.outputs.contains(number).into()));
            }
        }
        if let Some((output, mapping)) = &self.analog {
            let code = mapping.code(reading.analog);
            output.set(code.filter(|_| reading.is_valid()));
            let was_mismatched = mem::replace(&mut self.is_unit_mismatched, code.is_none());
            if code.is_none() && !was_mismatched {
                warn!("the analog output is held safe: AM does not match analog_output.unit");
            }
        }
        // Last, so that the end of a stall cannot bring back what was wanted before it.
        self.common.heartbeats.fetch_add(1, Release);
    }
}
