//! The terms of the instrument's weighings, and the occasions on which it weighs unasked.

use weigh_engine::{Command, Key, Snapshot, Terms};

use super::settings::{PortSettings, Protocol, is_trade, setting};
use crate::dat700::slots;
use crate::dat700::table::STABILITY_WAIT_MS;

pub(super) const AWAIT_STABLE: Command = Command::AwaitStable {
    ms: STABILITY_WAIT_MS,
};
const MINIMUM_DIVISIONS: u16 = 20;

pub(in crate::dat700) fn terms(scale: &Snapshot) -> Terms {
    let mut terms = Terms::default();
    terms.minimum_steps = Some(MINIMUM_DIVISIONS);
    terms.below = Some(scale.settings.calibration.capacity());
    terms.delta_steps = u16::try_from(setting(scale, slots::DELTA_WEIGHT)).unwrap_or(u16::MAX);
    terms.recorded = is_trade(scale);
    terms
}

/// An instrument's weighing command, from [`Profile::weigher`](crate::Profile::weigher). A node
/// polls one, however many lines then send the result.
#[derive(Clone, Copy, Debug)]
pub struct Weigher {
    presses: Option<u16>,
}

impl Weigher {
    pub(crate) const NEW: Self = Self { presses: None };

    /// The batch for a weighing that a host asks for.
    pub fn command(&self, scale: &Snapshot) -> [Command; 2] {
        [AWAIT_STABLE, Command::Weigh(terms(scale))]
    }

    /// The batch for a weighing that a key or the automatic protocol asks for now.
    pub fn poll(&mut self, scale: &Snapshot) -> Option<Vec<Command>> {
        let ports = [PortSettings::serial(scale), PortSettings::ethernet(scale)];
        let speaks = |protocol| ports.iter().any(|port| port.protocol == protocol);
        let presses = scale.reading.presses.of(Key::Print);
        let is_pressed = self
            .presses
            .replace(presses)
            .is_some_and(|old| old != presses);
        let mut terms = terms(scale);
        if is_pressed && (speaks(Protocol::OnDemand) || speaks(Protocol::Printer)) {
            let keeps_minimum = speaks(Protocol::Printer) && is_trade(scale);
            terms.minimum_steps.take_if(|_| !keeps_minimum);
            return Some(vec![AWAIT_STABLE, Command::Weigh(terms)]);
        }
        // Without a delta it would weigh one load for ever.
        terms.delta_steps = terms.delta_steps.max(1);
        let is_due = speaks(Protocol::Automatic) && scale.may_weigh(terms).is_ok();
        is_due.then(|| vec![Command::Weigh(terms)])
    }
}
