//! Dosing, against a plant with valve lag, falling material, impact and noise.

mod safety;
mod sequence;

use std::collections::VecDeque;

use weigh_engine::settings::DosingChange as D;

use crate::rig::*;
use Application::{DoseIn, DoseOut};

const HZ: u32 = 600;
const PERIOD: f64 = 1.0 / 600.0;
const VALVE_LAG_SECONDS: f64 = 0.04;
const FALL_SAMPLES: usize = 120;
/// A stream pushes as hard as this many seconds of it weigh.
const IMPACT_SECONDS: f64 = 0.08;

struct Plant {
    rig: Rig,
    fills: bool,
    /// What is really on the scale.
    mass: f64,
    /// Counts per second into the scale, by output.
    flows: [f64; 3],
    openings: [f64; 3],
    falling: VecDeque<f64>,
    noise: f64,
    seed: u32,
}

impl Plant {
    /// At rest, with a target of 5000 and 1000 of it fine.
    fn new(application: Application, changes: &[D]) -> Self {
        let basics = [D::Target(Counts(5000)), D::FineWeight(Counts(1000))];
        let mut all = vec![Cal(C::Application(application)), Cal(C::ZeroRange(100))];
        all.extend(basics.iter().chain(changes).copied().map(Change::Dosing));
        let fills = application == DoseIn;
        let mut plant = Self {
            rig: Rig::at_rate(HZ.into(), &all),
            fills,
            mass: 0.0,
            flows: if fills {
                [1200.0, 400.0, 250.0]
            } else {
                [-1600.0, 3000.0, -250.0]
            },
            openings: [0.0; 3],
            falling: vec![0.0; FALL_SAMPLES].into(),
            noise: 1.0,
            seed: 1,
        };
        plant.load(if fills { 0.0 } else { 9000.0 });
        plant
    }

    fn tick(&mut self) {
        let outputs = self.rig.read().outputs;
        let (mut poured, mut drained) = (0.0, 0.0);
        for (line, (opening, flow)) in self.openings.iter_mut().zip(self.flows).enumerate() {
            *opening += (f64::from(outputs.contains(line)) - *opening) * PERIOD / VALVE_LAG_SECONDS;
            poured += *opening * flow.max(0.0);
            drained += *opening * flow.min(0.0);
        }
        self.falling.push_back(poured);
        let landing = self.falling.pop_front().unwrap();
        self.mass += (landing + drained) * PERIOD;
        self.seed = self
            .seed
            .wrapping_mul(1_664_525)
            .wrapping_add(1_013_904_223);
        let noise = self.noise * (f64::from(self.seed) / f64::from(u32::MAX) * 2.0 - 1.0);
        self.rig.touch(self.mass + landing * IMPACT_SECONDS + noise);
    }

    fn pass(&mut self, ms: u32) {
        (0..ms * HZ / 1000).for_each(|_| self.tick());
    }

    fn load(&mut self, mass: f64) {
        self.mass = mass;
        self.pass(1500);
    }

    fn status(&self) -> DoseStatus {
        self.rig.read().dosing
    }

    fn valves(&self) -> u8 {
        self.rig.read().outputs.0 & 0b111
    }

    fn start(&mut self) {
        self.rig.run(Command::StartCycle).unwrap();
    }

    fn reach(&mut self, stage: Stage) {
        while self.status().stage != stage {
            assert!(self.status().running, "{stage:?} never came");
            self.leave_stage();
        }
    }

    fn leave_stage(&mut self) -> Visit {
        let (stage, valves) = (self.status().stage, self.valves());
        let mut samples = 0;
        while self.status().stage == stage {
            assert!(samples < 60 * HZ, "stuck in {stage:?}");
            self.tick();
            samples += 1;
        }
        let (ms, dose) = (samples * 1000 / HZ, self.status().progress.0);
        Visit {
            stage,
            valves,
            ms,
            dose,
        }
    }

    fn finish(&mut self) -> Vec<Visit> {
        std::iter::from_fn(|| self.status().running.then(|| self.leave_stage())).collect()
    }

    fn cycle(&mut self) -> Vec<Visit> {
        self.start();
        self.finish()
    }

    /// One cycle from this load. Returns how much more than the target really moved.
    fn error_from(&mut self, mass: f64) -> f64 {
        self.load(mass);
        self.cycle();
        assert!(self.status().completed, "{:?}", self.status());
        (self.mass - mass).abs() - 5000.0
    }

    fn error(&mut self) -> f64 {
        self.error_from(if self.fills { 0.0 } else { 9000.0 })
    }

    #[track_caller]
    fn assert_ended_by(&self, flags: DoseFlags) {
        let status = self.status();
        assert_eq!(
            (status.flags, status.running, status.completed),
            (flags, false, false)
        );
        assert_eq!(self.valves(), 0);
    }
}

/// A stage, its valves, its length and the dose at its end.
#[derive(Clone, Copy, Debug)]
struct Visit {
    stage: Stage,
    valves: u8,
    ms: u32,
    dose: i32,
}

fn visits(cycle: &[Visit], stage: Stage) -> Vec<Visit> {
    cycle
        .iter()
        .filter(|visit| visit.stage == stage)
        .copied()
        .collect()
}
