//! `scalenode safe-outputs`: does for a node that was killed what it could not do itself.

use std::sync::{Arc, mpsc};
use std::time::Instant;

use anyhow::{Context, ensure};

use super::chardev::CharDev;
use super::gpio::Gpio;
use super::output::LAST_WRITE;
use super::spawn;
use super::target::Target;
use crate::cli::{NodeFlags, SafeFlags};
use crate::config::Config;
use crate::store;

pub(crate) fn run(flags: SafeFlags) -> anyhow::Result<()> {
    let config = Config::load(NodeFlags {
        config: Some(flags.config),
        state_dir: flags.state_dir,
        ..NodeFlags::default()
    })?;
    ensure!(
        !config.state_dir().is_ok_and(|it| store::is_in_use(&it)),
        "a running node drives these outputs; stop it instead"
    );
    make_safe(&(Arc::new(CharDev) as _), &config)
}

/// Each output has a thread, so that one that fails or hangs keeps no other from its safe state.
pub(super) fn make_safe(gpio: &Arc<dyn Gpio>, config: &Config) -> anyhow::Result<()> {
    let lines = config.gpio.outputs().into_iter().enumerate();
    let lines = lines.filter_map(|(number, line)| Some(Target::line(gpio, number, line?)));
    let dac = config.analog_output.iter();
    let mut writes = Vec::new();
    for Target { name, safe, open } in lines.chain(dac.map(|it| Target::dac(&config.iio, it))) {
        let (done, outcome) = mpsc::channel();
        spawn("io-output", move || {
            // Nobody listens any more if it took too long.
            let _ = done.send(open().and_then(|device| device.write(safe)));
        })?;
        writes.push((name, outcome));
    }
    let start = Instant::now();
    let failures = writes.into_iter().filter_map(|(name, outcome)| {
        let outcome = outcome.recv_timeout(LAST_WRITE.saturating_sub(start.elapsed()));
        let cause = outcome.context("it hangs").and_then(|it| it).err()?;
        Some(format!("{name} may not be safe: {cause:#}"))
    });
    let failures: Vec<_> = failures.collect();
    ensure!(failures.is_empty(), failures.join("; "));
    Ok(())
}
