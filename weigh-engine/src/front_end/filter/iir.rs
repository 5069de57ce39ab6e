//! A chain of equal first-order low-pass stages. It cannot overshoot.

use std::f64::consts::TAU;

use crate::number::real_count;
use crate::sample::SampleRate;

const MAX_POLES: usize = 3;

/// The default has no poles and passes every sample unchanged.
#[derive(Debug, Default)]
pub(super) struct Iir {
    poles: usize,
    gain: f64,
    stages: [f64; MAX_POLES],
}

impl Iir {
    /// A filter that is 3 dB down at `cutoff_hz`, or none if the rate is too low to have one.
    pub(super) fn new(poles: usize, cutoff_hz: f64, rate: SampleRate) -> Self {
        if cutoff_hz >= rate.hz() / 2.0 {
            return Self::default();
        }
        // A stage with pole p has the power gain (1 - p)² / (1 - 2p cos ω + p²). Setting that
        // to the stage's share of one half gives p² - 2bp + 1 = 0.
        let share = 0.5_f64.powf(real_count(poles).recip());
        let b = (1.0 - share * (TAU * cutoff_hz / rate.hz()).cos()) / (1.0 - share);
        let pole = b - (b * b - 1.0).sqrt();
        Self {
            poles,
            gain: 1.0 - pole,
            stages: [0.0; MAX_POLES],
        }
    }

    pub(super) fn start_from(&mut self, value: f64) {
        self.stages = [value; MAX_POLES];
    }

    pub(super) fn push(&mut self, sample: f64) -> f64 {
        self.stages
            .iter_mut()
            .take(self.poles)
            .fold(sample, |input, stage| {
                *stage += self.gain * (input - *stage);
                // Left alone, a stage decays to zero through subnormal numbers, which are slow.
                if stage.abs() < f64::EPSILON {
                    *stage = 0.0;
                }
                *stage
            })
    }
}
