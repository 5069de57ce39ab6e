//! The weighing command: when a load counts as weighed, and what is kept of it.

use crate::command::Command;
use crate::reading::{Reading, Snapshot};
use crate::refusal::Refusal;
use crate::units::Counts;
use crate::weighing::Unfit;

/// What [`Command::Weigh`] asks of a weight, beyond being valid, in range and stable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Terms {
    /// The least gross weight, in steps. With one, the net weight may not be zero either.
    pub minimum_steps: Option<u16>,
    /// The gross weight must be less than this.
    pub below: Option<Counts>,
    /// How far the gross weight must have been, at some time since the last weighing, from what
    /// was weighed then, in steps. So a load is weighed once, and an equal one after it is too.
    pub delta_steps: u16,
    /// Whether it counts only once the scale's owner has
    /// [recorded it](crate::Scale::finish_weighing).
    pub recorded: bool,
}

/// A weighing that was carried out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ticket {
    /// Counts the weighings from 1, and wraps: compare two snapshots to see a new one.
    pub number: u32,
    /// What was weighed.
    pub reading: Reading,
    /// The id of its record, which is durable.
    pub id: Option<u32>,
}

/// A weighing, and how far the gross weight has been from it since.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tracked {
    pub(crate) ticket: Ticket,
    travel: Counts,
}

/// A scale's weighings. They outlast [`Command::Restart`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Tickets {
    pub(crate) last: Option<Tracked>,
    unrecorded: Option<Tracked>,
}

impl Tickets {
    pub(crate) fn follow(&mut self, reading: &Reading) {
        let weighings = self.last.iter_mut().chain(&mut self.unrecorded);
        for Tracked { ticket, travel } in weighings.filter(|_| reading.is_valid()) {
            let change = reading.gross - ticket.reading.gross;
            *travel = change.max(-change).max(*travel);
        }
    }

    pub(crate) fn issue(&mut self, reading: &Reading, terms: Terms) {
        let before = self.last.map_or(0, |last| last.ticket.number);
        let ticket = Ticket {
            number: before.wrapping_add(1),
            reading: *reading,
            id: None,
        };
        let travel = Counts(0);
        let place = if terms.recorded {
            &mut self.unrecorded
        } else {
            &mut self.last
        };
        *place = Some(Tracked { ticket, travel });
    }

    pub(crate) fn finish(&mut self, id: Option<u32>) {
        if let Some(mut weighing) = self.unrecorded.take().filter(|_| id.is_some()) {
            weighing.ticket.id = id;
            self.last = Some(weighing);
        }
    }

    pub(crate) fn awaits_record(&self) -> bool {
        self.unrecorded.is_some()
    }
}

/// Nothing in its batch may change the weight that a weighing judges, or make it wait for a save.
pub(crate) fn weighs_alone(batch: &[Command]) -> bool {
    let is_preface =
        |command: &&Command| matches!(command, Command::AwaitStable { .. } | Command::Authorise);
    batch.iter().skip_while(is_preface).count() == 1
}

impl Snapshot {
    /// The last weighing.
    pub fn ticket(&self) -> Option<&Ticket> {
        self.tickets.last.as_ref().map(|last| &last.ticket)
    }

    /// Whether the weight meets this [delta](Terms::delta_steps). It does before any weighing.
    pub fn has_changed_by(&self, steps: u16) -> bool {
        let last = self.tickets.last.as_ref();
        last.is_none_or(|last| last.travel >= self.steps(steps))
    }

    /// Whether [`Command::Weigh`] would be carried out now.
    ///
    /// # Errors
    /// Its refusal.
    pub fn may_weigh(&self, terms: Terms) -> Result<(), Refusal> {
        let weighing = self.weighing().map_err(|unfit| match unfit {
            Unfit::Invalid(fault) => Refusal::Invalid(fault),
            Unfit::OutOfRange => Refusal::OutOfWeighingRange,
            Unfit::NotStable => Refusal::NotStable,
        })?;
        let is_light = |steps| weighing.gross < self.steps(steps) || weighing.net == Counts(0);
        if terms.below.is_some_and(|limit| weighing.gross >= limit) {
            Err(Refusal::OutOfWeighingRange)
        } else if terms.minimum_steps.is_some_and(is_light) {
            Err(Refusal::BelowMinimum)
        } else if self.tickets.awaits_record() || !self.has_changed_by(terms.delta_steps) {
            Err(Refusal::AlreadyWeighed)
        } else {
            Ok(())
        }
    }

    fn steps(&self, steps: u16) -> Counts {
        Counts(
            self.settings
                .calibration
                .step
                .0
                .saturating_mul(steps.into()),
        )
    }
}
