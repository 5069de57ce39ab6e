//! Re-triggering: the checkweigher's average starts over until the package lies still.

use std::mem::take;

use crate::number::Mean;
use crate::settings::Setup;
use crate::units::{Counts, Time, Weight};

#[derive(Debug)]
pub(crate) struct Retrigger {
    /// The values since the last start, without those of the short-time average under way.
    run: Mean,
    run_began: Time,
    short: Mean,
    short_began: Time,
    /// The latest average that has lasted for the measuring time. It outlives its run, because a
    /// leaving package crosses the window before it has fallen by the stop value.
    settled: Option<Weight>,
}

impl Retrigger {
    pub(crate) fn new(starts: Time) -> Self {
        Self {
            run: Mean::default(),
            run_began: starts,
            short: Mean::default(),
            short_began: starts,
            settled: None,
        }
    }

    /// Takes an output value, and returns the result once there is one.
    pub(crate) fn observe(&mut self, net: Weight, setup: &Setup, now: Time) -> Option<Weight> {
        let stop = setup.retrigger_stop;
        let has_left = |settled: &Weight| stop > Counts(0) && *settled - net > stop.into();
        if let Some(settled) = self.settled.filter(has_left) {
            return Some(settled);
        }
        self.short.add(net.counts());
        let ends = self.run_began.after_ms(setup.retrigger_time_ms);
        if now < ends.min(self.short_began.after_ms(setup.short_average_ms)) {
            return None;
        }
        let short = take(&mut self.short);
        self.short_began = now;
        let deviation = Weight::from_counts(short.value() - self.run.value());
        if self.run.count() > 0 && deviation.abs() > setup.retrigger_window.into() {
            (self.run, self.run_began) = (Mean::default(), now);
            return None;
        }
        self.run.join(short);
        let average = Weight::from_counts(self.run.value());
        if now >= self.run_began.after_ms(setup.measuring_time_ms) {
            self.settled = Some(average);
        }
        (now >= ends).then_some(average)
    }
}
