//! A decimating low-pass filter whose taps are a Dolph-Chebyshev window.

use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

use super::{FilterTable, MAX_LEVEL};
use crate::number::{nearest_count, real_count};
use crate::sample::SampleRate;

/// The sample periods from the first tap to the last.
const PERIODS_PER_LEVEL: f64 = 28.0;
/// The stop band starts this much earlier, which balances cut-off against settling time.
const STOP_BAND_MARGIN: f64 = 0.99;
/// A share of the sample rate. A slow source has no frequencies in the table's stop band.
const HIGHEST_STOP_BAND: f64 = 0.45;
/// Just beyond the table's 90 dB.
const LEAST_DAMPING_DB: f64 = 90.2;

#[derive(Debug)]
pub(super) struct Fir {
    /// The taps of every level, worked out beforehand so that a change of level is quick.
    windows: Vec<Vec<f64>>,
    samples_per_table_sample: f64,
    window: usize,
    history: VecDeque<f64>,
    decimation: usize,
    skipped: usize,
}

impl Fir {
    pub(super) fn new(rate: SampleRate, table: &FilterTable) -> Self {
        let samples_per_table_sample = rate.hz() / table.rate_hz;
        let windows: Vec<_> = (1..=MAX_LEVEL)
            .zip(table.fir_stop_bands_hz)
            .map(|(level, stop_band_hz)| {
                let periods = f64::from(level) * PERIODS_PER_LEVEL * samples_per_table_sample;
                chebyshev_window(
                    nearest_count(periods + 1.0),
                    STOP_BAND_MARGIN * stop_band_hz / rate.hz(),
                )
            })
            .collect();
        let history = VecDeque::with_capacity(windows.last().map_or(0, Vec::len));
        Self {
            windows,
            samples_per_table_sample,
            window: 0,
            history,
            decimation: 1,
            skipped: 0,
        }
    }

    pub(super) fn set_level(&mut self, level: u8) {
        self.window = usize::from(level).saturating_sub(1);
        self.decimation = nearest_count(f64::from(level) * self.samples_per_table_sample);
    }

    pub(super) fn start_from(&mut self, value: f64) {
        self.history.clear();
        self.history.resize(self.taps().len(), value);
        self.skipped = 0;
    }

    pub(super) fn push(&mut self, sample: f64) -> Option<f64> {
        self.history.pop_front();
        self.history.push_back(sample);
        self.skipped += 1;
        if self.skipped < self.decimation {
            return None;
        }
        self.skipped = 0;
        let (older, newer) = self.history.as_slices();
        let (older_taps, newer_taps) = self.taps().split_at_checked(older.len())?;
        Some(dot(older, older_taps) + dot(newer, newer_taps))
    }

    fn taps(&self) -> &[f64] {
        self.windows.get(self.window).map_or(&[], Vec::as_slice)
    }
}

fn dot(samples: &[f64], taps: &[f64]) -> f64 {
    samples
        .iter()
        .zip(taps)
        .map(|(sample, tap)| sample * tap)
        .sum()
}

/// The inverse DFT of a Chebyshev polynomial, scaled to a gain of one. It damps as much as it can
/// from `stop_band`, a share of the sample rate, because that also raises the cut-off to the table's.
fn chebyshev_window(length: usize, stop_band: f64) -> Vec<f64> {
    if length == 1 {
        return vec![1.0];
    }
    let size = real_count(length);
    let order = size - 1.0;
    let edge = (PI * stop_band.min(HIGHEST_STOP_BAND)).cos().recip();
    let ripple_ratio = (order * edge.acosh())
        .cosh()
        .max(10_f64.powf(LEAST_DAMPING_DB / 20.0));
    let main_lobe = (ripple_ratio.acosh() / order).cosh();
    let response: Vec<f64> = (1..length.div_ceil(2))
        .map(|bin| main_lobe * (PI * real_count(bin) / size).cos())
        .map(|x| {
            if x > 1.0 {
                (order * x.acosh()).cosh()
            } else {
                (order * x.acos()).cos()
            }
        })
        .collect();
    (0..length)
        .map(|tap| {
            // cos(kθ) by recurrence: at high rates a cosine per term would take seconds.
            let cos_angle = (TAU * (real_count(tap) - order / 2.0) / size).cos();
            let (mut previous, mut cosine, mut sum) = (1.0, cos_angle, 0.0);
            for gain in &response {
                sum += gain * cosine;
                (previous, cosine) = (cosine, 2.0 * cos_angle * cosine - previous);
            }
            (1.0 + 2.0 * sum / ripple_ratio) / size
        })
        .collect()
}
