//! The way of one filtered value to a reading.

use super::Scale;
use crate::checkweigher::RecentMean;
use crate::lines::Lines;
use crate::ranges::{ActiveRange, Indication};
use crate::reading::{Limit, Reading};
use crate::sample::Fault;
use crate::settings::Settings;
use crate::tare::{Tare, TareKind};
use crate::units::{Counts, Time, Weight};
use crate::zero::{Zero, is_within_zero_range};

/// OIML R 76, 4.5.5.
const CENTRE_OF_ZERO_STEPS: f64 = 0.25;

/// The part of a reading that an input can freeze.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shown {
    weights: Indication,
    tare_kind: TareKind,
    stable: bool,
    centre_of_zero: bool,
}

impl Scale {
    /// Lets everything that runs by itself see a new output or a fault.
    pub(super) fn weigh(&mut self, now: Time) {
        if self.front_end.fault.is_none() {
            self.reading.sequence = self.reading.sequence.wrapping_add(1);
        }
        let (load, stable) = (self.load(&self.settings), self.is_stable(&self.settings));
        if self.fault(&self.settings).is_some() {
            self.process.last_output = None;
            self.process.checkweigher.abort();
            self.process.recent = RecentMean::default();
            self.process.auto_tare.reset();
            self.process.waiting_input = None;
        } else {
            if stable && !self.process.doser.is_running() {
                self.settle(load, now);
            }
            self.process.last_output = Some(now);
            let length_ms = self.settings.setup.auto_tare_time_ms;
            self.process
                .recent
                .observe(self.front_end.filtered, length_ms, now);
            self.check_weigh(load - self.zero.offset, now);
        }
        self.show_load(load, stable, now);
        // Only now, because showing ends a cycle whose weight is unfit.
        if self.process.doser.is_running() {
            self.dose(load, stable, now);
            self.show_load(load, stable, now);
        }
    }

    pub(super) fn fault(&self, settings: &Settings) -> Option<Fault> {
        let lost = settings.calibration.curve.is_lost();
        self.signal_fault(settings)
            .or(lost.then_some(Fault::NotCalibrated))
    }

    /// A batch that chooses other channels has no signal from them yet.
    pub(super) fn signal_fault(&self, settings: &Settings) -> Option<Fault> {
        let is_other = !self.front_end.serves(settings);
        self.front_end.fault.or(is_other.then_some(Fault::Settling))
    }

    /// The weight above calibration zero.
    pub(super) fn load(&self, settings: &Settings) -> Weight {
        settings.calibration.weigh(self.front_end.filtered)
    }

    /// Whether the weight has stayed in a band of plus and minus the motion range.
    pub(super) fn is_stable(&self, settings: &Settings) -> bool {
        if settings.setup.always_stable {
            return true;
        }
        let curve = &settings.calibration.curve;
        let range = Weight::from(settings.setup.motion_range);
        self.front_end.extent.is_some_and(|extent| {
            (curve.weigh(extent.high) - curve.weigh(extent.low)).abs() <= range + range
        })
    }

    /// The corrections that need a stable weight.
    fn settle(&mut self, load: Weight, now: Time) {
        let calibration = &self.settings.calibration;
        let is_first = !std::mem::replace(&mut self.process.has_been_stable, true);
        // A kept tare says that the scale is not empty.
        if is_first && calibration.initial_zero && self.tare.kind == TareKind::None {
            self.zero = Zero::initial(load, calibration).unwrap_or(self.zero);
        }
        if let Some(last) = self
            .process
            .last_output
            .filter(|_| calibration.zero_tracking > 0)
        {
            self.zero.track(load, now.since(last), calibration);
        }
        if !self.process.range.is_lowest() {
            self.descend_if_empty(load - self.zero.offset);
        }
    }

    /// An emptied multi-range scale returns to its lowest range, without tare and zeroed
    /// (OIML R 76, 4.10).
    fn descend_if_empty(&mut self, gross: Weight) {
        let calibration = &self.settings.calibration;
        let shown = self.process.range.round(calibration, gross);
        if shown > Counts(0) {
            return;
        }
        if shown == Counts(0) {
            self.zero.correct(gross, calibration);
        }
        self.process.range = ActiveRange::default();
        if !(calibration.keep_preset_tare && self.tare.kind == TareKind::Preset) {
            self.tare = Tare::default();
            self.saving.remember_later(None, Some(self.tare));
        }
    }

    fn check_weigh(&mut self, gross: Weight, now: Time) {
        let Settings {
            calibration, setup, ..
        } = &self.settings;
        let process = &mut self.process;
        let net = gross - self.tare.value.into();
        let range = process.range;
        process
            .checkweigher
            .observe(net, setup, now, |mean| range.round(calibration, mean));

        if process.checkweigher.is_busy()
            || process.doser.is_running()
            || self.tare.kind == TareKind::Preset
        {
            process.auto_tare.reset();
        } else if let Some(residue) = process.auto_tare.observe(net, setup, now) {
            let tare = (residue + self.tare.value.into()).round_to(range.step(calibration));
            if calibration.auto_tare_zeroes {
                self.zero.correct(residue, calibration);
            } else if tare != self.tare.value {
                self.tare = Tare::weighed(tare, calibration).unwrap_or(self.tare);
            }
        }
    }

    /// Makes the reading from the present state. Commands call this too, to show their effect.
    pub(super) fn show(&mut self, now: Time) {
        self.show_load(
            self.load(&self.settings),
            self.is_stable(&self.settings),
            now,
        );
    }

    fn show_load(&mut self, load: Weight, stable: bool, now: Time) {
        let settings = &self.settings;
        let calibration = &settings.calibration;
        let fault = self.fault(settings);
        let is_valid = fault.is_none();
        let stable = is_valid && stable;
        let display = self.display();
        let freezes = is_valid && self.is_freezing();
        let gross = load - self.zero.offset;

        let process = &mut self.process;
        process
            .range
            .climb(calibration, if is_valid { gross } else { Weight::ZERO });
        let live = process.range.indicate(calibration, gross, self.tare.value);
        if is_valid {
            let watched = if settings.setup.peak_of_gross {
                live.gross
            } else {
                live.net
            };
            let (valley, peak) = process.extremes.unwrap_or((watched, watched));
            process.extremes = Some((valley.min(watched), peak.max(watched)));
        }
        let (valley, peak) = process.extremes.unwrap_or_default();
        let centre = Weight::from(calibration.step).scaled(CENTRE_OF_ZERO_STEPS);
        let present = Shown {
            weights: live,
            tare_kind: self.tare.kind,
            stable,
            centre_of_zero: is_valid && gross.abs() <= centre,
        };
        process.frozen = freezes.then(|| process.frozen.unwrap_or(present));
        let shown = process.frozen.unwrap_or(present);

        self.reading = Reading {
            time: now,
            fault,
            gross: shown.weights.gross,
            net: shown.weights.net,
            tare: shown.weights.tare,
            tare_kind: shown.tare_kind,
            decimals: calibration.decimals,
            // Neither a load nor a frozen weight that is out of range may pass as good.
            limit: match live.limit {
                Limit::Within => shown.weights.limit,
                beyond => beyond,
            },
            range: shown.weights.range,
            stable: shown.stable,
            centre_of_zero: shown.centre_of_zero,
            frozen: freezes,
            within_zero_range: is_valid && is_within_zero_range(load, &self.settings),
            zeroed: self.zero.is_set,
            peak,
            valley,
            hold: process.hold,
            average: process.checkweigher.average,
            display,
            channels: self.front_end.sample,
            raw: self.front_end.raw,
            filtered: self.front_end.filtered,
            rejected_samples: self.front_end.spikes.rejected,
            inputs: self.inputs.unwrap_or_default(),
            ..self.reading
        };
        self.drive_outputs();
        self.tickets.follow(&self.reading);
    }

    fn drive_outputs(&mut self) {
        let Self {
            settings,
            process,
            reading,
            ..
        } = self;
        let host = settings.setup.host_outputs;
        // What a fault has switched off stays off until the host asks again.
        process.forced.keep_only(if reading.is_valid() {
            host
        } else {
            Lines::NONE
        });
        reading.setpoints = process.comparators.update(&settings.setpoints, reading);
        let mut asked = reading.setpoints & !host | process.forced.lines();
        reading.analog = process.analog.update(&settings.analog, reading);
        if settings.calibration.application.doses() {
            asked = self.drive_valves(asked);
        }
        self.reading.outputs =
            asked & !(self.settings.setup.disabled_outputs | self.abandoned_valves);
    }
}
