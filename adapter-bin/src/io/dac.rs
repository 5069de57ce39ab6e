//! The analog output on a channel of an IIO DAC.

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Context;
use weigh_engine::AnalogOutput;

use super::gpio::Output;
use crate::config::IioConfig;
use crate::config::io::{AnalogConfig, AnalogUnit, Ends};
use crate::source::iio::Device;

/// The straight line from milliamperes or volts to codes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mapping {
    unit: AnalogUnit,
    range: Ends<f64>,
    codes: Ends<i32>,
    safe_code: Option<i32>,
}

impl Mapping {
    pub(super) fn new(config: &AnalogConfig) -> Self {
        Self {
            unit: config.unit,
            range: config.range,
            codes: config.codes,
            safe_code: config.safe_code,
        }
    }

    pub(super) fn safe_code(&self) -> i32 {
        self.safe_code.unwrap_or_else(|| self.nearest(0.0))
    }

    /// `None` if the scale asks for the unit that this output does not give.
    pub(super) fn code(&self, output: AnalogOutput) -> Option<i32> {
        match (output, self.unit) {
            (AnalogOutput::Milliamps(value), AnalogUnit::Milliamps)
            | (AnalogOutput::Volts(value), AnalogUnit::Volts) => Some(self.nearest(value)),
            _ => None,
        }
    }

    #[expect(clippy::cast_possible_truncation, reason = "it lies between two i32")]
    fn nearest(&self, value: f64) -> i32 {
        let Ends(from, to) = self.range;
        let (first, last) = (f64::from(self.codes.0), f64::from(self.codes.1));
        let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
        (first + share * (last - first)).round() as i32
    }
}

/// A channel's `raw` attribute.
pub(super) struct Dac(PathBuf);

impl Dac {
    /// Finds the channel and checks that it may be written, but writes nothing.
    pub(super) fn open(roots: &IioConfig, config: &AnalogConfig) -> anyhow::Result<Self> {
        let device = Device::find(roots, &config.device)?;
        let dac = Self(
            device
                .directory()
                .join(format!("out_{}_raw", config.channel)),
        );
        dac.attribute()?;
        Ok(dac)
    }

    pub(super) fn path(&self) -> &Path {
        &self.0
    }

    fn attribute(&self) -> anyhow::Result<File> {
        let file = OpenOptions::new().write(true).open(&self.0);
        file.with_context(|| format!("cannot open {} for writing", self.0.display()))
    }
}

impl Output for Dac {
    fn write(&self, code: i32) -> anyhow::Result<()> {
        // The driver takes each write as a whole number, so there must be only one.
        let written = self.attribute()?.write_all(format!("{code}\n").as_bytes());
        written.with_context(|| format!("cannot write {code} to {}", self.0.display()))
    }
}
