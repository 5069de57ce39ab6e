//! The requests that wait for a stable weight.

use std::collections::VecDeque;

use instruments::Request;
use weigh_engine::{Command, Refusal, Time};

/// Each is tried at every step, so there may be only a few.
pub(super) const MAX_WAITS: usize = 16;

/// Each with its deadline, oldest first.
pub(super) struct Waits(VecDeque<(Request, Time)>);

impl Waits {
    pub(super) fn new() -> Self {
        Self(VecDeque::with_capacity(MAX_WAITS))
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Refuses the request if too many wait.
    pub(super) fn push(&mut self, request: Request, deadline: Time) {
        if self.len() == MAX_WAITS {
            return request.finish(Err(Refusal::Busy));
        }
        self.0.push_back((request, deadline));
    }

    pub(super) fn pop(&mut self) -> Option<(Request, Time)> {
        self.0.pop_front()
    }

    pub(super) fn next_deadline(&self) -> Option<Time> {
        self.0.iter().map(|(_, deadline)| *deadline).min()
    }

    /// Ends the waits that a request which the scale has accepted calls off.
    pub(super) fn cancel_for(&mut self, accepted: &Request) {
        for _ in 0..self.len() {
            match self.pop() {
                Some((waiting, _)) if cancels(accepted, &waiting) => {
                    waiting.finish(Err(Refusal::Cancelled));
                }
                kept => self.0.extend(kept),
            }
        }
    }
}

/// Whether a request that has been accepted makes one void that still waits.
pub(super) fn cancels(accepted: &Request, waiting: &Request) -> bool {
    accepted.commands().iter().any(|command| match command {
        Command::CancelWaits | Command::Restart | Command::FactoryDefaults => true,
        Command::Release => waiting.origin() == accepted.origin(),
        Command::AbortCycle => starts_cycle(waiting),
        _ => false,
    })
}

pub(super) fn starts_cycle(request: &Request) -> bool {
    request.commands().contains(&Command::StartCycle)
}
