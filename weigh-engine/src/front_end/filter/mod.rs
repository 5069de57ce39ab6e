//! The low-pass filter and the averaging behind it.

mod fir;
mod iir;
mod moving;
mod table;

use fir::Fir;
use iir::Iir;
use moving::MovingAverage;
pub use table::FilterTable;

use crate::number::{Mean, nearest, real};
use crate::sample::SampleRate;
use crate::settings::{FilterKind, Setup};
use crate::units::Signal;

pub(crate) const MAX_LEVEL: u8 = 8;
pub(crate) const MAX_AVERAGING: u8 = 7;
pub(crate) const MAX_READINGS: u8 = 128;

const MILLIHERTZ_PER_HZ: f64 = 1000.0;
const IIR_POLES: usize = 2;
const PRE_FILTER_CUTOFF_HZ: f64 = 18.0;
const PRE_FILTER_POLES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Design {
    kind: FilterKind,
    level: u8,
    pre_filter: bool,
    averaging: u8,
}

impl From<&Setup> for Design {
    fn from(setup: &Setup) -> Self {
        Self {
            kind: setup.filter_kind,
            level: setup.filter_level,
            pre_filter: setup.pre_filter,
            averaging: setup.averaging,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Filter {
    rate: SampleRate,
    table: FilterTable,
    design: Design,
    iir: Iir,
    fir: Fir,
    moving: MovingAverage,
    mean: Mean,
    /// The last output, or the sample that the filter started from.
    latest: Option<f64>,
}

impl Filter {
    pub(crate) fn new(rate: SampleRate, table: FilterTable, setup: &Setup) -> Self {
        let mut filter = Self {
            rate,
            table,
            design: setup.into(),
            iir: Iir::default(),
            fir: Fir::new(rate, &table),
            moving: MovingAverage::new(),
            mean: Mean::default(),
            latest: None,
        };
        filter.build();
        filter
    }

    /// A new filter starts from the last output, so that the weight does not jump.
    pub(crate) fn configure(&mut self, setup: &Setup) {
        if self.design != setup.into() {
            self.design = setup.into();
            self.build();
            if let Some(latest) = self.latest {
                self.start_from(latest);
            }
        }
    }

    /// Forgets the past: the next sample is taken as settled.
    pub(crate) fn reset(&mut self) {
        self.latest = None;
    }

    /// Takes a sample, and returns an output when one is due.
    pub(crate) fn push(&mut self, signal: Signal) -> Option<Signal> {
        let sample = real(signal.pv_per_v());
        if self.latest.is_none() {
            self.start_from(sample);
        }
        let filtered = match self.design.kind {
            FilterKind::Fir if self.design.level > 0 => self.fir.push(sample)?,
            FilterKind::MovingAverage { .. } => self.moving.push(sample)?,
            _ => self.iir.push(sample),
        };
        self.mean.add(filtered);
        if self.mean.count() < 1 << self.design.averaging {
            return None;
        }
        let output = std::mem::take(&mut self.mean).value();
        self.latest = Some(output);
        Some(Signal::from(nearest(output)))
    }

    fn build(&mut self) {
        let hz = |millihertz| f64::from(millihertz) / MILLIHERTZ_PER_HZ;
        match self.design.kind {
            FilterKind::Fir if self.design.level > 0 => self.fir.set_level(self.design.level),
            FilterKind::Fir | FilterKind::Iir => self.iir = self.iir_of_level(),
            FilterKind::IirCutoff { millihertz } => {
                self.iir = Iir::new(IIR_POLES, hz(millihertz), self.rate);
            }
            FilterKind::MovingAverage {
                readings,
                rate_millihertz,
            } => {
                self.moving.design(readings, hz(rate_millihertz), self.rate);
            }
        }
    }

    fn iir_of_level(&self) -> Iir {
        let index = usize::from(self.design.level).checked_sub(1);
        match index.and_then(|index| self.table.iir_cutoffs_hz.get(index)) {
            Some(&cutoff_hz) => Iir::new(IIR_POLES, cutoff_hz, self.rate),
            None if self.design.pre_filter => {
                Iir::new(PRE_FILTER_POLES, PRE_FILTER_CUTOFF_HZ, self.rate)
            }
            None => Iir::default(),
        }
    }

    fn start_from(&mut self, value: f64) {
        self.iir.start_from(value);
        self.fir.start_from(value);
        self.moving.start_from(value);
        self.mean = Mean::default();
        self.latest = Some(value);
    }
}
