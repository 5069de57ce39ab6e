//! The valves and the material of the simulator's dosing scenarios. Loads are in mV/V, so that
//! 0.0002 is one count at factory settings.

use std::collections::VecDeque;
use std::time::Duration;

use weigh_engine::{Lines, Time};

/// What flows through the open valve of each output, per second. Below zero it leaves the scale.
pub(super) type Valves = [f64; 3];
/// Coarse, medium and fine feed.
pub(super) const FILLER: Valves = [0.24, 0.08, 0.05];
/// Coarse feed, hopper refill and fine feed.
pub(super) const DISCHARGER: Valves = [-0.24, 0.5, -0.05];

/// The time constant of a valve.
const VALVE_LAG: Duration = Duration::from_millis(30);
const FALL: Duration = Duration::from_millis(120);
/// A landing stream pushes as hard as this much of it weighs.
const IMPACT: Duration = Duration::from_millis(60);
/// The standard deviation of that push, as a share of it.
const SPLASH: f64 = 0.05;
/// Any more spills.
const BRIM: f64 = 3.0;

#[derive(Default)]
pub(super) struct Plant {
    time: Option<Time>,
    inflow: f64,
    outflow: f64,
    /// What is in the air, and when it lands.
    falling: VecDeque<(Time, f64)>,
    /// What has landed, less what has left.
    gained: f64,
}

impl Plant {
    /// Moves the material until `now`. `start` was on the scale at first.
    pub(super) fn advance(&mut self, now: Time, valves: Valves, outputs: Lines, start: f64) {
        let step = now.since(self.time.replace(now).unwrap_or(now));
        let open = (0..)
            .zip(valves)
            .filter(|(line, _)| outputs.0 >> line & 1 == 1);
        let (inflow, outflow) = open.fold((0.0, 0.0), |(inflow, outflow), (_, flow)| {
            (inflow + flow.max(0.0), outflow - flow.min(0.0))
        });
        let travel = 1.0 - (-step.div_duration_f64(VALVE_LAG)).exp();
        self.inflow += (inflow - self.inflow) * travel;
        self.outflow += (outflow - self.outflow) * travel;

        let seconds = step.as_secs_f64();
        self.falling.push_back((now + FALL, self.inflow * seconds));
        let mut gained = self.gained - self.outflow * seconds;
        while let Some(&(_, amount)) = self.falling.front().filter(|(lands, _)| *lands <= now) {
            gained += amount;
            self.falling.pop_front();
        }
        self.gained = gained.min((BRIM - start).max(0.0)).max((-start).min(0.0));
    }

    /// What the cell feels beyond the starting load. `chance` has a deviation of one.
    pub(super) fn load(&self, chance: f64) -> f64 {
        let in_the_air: f64 = self.falling.iter().map(|(_, amount)| amount).sum();
        let push = in_the_air * IMPACT.div_duration_f64(FALL);
        self.gained + push * (1.0 + SPLASH * chance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The load after each phase, of outputs and milliseconds.
    fn run<const N: usize>(valves: Valves, start: f64, phases: [(u8, u32); N]) -> [f64; N] {
        let (mut plant, mut now) = (Plant::default(), Time::ZERO);
        phases.map(|(outputs, ms)| {
            for _ in 0..ms {
                now = now + Duration::from_millis(1);
                plant.advance(now, valves, Lines(outputs), start);
            }
            start + plant.load(0.0)
        })
    }

    #[test]
    fn material_lands_after_its_valve_has_closed() {
        let [idle, at_cut_off, settled] = run(FILLER, 0.0, [(0, 100), (0b100, 2000), (0, 1000)]);
        assert!(idle.abs() < 1e-9);
        assert!(at_cut_off < 0.097, "{at_cut_off}");
        assert!((settled - 0.1).abs() < 1e-6, "{settled}");
    }

    #[test]
    fn a_hopper_runs_empty_and_is_refilled() {
        let phases = [(0b001, 5000), (0, 1000), (0b010, 1000), (0, 1000)];
        let [_, empty, _, refilled] = run(DISCHARGER, 0.5, phases);
        assert!(empty.abs() < 1e-9);
        assert!((refilled - 0.5).abs() < 1e-6, "{refilled}");
    }
}
