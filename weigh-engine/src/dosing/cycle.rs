//! The stages of one cycle, and the way from each to the next.

use super::plan::Plan;
use super::status::{DoseFlags, Stage};
use crate::lines::Lines;
use crate::number::Mean;
use crate::units::{Counts, Time, Weight};

/// How long a cycle waits for a stable weight before it averages a restless one instead.
const PATIENCE_MS: u32 = 3000;
const RESTLESS_AVERAGE_MS: u32 = 1000;
/// So that an empty silo does not keep a cycle going for ever.
const MAX_TOP_UPS: u8 = 20;

/// A valid weight within the weighing range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Observation {
    pub(crate) gross: Weight,
    pub(crate) stable: bool,
    pub(crate) step: Counts,
    pub(crate) now: Time,
}

/// What a cycle has to tell.
#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// Dosing begins, from this gross weight.
    Tared(Weight),
    Completed {
        dose: Weight,
        /// How far the feeds overshot the target, before any top-up.
        error: Weight,
        gross: Weight,
    },
}

/// An error ends the cycle.
type Step = Result<Option<Event>, DoseFlags>;

#[derive(Debug)]
pub(super) struct Cycle {
    pub(super) plan: Plan,
    pub(super) stage: Stage,
    started: Time,
    entered: Time,
    /// The gross weight to count from, if it need not be weighed.
    known_tare: Option<Weight>,
    tare: Option<Weight>,
    mean: Mean,
    /// Whether the last wait for stability was in vain.
    restless: bool,
    prefills_done: u8,
    top_ups: u8,
    first_error: Option<Weight>,
    /// The dose at the last look for a rupture, and its time.
    mark: Option<(Weight, Time)>,
}

impl Cycle {
    pub(super) fn new(plan: &Plan, known_tare: Option<Weight>, gross: Weight, now: Time) -> Self {
        let dosing = &plan.dosing;
        let is_low = plan.refills() && gross < dosing.hopper_lower.max(dosing.target).into();
        let stage = if plan.fills && dosing.zero_check_ms > 0 {
            Stage::ZeroCheck
        } else if is_low {
            Stage::Refill
        } else {
            Stage::TareDelay
        };
        Self {
            plan: *plan,
            stage,
            started: now,
            entered: now,
            known_tare,
            tare: None,
            mean: Mean::default(),
            restless: false,
            prefills_done: 0,
            top_ups: 0,
            first_error: None,
            mark: None,
        }
    }

    pub(super) fn valves(&self) -> Lines {
        self.plan.valves(self.stage, self.prefills_done)
    }

    pub(super) fn is_overdue(&self, now: Time) -> bool {
        let timeout_ms = self.plan.dosing.timeout_ms;
        timeout_ms > 0 && now >= self.started.after_ms(timeout_ms)
    }

    /// The weight gained, or in dose out lost, since taring.
    pub(super) fn dose(&self, gross: Weight) -> Weight {
        let gained = gross - self.tare.unwrap_or(gross);
        if self.plan.fills { gained } else { -gained }
    }

    pub(super) fn observe(&mut self, seen: Observation) -> Step {
        let dosing = self.plan.dosing;
        let (dose, now) = (self.dose(seen.gross), seen.now);
        let compares = self.has_lasted(dosing.blanking_ms, now);
        let next = match self.stage {
            Stage::Idle => None,
            Stage::ZeroCheck => match self.average(dosing.zero_check_ms, seen) {
                Some(mean) if !is_within(mean, dosing.zero_tolerance, seen.step) => {
                    return Err(DoseFlags::ZERO_OUT_OF_RANGE);
                }
                mean => mean.map(|_| Stage::TareDelay),
            },
            Stage::Refill => {
                (compares && seen.gross >= dosing.hopper_upper.into()).then_some(Stage::RefillDelay)
            }
            Stage::RefillDelay => self
                .has_waited(dosing.refill_delay_ms, self.plan.settling_ms, seen)
                .then_some(Stage::Taring),
            Stage::TareDelay => return self.await_tare(seen),
            Stage::Taring => return self.weigh_tare(seen),
            Stage::Prefill => {
                self.watch_bag(dose, seen)?;
                let level = self.plan.prefill_level(self.prefills_done);
                (compares && dose >= level.into()).then_some(Stage::PrefillDelay)
            }
            Stage::PrefillDelay => self.has_lasted(dosing.prefill_delay_ms, now).then(|| {
                self.prefills_done += 1;
                self.next_feed(dose)
            }),
            Stage::Coarse | Stage::Medium | Stage::Fine => {
                self.watch_bag(dose, seen)?;
                Some(self.plan.feed_at(dose, self.stage))
                    .filter(|feed| compares && *feed != self.stage)
            }
            Stage::Settling => self
                .has_waited(dosing.inflight_delay_ms, self.plan.settling_ms, seen)
                .then_some(Stage::Weighing),
            Stage::Weighing => return self.weigh_dose(seen),
            Stage::TopUp => {
                let is_full = compares && dose >= dosing.target.into();
                (is_full || self.has_lasted(dosing.top_up_ms, now)).then_some(Stage::Settling)
            }
        };
        if let Some(stage) = next {
            self.enter(stage, now);
        }
        Ok(None)
    }

    fn enter(&mut self, stage: Stage, now: Time) {
        (self.stage, self.entered) = (stage, now);
        (self.mean, self.mark) = (Mean::default(), None);
    }

    fn has_lasted(&self, ms: u32, now: Time) -> bool {
        now >= self.entered.after_ms(ms)
    }

    /// Waits for `delay_ms`, or without one for `least_ms` and then a stable weight.
    fn has_waited(&mut self, delay_ms: u32, least_ms: u32, seen: Observation) -> bool {
        self.restless = delay_ms == 0 && !seen.stable;
        let wait_ms = match delay_ms {
            0 if seen.stable => least_ms,
            0 => least_ms.saturating_add(PATIENCE_MS),
            _ => delay_ms,
        };
        self.has_lasted(wait_ms, seen.now)
    }

    /// The mean gross weight of this stage, once that has lasted for `ms`.
    fn average(&mut self, ms: u32, seen: Observation) -> Option<Weight> {
        self.mean.add(seen.gross.counts());
        let least_ms = u32::from(self.restless) * RESTLESS_AVERAGE_MS;
        self.has_lasted(ms.max(least_ms), seen.now)
            .then(|| Weight::from_counts(self.mean.value()))
    }

    fn await_tare(&mut self, seen: Observation) -> Step {
        let is_ready = if self.plan.fills {
            self.has_waited(self.plan.dosing.tare_delay_ms, 0, seen)
        } else {
            self.known_tare.is_some() || self.has_waited(0, 0, seen)
        };
        match self.known_tare {
            _ if !is_ready => {}
            Some(tare) => return self.begin(tare, seen.gross, seen),
            None => self.enter(Stage::Taring, seen.now),
        }
        Ok(None)
    }

    fn weigh_tare(&mut self, seen: Observation) -> Step {
        let ms = if self.plan.fills {
            self.plan.dosing.tare_average_ms
        } else {
            self.plan.dosing.dosed_average_ms
        };
        self.average(ms, seen)
            .map_or(Ok(None), |mean| self.begin(mean, mean, seen))
    }

    /// Opens the first valve. The checks use `present`, so that a reused tare hides no missing
    /// or full container.
    fn begin(&mut self, tare: Weight, present: Weight, seen: Observation) -> Step {
        let Plan { dosing, .. } = self.plan;
        self.tare = Some(tare);
        let dose = self.dose(present);
        if self.plan.fills {
            let deviation = present - dosing.tare_reference.into();
            let is_expected = dosing.tare_tolerance == Counts(0)
                || is_within(deviation, dosing.tare_tolerance, seen.step);
            let has_room = tare.round_to(seen.step) <= self.plan.capacity - dosing.target
                && dose < self.plan.cut_off().into();
            if !(is_expected && has_room) {
                return Err(DoseFlags::TARE_OUT_OF_RANGE);
            }
        } else if tare.round_to(seen.step) < dosing.target {
            return Err(DoseFlags::HOPPER_LOW);
        }
        let feed = self.next_feed(dose);
        self.enter(feed, seen.now);
        Ok(Some(Event::Tared(tare)))
    }

    /// The next pre-fill whose level is still ahead, or else the main feed.
    fn next_feed(&mut self, dose: Weight) -> Stage {
        while self.prefills_done < self.plan.dosing.prefill_mode {
            if dose < self.plan.prefill_level(self.prefills_done).into() {
                return Stage::Prefill;
            }
            self.prefills_done += 1;
        }
        self.plan.feed_at(dose, Stage::Coarse)
    }

    /// The first period of a feed is not judged: its material is still falling, or the impact
    /// of a faster feed is fading.
    fn watch_bag(&mut self, dose: Weight, seen: Observation) -> Result<(), DoseFlags> {
        let period_ms = self.plan.dosing.rupture_blanking_ms;
        let since = self.mark.map_or(self.entered, |(_, at)| at);
        if !self.plan.fills || period_ms == 0 || seen.now < since.after_ms(period_ms) {
            return Ok(());
        }
        match self.mark.replace((dose, seen.now)) {
            Some((before, _)) if dose - before < seen.step.into() => Err(DoseFlags::BAG_RUPTURE),
            _ => Ok(()),
        }
    }

    fn weigh_dose(&mut self, seen: Observation) -> Step {
        let Plan { dosing, fills, .. } = self.plan;
        let Some(gross) = self.average(dosing.dosed_average_ms, seen) else {
            return Ok(None);
        };
        let dose = self.dose(gross);
        let error = *self.first_error.get_or_insert(dose - dosing.target.into());
        let is_light = dose.round_to(seen.step) < dosing.target - seen.step;
        if !(fills && is_light && dosing.top_up_ms > 0) {
            return Ok(Some(Event::Completed { dose, error, gross }));
        }
        if self.top_ups == MAX_TOP_UPS {
            return Err(DoseFlags::UNDERWEIGHT);
        }
        self.top_ups += 1;
        self.enter(Stage::TopUp, seen.now);
        Ok(None)
    }
}

fn is_within(deviation: Weight, tolerance: Counts, step: Counts) -> bool {
    deviation.abs().round_to(step) <= tolerance
}
