//! What a setpoint asks of its output: source, thresholds, stability, delay, timers, polarity.

use crate::keys::Key;
use crate::lines::Lines;
use crate::reading::{Limit, Reading};
use crate::settings::{OUTPUT_COUNT, Setpoint, SetpointSource, Side, Stability};
use crate::tare::TareKind;
use crate::units::{Counts, Time};

/// Long enough for a relay and for any PLC's scan.
const KEY_PULSE_MS: u32 = 1000;

#[derive(Debug, Default)]
pub(crate) struct Comparators([Comparator; OUTPUT_COUNT]);

impl Comparators {
    /// The outputs that the setpoints ask for.
    pub(crate) fn update(&mut self, setpoints: &[Setpoint], reading: &Reading) -> Lines {
        let pairs = self.0.iter_mut().zip(setpoints);
        pairs
            .map(|(comparator, setpoint)| comparator.is_on(setpoint, reading))
            .collect()
    }
}

/// Where a source lies against its thresholds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Zone {
    Below,
    Between,
    Above,
}

impl Zone {
    fn of_condition(holds: bool) -> Self {
        if holds { Self::Above } else { Self::Below }
    }

    fn of_weight(weight: Counts, setpoint: &Setpoint) -> Self {
        let value = match setpoint.side {
            Side::Positive => weight,
            Side::Negative => -weight,
            Side::Both => weight.max(-weight),
        };
        let (level, other_edge) = (setpoint.level, setpoint.level - setpoint.hysteresis);
        let (is_above, is_below) = match setpoint.off_level {
            Some(off_level) => (value >= level, value <= off_level),
            None => (
                value >= level.max(other_edge),
                value < level.min(other_edge),
            ),
        };
        match (is_above, is_below) {
            (true, _) => Self::Above,
            (false, true) => Self::Below,
            (false, false) => Self::Between,
        }
    }
}

#[derive(Debug, Default)]
struct Comparator {
    has_compared: bool,
    reached: bool,
    above_since: Option<Time>,
    /// When the setpoint was last reached. Both timers run from then.
    reached_at: Option<Time>,
    presses_seen: Option<(Key, u16)>,
    pulse_ends: Time,
}

impl Comparator {
    fn is_on(&mut self, setpoint: &Setpoint, reading: &Reading) -> bool {
        let is_out_of_range = reading.limit != Limit::Within;
        let is_unusable = !reading.is_valid() || is_out_of_range && setpoint.off_out_of_range;
        let zone = match setpoint.source {
            SetpointSource::Off => return self.switch_off(),
            SetpointSource::Fault => return reading.is_valid() != setpoint.on_when_reached,
            SetpointSource::Error => Some(Zone::of_condition(is_unusable || is_out_of_range)),
            _ if is_unusable => return self.switch_off(),
            SetpointSource::Weight(quantity) => {
                let weight = reading.value(quantity);
                weight.map(|weight| Zone::of_weight(weight, setpoint))
            }
            SetpointSource::NetWhileTared if reading.tare_kind == TareKind::None => {
                Some(Zone::Below)
            }
            SetpointSource::NetWhileTared => Some(Zone::of_weight(reading.net, setpoint)),
            SetpointSource::GrossAtZero => Some(Zone::of_condition(reading.gross == Counts(0))),
            SetpointSource::NetAtZero => Some(Zone::of_condition(reading.net == Counts(0))),
            SetpointSource::Motion => Some(Zone::of_condition(!reading.stable)),
            SetpointSource::InOperation => Some(Zone::of_condition(!is_out_of_range)),
            SetpointSource::Key(key) => Some(self.pulse(key, setpoint, reading)),
        };
        // An average that is still being measured leaves the setpoint as it was.
        if let Some(zone) = zone {
            self.follow(zone, setpoint, reading);
        }
        self.is_active(setpoint, reading.time) == setpoint.on_when_reached
    }

    fn switch_off(&mut self) -> bool {
        *self = Self::default();
        false
    }

    fn pulse(&mut self, key: Key, setpoint: &Setpoint, reading: &Reading) -> Zone {
        let presses = reading.presses.of(key);
        let seen = self.presses_seen.replace((key, presses));
        if seen.is_some_and(|(seen_key, count)| seen_key == key && count != presses) {
            let starts = reading.time.after_ms(setpoint.delay_ms);
            self.pulse_ends = starts.after_ms(KEY_PULSE_MS);
        }
        Zone::of_condition(reading.time < self.pulse_ends)
    }

    fn follow(&mut self, zone: Zone, setpoint: &Setpoint, reading: &Reading) {
        let now = reading.time;
        let was_reached = self.reached;
        let is_first = !std::mem::replace(&mut self.has_compared, true);
        // A valve must not open for the length of the delay on a scale that starts full.
        self.reached |= is_first && zone == Zone::Above && !setpoint.on_when_reached;

        let stability = match setpoint.source {
            // These are never reached with a stable weight.
            SetpointSource::Motion | SetpointSource::Error => Stability::Ignored,
            _ => setpoint.stability,
        };
        let may_reach = reading.stable || stability == Stability::Ignored;
        let may_leave = reading.stable || stability != Stability::ToSwitch;
        if zone == Zone::Above && may_reach {
            let since = *self.above_since.get_or_insert(now);
            self.reached |= now >= since.after_ms(setpoint.delay_ms);
        } else {
            self.above_since = None;
            self.reached &= !(zone == Zone::Below && may_leave);
        }
        if self.reached && !was_reached {
            self.reached_at = Some(now);
        }
    }

    fn is_active(&self, setpoint: &Setpoint, now: Time) -> bool {
        self.reached_at.is_some_and(|start| {
            let is_held = || now < start.after_ms(setpoint.min_on_ms);
            let has_expired = setpoint.max_on_ms > 0 && now >= start.after_ms(setpoint.max_on_ms);
            (self.reached || is_held()) && !has_expired
        })
    }
}
