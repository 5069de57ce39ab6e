//! The logic inputs and outputs, the seal switch and the analog output.

mod chardev;
mod dac;
mod gpio;
mod input;
mod output;
mod probe;
pub(crate) mod safe;
mod target;
mod terminals;
#[cfg(test)]
mod tests;

use std::mem;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::Thread;
use std::time::Duration;

use anyhow::Context;
use tracing::{info, warn};

use crate::config::Config;
use crate::config::io::InputLine;
use crate::threads::HEARTBEAT;
use dac::Mapping;
use gpio::Gpio;
use input::{Edges, Watcher};
use output::Driver;
pub(crate) use probe::probe;
use target::Target;
pub(crate) use terminals::Terminals;

/// How often a device that has failed is opened again.
const RETRY: Duration = Duration::from_secs(1);

const SEAL_KEY: &str = "gpio.seal";
const ANALOG_KEY: &str = "analog_output";

fn input_key(number: usize) -> String {
    format!("gpio.input{number}")
}

fn output_key(number: usize) -> String {
    format!("gpio.output{number}")
}

#[derive(Default)]
struct Common {
    scale: OnceLock<Thread>,
    heartbeats: AtomicU32,
    stopped: AtomicBool,
}

impl Common {
    fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Acquire)
    }
}

/// Dropping it puts the outputs in their safe state and ends the threads.
pub(crate) struct Io {
    common: Arc<Common>,
    drivers: Vec<Driver>,
}

impl Io {
    /// Claims all that is configured, or fails.
    pub(crate) fn start(config: &Config) -> anyhow::Result<(Self, Terminals)> {
        Self::start_on(&(Arc::new(chardev::CharDev) as _), config)
    }

    fn start_on(gpio: &Arc<dyn Gpio>, config: &Config) -> anyhow::Result<(Self, Terminals)> {
        let mut terminals = Terminals::default();
        let mut io = Self {
            common: Arc::clone(&terminals.common),
            drivers: Vec::new(),
        };
        let outputs = terminals.outputs.iter_mut().zip(config.gpio.outputs());
        for (number, (terminal, line)) in outputs.enumerate() {
            let drive = |line| io.drive(Target::line(gpio, number, line));
            *terminal = line.map(drive).transpose()?;
        }
        if let Some(analog) = &config.analog_output {
            let driver = io.drive(Target::dac(&config.iio, analog))?;
            terminals.analog = Some((driver, Mapping::new(analog)));
        }
        let inputs = terminals.inputs.iter_mut().zip(config.gpio.inputs());
        for (number, (terminal, line)) in inputs.enumerate() {
            let watch = |line| io.watch(gpio, &input_key(number), line, None);
            *terminal = line.map(watch).transpose()?;
        }
        if let Some(line) = &config.gpio.seal {
            let closed = Some(true);
            terminals.seal = Some(io.watch(gpio, SEAL_KEY, line, closed)?);
        }
        Ok((io, terminals))
    }

    /// Does from any thread what dropping does, for a panic, which drops nothing.
    pub(crate) fn emergency_stop(&self) -> impl Fn() + Send + Sync + use<> {
        let (common, drivers) = (Arc::clone(&self.common), self.drivers.clone());
        move || output::make_safe(&common, &drivers)
    }

    fn drive(&mut self, target: Target) -> anyhow::Result<Driver> {
        let driver = Driver::start(Arc::clone(&self.common), target)?;
        self.drivers.push(driver.clone());
        Ok(driver)
    }

    fn watch(
        &self,
        gpio: &Arc<dyn Gpio>,
        key: &str,
        line: &InputLine,
        fallback: Option<bool>,
    ) -> anyhow::Result<Edges> {
        let name = format!("{key} ({})", line.line);
        let (common, health) = (Arc::clone(&self.common), Health::new(&name));
        let (gpio, line) = (Arc::clone(gpio), line.clone());
        let mut input = gpio.input(&line).context(name.clone())?;
        let level = input.level().context(name)?;
        let (watcher, edges) = Watcher::new(common, health, level, fallback);
        spawn("io-input", move || watcher.run(input, || gpio.input(&line)))?;
        Ok(edges)
    }
}

impl Drop for Io {
    fn drop(&mut self) {
        output::make_safe(&self.common, &self.drivers);
    }
}

/// Nobody joins these threads, because a device may hang for ever.
fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> anyhow::Result<Thread> {
    Ok(crate::threads::spawn(name, work)?.thread().clone())
}

/// Logs a device's failure and its recovery, once each.
struct Health {
    name: String,
    has_failed: bool,
}

impl Health {
    fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            has_failed: false,
        }
    }

    fn failed(&mut self, cause: &anyhow::Error) {
        if !mem::replace(&mut self.has_failed, true) {
            warn!("{} has failed: {cause:#}", self.name);
        }
    }

    fn works(&mut self) {
        if mem::take(&mut self.has_failed) {
            info!("{} works again", self.name);
        }
    }
}
