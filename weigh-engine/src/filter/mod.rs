//! The low-pass filter and the averaging behind it.

mod fir;
mod iir;

use fir::Fir;
use iir::Iir;

use crate::number::{Mean, nearest, real};
use crate::sample::SampleRate;
use crate::settings::{FilterKind, Setup};
use crate::units::Signal;

pub(crate) const MAX_LEVEL: u8 = 8;
pub(crate) const MAX_AVERAGING: u8 = 7;

/// The 3 dB frequencies of levels 1 to 8 (DAD 143 manual, 9.4.2).
const IIR_CUTOFFS_HZ: [f64; MAX_LEVEL as usize] = [18.0, 8.0, 4.0, 3.0, 2.0, 1.0, 0.5, 0.25];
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
    design: Design,
    iir: Iir,
    fir: Fir,
    mean: Mean,
    /// The last output, or the sample that the filter started from.
    latest: Option<f64>,
}

impl Filter {
    pub(crate) fn new(rate: SampleRate, setup: &Setup) -> Self {
        let mut filter = Self {
            rate,
            design: setup.into(),
            iir: Iir::default(),
            fir: Fir::new(rate),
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
        let filtered = if self.uses_fir() {
            self.fir.push(sample)?
        } else {
            self.iir.push(sample)
        };
        self.mean.add(filtered);
        if self.mean.count() < 1 << self.design.averaging {
            return None;
        }
        let output = std::mem::take(&mut self.mean).value();
        self.latest = Some(output);
        Some(Signal::from(nearest(output)))
    }

    fn uses_fir(&self) -> bool {
        self.design.kind == FilterKind::Fir && self.design.level > 0
    }

    fn build(&mut self) {
        if self.uses_fir() {
            self.fir.set_level(self.design.level);
            return;
        }
        let index = usize::from(self.design.level).checked_sub(1);
        self.iir = match index.and_then(|index| IIR_CUTOFFS_HZ.get(index)) {
            Some(&cutoff_hz) => Iir::new(IIR_POLES, cutoff_hz, self.rate),
            None if self.design.pre_filter => {
                Iir::new(PRE_FILTER_POLES, PRE_FILTER_CUTOFF_HZ, self.rate)
            }
            None => Iir::default(),
        };
    }

    fn start_from(&mut self, value: f64) {
        self.iir.start_from(value);
        self.fir.start_from(value);
        self.mean = Mean::default();
        self.latest = Some(value);
    }
}
