//! A configured output: how to get its device, and what is safe for it.

use std::sync::Arc;

use super::dac::{Dac, Mapping};
use super::gpio::{Gpio, Output};
use super::{ANALOG_KEY, output_key};
use crate::config::IioConfig;
use crate::config::io::{AnalogConfig, OutputLine};

const OFF: i32 = 0;

pub(super) struct Target {
    pub(super) name: String,
    pub(super) safe: i32,
    pub(super) open: Box<dyn Fn() -> anyhow::Result<Box<dyn Output>> + Send + Sync>,
}

impl Target {
    pub(super) fn line(gpio: &Arc<dyn Gpio>, number: usize, line: &OutputLine) -> Self {
        let (gpio, line) = (Arc::clone(gpio), line.clone());
        Self {
            name: format!("{} ({})", output_key(number), line.line),
            safe: OFF,
            open: Box::new(move || gpio.output(&line)),
        }
    }

    pub(super) fn dac(roots: &IioConfig, analog: &AnalogConfig) -> Self {
        let (roots, analog) = (roots.clone(), analog.clone());
        Self {
            name: ANALOG_KEY.to_owned(),
            safe: Mapping::new(&analog).safe_code(),
            open: Box::new(move || Ok(Box::new(Dac::open(&roots, &analog)?))),
        }
    }
}
