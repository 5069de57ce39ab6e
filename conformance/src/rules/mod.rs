//! The table of rules. Each makes its own sessions and connections, so any can run alone.

mod admission;
mod class1;
mod class3;
mod discovery;
mod eds;
mod encapsulation;
mod keys;
mod multicast;
mod objects;
mod ownership;
mod router;
mod services;
mod sessions;
mod settings;
mod slots;
mod watchdog;

use std::fmt;

use crate::target::{Change, Target};
use crate::verdict::Check;

pub(crate) struct Rule {
    pub(crate) name: &'static str,
    pub(crate) claim: &'static str,
    change: Option<Change>,
    check: fn(&Target) -> Check,
}

const fn rule(name: &'static str, claim: &'static str, check: fn(&Target) -> Check) -> Rule {
    Rule {
        name,
        claim,
        change: None,
        check,
    }
}

impl Rule {
    const fn changing(mut self, change: Change) -> Self {
        self.change = Some(change);
        self
    }

    pub(crate) fn run(&self, target: &Target) -> Check {
        if let Some(change) = self.change {
            target.permit(change)?;
        }
        target.restoring_outputs(|| (self.check)(target))
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:34} {}", self.name, self.claim)?;
        self.change
            .map_or(Ok(()), |change| write!(f, " ({})", change.flag()))
    }
}

/// From the lowest layer up, with the most disruptive rules last.
pub(crate) fn all() -> impl Iterator<Item = &'static Rule> {
    [
        encapsulation::RULES,
        discovery::RULES,
        sessions::RULES,
        router::RULES,
        objects::RULES,
        services::RULES,
        class3::RULES,
        class1::RULES,
        admission::RULES,
        keys::RULES,
        ownership::RULES,
        multicast::RULES,
        watchdog::RULES,
        eds::RULES,
        slots::RULES,
        settings::RULES,
    ]
    .into_iter()
    .flatten()
}
