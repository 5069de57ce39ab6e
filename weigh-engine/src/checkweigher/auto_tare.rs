//! Finds the mean net weight of an empty belt between packages.

use crate::number::Mean;
use crate::settings::Setup;
use crate::units::{Counts, Time, Weight};

#[derive(Debug, Default)]
pub(crate) struct AutoTare {
    run: Option<(Time, Mean)>,
}

impl AutoTare {
    pub(crate) fn reset(&mut self) {
        self.run = None;
    }

    /// Returns the mean each time the weight has stayed in the window for the averaging time.
    ///
    /// One value outside starts over: the edge of a package would otherwise enter the tare.
    pub(crate) fn observe(&mut self, net: Weight, setup: &Setup, now: Time) -> Option<Weight> {
        let is_on = setup.auto_tare_window > Counts(0) && setup.auto_tare_time_ms > 0;
        if !is_on || net.abs() > setup.auto_tare_window.into() {
            self.reset();
            return None;
        }
        let (started, mean) = self.run.get_or_insert((now, Mean::default()));
        mean.add(net.counts());
        if now < started.after_ms(setup.auto_tare_time_ms) {
            return None;
        }
        self.run
            .take()
            .map(|(_, mean)| Weight::from_counts(mean.value()))
    }
}
