//! Where samples come from. docs/sources.md describes each source.

mod bank;
pub(crate) mod digitizer;
pub(crate) mod iio;
mod reader;
mod replay;
mod simulator;
#[cfg(test)]
mod tests;
mod timing;

use anyhow::{Context, bail};
pub(crate) use simulator::{Scenario, SimulatedFault, SimulatorControls, SimulatorSettings};
use weigh_engine::{Fault, Lines, Reading, Sample, SampleRate, Time};

use crate::config::{ChannelConfig, Config, SourceName};
use reader::{Converter, Reader};

/// A sample, or the reason why the converter gave none.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conversion {
    pub(crate) sample: Result<Sample, Fault>,
    pub(crate) time: Time,
}

/// The logic inputs and the seal switch.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Contacts {
    pub(crate) inputs: Lines,
    pub(crate) sealed: bool,
}

/// The scale's thread calls these, so none may block.
pub(crate) trait Source: Send {
    /// The rate of the latest conversion.
    fn rate(&self) -> SampleRate;

    /// The next conversion that is due by `now`. `reading` has the outputs, which a simulated
    /// process may follow.
    fn poll(&mut self, now: Time, reading: &Reading) -> Option<Conversion>;

    /// When the next conversion is due, if that is known.
    fn next_due(&self) -> Option<Time>;

    fn contacts(&self) -> Contacts;

    /// The decimals of the latest conversion, if it is a weight that an instrument has shown.
    fn decimals(&self) -> Option<u8> {
        None
    }
}

/// A converter, and the scale's channel for each of its inputs.
struct Wiring {
    name: String,
    converter: Box<dyn Converter>,
    channels: Vec<usize>,
}

/// Starts the source, without waiting for any device. A simulated one comes with its controls.
pub(crate) fn open(
    config: &Config,
) -> anyhow::Result<(Box<dyn Source>, Option<SimulatorControls>)> {
    let wiring = wire(config)?;
    if wiring.is_empty() {
        let controls = SimulatorControls::default();
        let simulator = simulator::Simulator::new(controls.clone(), config.profile.0.sample_rate());
        return Ok((Box::new(simulator), Some(controls)));
    }
    let start = |it: Wiring| Ok((Reader::start(it.name, it.converter)?, it.channels));
    let readers = wiring
        .into_iter()
        .map(start)
        .collect::<anyhow::Result<_>>()?;
    Ok((Box::new(bank::Bank::new(readers)), None))
}

/// Tries each converter for one conversion, and says what it found.
pub(crate) fn probe(config: &Config) -> anyhow::Result<String> {
    let mut findings = Vec::new();
    for Wiring {
        name,
        mut converter,
        channels,
    } in wire(config)?
    {
        let (description, sample) = reader::try_once(&mut *converter).context(name.clone())?;
        findings.push(format!("{name} is {description}"));
        for (input, channel) in channels.into_iter().enumerate() {
            let signal = sample
                .channel(input)
                .context(format!("{name}, channel {channel}"))?;
            findings.push(format!(
                "channel {channel} reads {:.4} mV/V",
                signal.mv_per_v()
            ));
        }
    }
    if findings.is_empty() {
        findings.push("the load cell is simulated".to_owned());
    }
    Ok(findings.join("; "))
}

/// The converters of the scale; none if it is simulated.
fn wire(config: &Config) -> anyhow::Result<Vec<Wiring>> {
    let mut groups: Vec<(&SourceName, Vec<usize>, Vec<ChannelConfig>)> = Vec::new();
    for (number, (source, channel)) in config.channels()?.into_iter().enumerate() {
        match groups.iter_mut().find(|group| group.0 == source) {
            Some((_, numbers, inputs)) => {
                numbers.push(number);
                inputs.push(channel);
            }
            None => groups.push((source, vec![number], vec![channel])),
        }
    }
    if matches!(groups.as_slice(), [(SourceName::Simulator, ..)]) {
        return Ok(Vec::new());
    }
    let connect = |(source, channels, inputs): (&SourceName, _, _)| {
        Ok(Wiring {
            name: source.to_string(),
            converter: converter(config, source, inputs)?,
            channels,
        })
    };
    groups.into_iter().map(connect).collect()
}

fn converter(
    config: &Config,
    source: &SourceName,
    inputs: Vec<ChannelConfig>,
) -> anyhow::Result<Box<dyn Converter>> {
    Ok(match source {
        SourceName::Simulator => {
            bail!("sim cannot be summed with another source; give each [[channel]] its source")
        }
        SourceName::Iio(device) => Box::new(iio::Iio::new(config.iio.clone(), device, inputs)),
        _ if inputs.len() > 1 => {
            bail!("{source} has one signal, but is the source of several channels")
        }
        SourceName::Digitizer(port) => {
            let factory = config.profile.0.dictionary().factory_settings();
            Box::new(digitizer::Digitizer::new(port, config.digitizer, &factory))
        }
        SourceName::Replay(file) => Box::new(replay::Replay::load(file)?),
    })
}
