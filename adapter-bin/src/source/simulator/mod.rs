//! Simulated load cells.

mod plant;

use std::f64::consts::TAU;
use std::sync::Arc;
use std::time::Duration;

use arc_swap::ArcSwap;
use serde::{Deserialize, Serialize};
use weigh_engine::{Fault, Lines, MAX_CHANNELS, Reading, Sample, SampleRate, Signal, Time};

use super::{Contacts, Conversion, Source};
use plant::Plant;

/// After a longer stall of the process the missed samples are dropped, as a converter's would be.
const MAX_CATCH_UP: Duration = Duration::from_secs(5);

/// The belt of the checkweigher scenario, in seconds and hertz.
const PACKAGE_EVERY: f64 = 2.0;
const PACKAGE_ON_FOR: f64 = 1.0;
const RINGING_HZ: f64 = 12.0;
const RINGING_DECAY: f64 = 0.05;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Scenario {
    /// The load stands still.
    #[default]
    Static,
    /// The load comes and goes as a package on a belt that weighs nothing.
    Checkweigher,
    /// The outputs feed material onto channel 0.
    Filler,
    /// The outputs empty and refill a hopper on channel 0.
    Discharger,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SimulatedFault {
    #[default]
    None,
    /// No more samples come.
    Stalled,
    Disconnected,
    Railed,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SimulatorSettings {
    pub(crate) mv_per_v: [f64; MAX_CHANNELS],
    /// Counts the times that channel 0 was loaded: the same load again undoes a fill.
    pub(crate) loadings: u32,
    /// The standard deviation of each sample, in mV/V.
    pub(crate) noise: f64,
    pub(crate) fault: SimulatedFault,
    pub(crate) inputs: Lines,
    pub(crate) sealed: bool,
    pub(crate) scenario: Scenario,
}

impl Default for SimulatorSettings {
    fn default() -> Self {
        Self {
            mv_per_v: [0.5; MAX_CHANNELS],
            loadings: 0,
            // A twentieth of a count at factory settings.
            noise: 0.000_01,
            fault: SimulatedFault::None,
            inputs: Lines::NONE,
            sealed: false,
            scenario: Scenario::Static,
        }
    }
}

/// Changes a running simulator from another thread.
#[derive(Clone, Debug, Default)]
pub(crate) struct SimulatorControls(Arc<ArcSwap<SimulatorSettings>>);

impl SimulatorControls {
    pub(crate) fn get(&self) -> SimulatorSettings {
        **self.0.load()
    }

    pub(crate) fn set(&self, settings: SimulatorSettings) {
        self.0.store(Arc::new(settings));
    }
}

pub(super) struct Simulator {
    controls: SimulatorControls,
    rate: SampleRate,
    random: fastrand::Rng,
    due: Time,
    scenario: Scenario,
    scenario_began: Time,
    loadings: u32,
    plant: Plant,
}

impl Simulator {
    pub(super) fn new(controls: SimulatorControls, rate: SampleRate) -> Self {
        Self {
            controls,
            rate,
            random: fastrand::Rng::new(),
            due: Time::ZERO,
            scenario: Scenario::Static,
            scenario_began: Time::ZERO,
            loadings: 0,
            plant: Plant::default(),
        }
    }

    /// The process goes on whether or not the converter works.
    fn advance(&mut self, settings: &SimulatorSettings, outputs: Lines, time: Time) {
        if (settings.scenario, settings.loadings) != (self.scenario, self.loadings) {
            (self.plant, self.loadings) = (Plant::default(), settings.loadings);
        }
        if settings.scenario != self.scenario {
            (self.scenario, self.scenario_began) = (settings.scenario, time);
        }
        let valves = match self.scenario {
            Scenario::Static | Scenario::Checkweigher => return,
            Scenario::Filler => plant::FILLER,
            Scenario::Discharger => plant::DISCHARGER,
        };
        self.plant
            .advance(time, valves, outputs, settings.mv_per_v[0]);
    }

    fn sample(&mut self, settings: &SimulatorSettings, time: Time) -> Sample {
        let share = match self.scenario {
            Scenario::Static | Scenario::Filler | Scenario::Discharger => 1.0,
            Scenario::Checkweigher => package_share(time.since(self.scenario_began)),
        };
        let mut signals = settings
            .mv_per_v
            .map(|load| load * share + settings.noise * self.bell_curve());
        let chance = self.bell_curve();
        signals[0] += self.plant.load(chance);
        Sample::of(signals.map(Signal::from_mv_per_v))
    }

    /// Roughly normal with a deviation of one, and never beyond three: noise has no outliers.
    fn bell_curve(&mut self) -> f64 {
        (0..3).map(|_| 2.0 * self.random.f64() - 1.0).sum()
    }
}

/// How much of a package's weight the cell feels. The belt starts empty.
fn package_share(elapsed: Duration) -> f64 {
    let rung_out =
        |since: f64| 1.0 - (-since / RINGING_DECAY).exp() * (TAU * RINGING_HZ * since).cos();
    let phase = elapsed.as_secs_f64() % PACKAGE_EVERY;
    let arrives = PACKAGE_EVERY - PACKAGE_ON_FOR;
    if phase >= arrives {
        rung_out(phase - arrives)
    } else if elapsed.as_secs_f64() >= PACKAGE_EVERY {
        1.0 - rung_out(phase)
    } else {
        0.0
    }
}

impl Source for Simulator {
    fn rate(&self) -> SampleRate {
        self.rate
    }

    fn poll(&mut self, now: Time, reading: &Reading) -> Option<Conversion> {
        if now < self.due {
            return None;
        }
        let settings = self.controls.get();
        if now.since(self.due) > MAX_CATCH_UP || settings.fault == SimulatedFault::Stalled {
            self.due = now;
        }
        let time = self.due;
        self.due = time + self.rate().period();
        self.advance(&settings, reading.outputs, time);
        let sample = match settings.fault {
            SimulatedFault::None => Ok(self.sample(&settings, time)),
            SimulatedFault::Stalled => return None,
            SimulatedFault::Disconnected => Err(Fault::Connection),
            SimulatedFault::Railed => Err(Fault::InputRange),
        };
        Some(Conversion { sample, time })
    }

    fn next_due(&self) -> Option<Time> {
        Some(self.due)
    }

    fn contacts(&self) -> Contacts {
        let SimulatorSettings { inputs, sealed, .. } = self.controls.get();
        Contacts { inputs, sealed }
    }
}
