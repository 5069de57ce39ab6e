//! A moving average of readings, each of which is the mean of the samples of its period.

use std::collections::VecDeque;

use super::MAX_READINGS;
use crate::number::{Mean, nearest_count, real_count};
use crate::sample::SampleRate;

#[derive(Debug)]
pub(super) struct MovingAverage {
    /// At least one. The fraction carries over, so that the rate is right in the long run.
    samples_per_reading: f64,
    elapsed_samples: f64,
    reading: Mean,
    length: usize,
    readings: VecDeque<f64>,
}

impl MovingAverage {
    pub(super) fn new() -> Self {
        Self {
            samples_per_reading: 1.0,
            elapsed_samples: 0.0,
            reading: Mean::default(),
            length: 1,
            readings: VecDeque::with_capacity(MAX_READINGS.into()),
        }
    }

    /// A source that is slower than `reading_hz` gives fewer readings, over the same time.
    pub(super) fn design(&mut self, readings: u8, reading_hz: f64, source: SampleRate) {
        let samples_per_reading = source.hz() / reading_hz;
        self.samples_per_reading = samples_per_reading.max(1.0);
        self.length = nearest_count(f64::from(readings) * samples_per_reading.min(1.0));
    }

    pub(super) fn start_from(&mut self, value: f64) {
        self.readings.clear();
        self.readings.resize(self.length, value);
        (self.elapsed_samples, self.reading) = (0.0, Mean::default());
    }

    pub(super) fn push(&mut self, sample: f64) -> Option<f64> {
        self.reading.add(sample);
        self.elapsed_samples += 1.0;
        if self.elapsed_samples < self.samples_per_reading {
            return None;
        }
        self.elapsed_samples -= self.samples_per_reading;
        self.readings.pop_front();
        let reading = std::mem::take(&mut self.reading);
        self.readings.push_back(reading.value());
        // Summed afresh, because a running sum would gather rounding errors for ever.
        Some(self.readings.iter().sum::<f64>() / real_count(self.length))
    }
}
