//! The triggered average: wait for the package to ring out, then average it.

mod auto_tare;
mod recent;
mod retrigger;

pub(crate) use auto_tare::AutoTare;
pub(crate) use recent::RecentMean;

use crate::number::Mean;
use crate::settings::{Edge, Setup};
use crate::units::{Counts, Time, Weight};
use retrigger::Retrigger;

/// The result of the checkweigher.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Average {
    /// Nothing has been triggered yet.
    #[default]
    None,
    /// The last trigger has no result: it is being measured, or a fault spoiled it.
    Pending,
    /// The mean net weight over the measuring time.
    Ready(Counts),
}

#[derive(Debug)]
struct Cycle {
    starts: Time,
    ends: Time,
    mean: Mean,
    /// If there is one, it decides the result and the end instead.
    retrigger: Option<Retrigger>,
}

impl Cycle {
    fn observe(&mut self, net: Weight, setup: &Setup, now: Time) -> Option<Weight> {
        if let Some(retrigger) = &mut self.retrigger {
            return retrigger.observe(net, setup, now);
        }
        if now <= self.ends || self.mean.count() == 0 {
            self.mean.add(net.counts());
        }
        (now >= self.ends).then(|| Weight::from_counts(self.mean.value()))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Checkweigher {
    cycle: Option<Cycle>,
    /// Whether the weight has been at or below the trigger level since it last rose above it.
    armed: bool,
    pub(crate) average: Average,
    pub(crate) triggered: Option<Time>,
}

impl Checkweigher {
    pub(crate) fn is_busy(&self) -> bool {
        self.cycle.is_some()
    }

    /// Starts a cycle, in place of any that is running.
    pub(crate) fn trigger(&mut self, setup: &Setup, now: Time) {
        let starts = now.after_ms(setup.start_delay_ms);
        let ends = starts.after_ms(setup.measuring_time_ms);
        self.cycle = Some(Cycle {
            starts,
            ends,
            mean: Mean::default(),
            retrigger: (setup.retrigger_time_ms > 0).then(|| Retrigger::new(starts)),
        });
        self.average = Average::Pending;
        self.triggered = Some(now);
    }

    pub(crate) fn abort(&mut self) {
        self.cycle = None;
        self.armed = false;
    }

    /// Takes an output value. `round` turns the mean into a weight to show.
    pub(crate) fn observe(
        &mut self,
        net: Weight,
        setup: &Setup,
        now: Time,
        round: impl FnOnce(Weight) -> Counts,
    ) {
        let is_beyond = if setup.level_follows_edge && setup.trigger_edge == Edge::Falling {
            net < setup.trigger_level.into()
        } else {
            net > setup.trigger_level.into()
        };
        let level_is_on = setup.measuring_time_ms > 0 && setup.trigger_level < Counts::MAX_SETTING;
        // A ringing package crosses the level again and again; only the first crossing counts.
        if level_is_on && is_beyond && self.armed && !self.is_busy() {
            self.trigger(setup, now);
        }
        self.armed = !is_beyond;

        let cycle = self.cycle.as_mut().filter(|cycle| now >= cycle.starts);
        if let Some(mean) = cycle.and_then(|cycle| cycle.observe(net, setup, now)) {
            self.average = Average::Ready(round(mean));
            self.cycle = None;
        }
    }
}
