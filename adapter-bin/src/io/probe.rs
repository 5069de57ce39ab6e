//! Tries the configured lines and the DAC, without claiming or writing any.

use anyhow::{Context, bail};

use super::chardev::{CONSUMER, CharDev};
use super::dac::{Dac, Mapping};
use super::gpio::Gpio;
use super::{ANALOG_KEY, SEAL_KEY, input_key, output_key};
use crate::config::Config;
use crate::config::io::LineName;

/// One finding for each configured line, and one for the DAC.
pub(crate) fn probe(config: &Config) -> Vec<anyhow::Result<String>> {
    probe_on(&CharDev, config)
}

pub(super) fn probe_on(gpio: &dyn Gpio, config: &Config) -> Vec<anyhow::Result<String>> {
    let inputs = config.gpio.inputs().into_iter().enumerate();
    let outputs = config.gpio.outputs().into_iter().enumerate();
    let lines = inputs
        .filter_map(|(number, it)| Some((input_key(number), &it?.line)))
        .chain(outputs.filter_map(|(number, it)| Some((output_key(number), &it?.line))))
        .chain(
            config
                .gpio
                .seal
                .iter()
                .map(|it| (SEAL_KEY.to_owned(), &it.line)),
        );

    let mut taken: Vec<(LineName, String)> = Vec::new();
    let mut inspect = |key: &str, line| {
        let status = gpio.inspect(line)?;
        if let Some((_, other)) = taken.iter().find(|(place, _)| *place == status.place) {
            bail!("it is also {other}");
        }
        taken.push((status.place.clone(), key.to_owned()));
        let state = match status.holder.as_deref() {
            None => "free",
            Some(CONSUMER) => "held by a running node",
            Some(holder) => bail!("it is held by {holder:?}"),
        };
        Ok(format!("{key} is {}, {state}", status.place))
    };
    let lines = lines.map(|(key, line)| inspect(&key, line).context(format!("{key} ({line})")));
    let analog = config.analog_output.iter().map(|analog| {
        let dac = Dac::open(&config.iio, analog).context(ANALOG_KEY)?;
        let (path, safe) = (dac.path().display(), Mapping::new(analog).safe_code());
        Ok(format!("{ANALOG_KEY} is {path}, with safe code {safe}"))
    });
    lines.chain(analog).collect()
}
