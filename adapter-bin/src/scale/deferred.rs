//! The requests that a scale cannot carry out yet, in the order in which they came.

use std::collections::VecDeque;
use std::mem;

use instruments::Request;
use weigh_engine::{Command, Refusal, Time};

use super::link::MAX_REQUESTS;

/// Each is tried at every step, so there may be only a few.
pub(super) const MAX_AWAITING_STABILITY: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Awaits {
    /// A stable weight, until this time.
    Stability(Time),
    /// The end of the write that is under way.
    Disk,
}

impl Awaits {
    fn limit(self) -> usize {
        match self {
            Self::Stability(_) => MAX_AWAITING_STABILITY,
            Self::Disk => MAX_REQUESTS,
        }
    }
}

pub(super) struct Deferred {
    /// Those that came before the request that is being tried now.
    earlier: VecDeque<(Request, Awaits)>,
    /// Those that this round has yet to try.
    later: VecDeque<(Request, Awaits)>,
}

impl Deferred {
    pub(super) fn new() -> Self {
        Self {
            earlier: VecDeque::with_capacity(MAX_AWAITING_STABILITY),
            later: VecDeque::with_capacity(MAX_AWAITING_STABILITY),
        }
    }

    /// Refuses the request if too many await the same.
    pub(super) fn push(&mut self, request: Request, awaits: Awaits) {
        let kind = mem::discriminant(&awaits);
        let all = self.earlier.iter().chain(&self.later);
        if all.filter(|(_, it)| mem::discriminant(it) == kind).count() >= awaits.limit() {
            return request.finish(Err(Refusal::Busy));
        }
        self.earlier.push_back((request, awaits));
    }

    /// Starts a round, in which [`next`](Self::next) gives each request once.
    pub(super) fn rewind(&mut self) {
        mem::swap(&mut self.earlier, &mut self.later);
    }

    /// The next request of the round that is worth another try.
    pub(super) fn next(&mut self, disk_is_free: bool) -> Option<(Request, Awaits)> {
        loop {
            match self.later.pop_front()? {
                (request, Awaits::Disk) if !disk_is_free => {
                    self.earlier.push_back((request, Awaits::Disk));
                }
                due => return Some(due),
            }
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Time> {
        let deadlines = self.earlier.iter().filter_map(|(_, awaits)| match awaits {
            Awaits::Stability(until) => Some(*until),
            Awaits::Disk => None,
        });
        deadlines.min()
    }

    /// Ends the earlier requests that one which the scale has accepted makes void.
    pub(super) fn cancel_for(&mut self, accepted: &Request) {
        self.cancel(|waiting, awaits| {
            // A save is not given up, but a start must not open valves after what would end it.
            let may_be_void = awaits != Awaits::Disk || starts_cycle(waiting);
            may_be_void && calls_off(accepted, waiting)
        });
    }

    pub(super) fn cancel_all(&mut self) {
        self.cancel(|_, _| true);
    }

    /// Whether an order to the outputs awaits the disk.
    pub(super) fn will_switch_outputs(&self) -> bool {
        let waiting = self.earlier.iter().filter(|(_, it)| *it == Awaits::Disk);
        let mut commands = waiting.flat_map(|(request, _)| request.commands());
        commands.any(|command| matches!(command, Command::SwitchOutputs { .. }))
    }

    fn cancel(&mut self, is_void: impl Fn(&Request, Awaits) -> bool) {
        for _ in 0..self.earlier.len() {
            match self.earlier.pop_front() {
                Some((request, awaits)) if is_void(&request, awaits) => {
                    request.finish(Err(Refusal::Cancelled));
                }
                kept => self.earlier.extend(kept),
            }
        }
    }
}

fn calls_off(accepted: &Request, waiting: &Request) -> bool {
    accepted.commands().iter().any(|command| match command {
        Command::CancelWaits | Command::Restart | Command::FactoryDefaults => true,
        Command::Release => waiting.origin() == accepted.origin(),
        Command::AbortCycle => starts_cycle(waiting),
        _ => false,
    })
}

fn starts_cycle(request: &Request) -> bool {
    request.commands().contains(&Command::StartCycle)
}
