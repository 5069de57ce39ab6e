//! One voltage input: its set-up, and the way from its codes to mV/V.

use std::fmt;

use anyhow::{Context, bail, ensure};
use weigh_engine::{Fault, Signal};

use super::buffer::SCAN_ELEMENTS;
use super::chip::{Chip, set_scale};
use super::device::Device;
use super::format::Format;
use crate::config::ChannelConfig;

/// The hx711's driver shifts its codes by this, but shows no offset.
pub(super) const HX711_ZERO: i32 = 0x80_0000;
const MILLIVOLTS_PER_VOLT: f64 = 1000.0;

#[derive(Debug)]
pub(super) struct Input {
    /// As in `voltage0` or `voltage1-voltage2`.
    pub(super) name: String,
    pub(super) format: Option<Format>,
    /// The rate of the converter while it is on this input.
    pub(super) hz: f64,
    gain: Option<u32>,
    offset: f64,
    mv_per_v_per_code: f64,
    /// The attribute, and what it showed once it was set.
    scale: (String, String),
}

impl Input {
    pub(super) fn set_up(
        device: &Device,
        chip: Option<Chip>,
        config: &ChannelConfig,
    ) -> anyhow::Result<Self> {
        let name = choose(device, config.input.as_deref())?;
        let declared = format!("{SCAN_ELEMENTS}/in_{name}_type");
        let format = if device.has(&declared) {
            Some(device.parse(&declared)?)
        } else {
            (chip == Some(Chip::Nau7802)).then_some(Format::SIGNED_24)
        };
        let offset = match attribute(device, &name, "offset") {
            Some(offset) => device.parse(&offset)?,
            None if chip == Some(Chip::Hx711) => -f64::from(HX711_ZERO),
            None => 0.0,
        };
        let scale = attribute(device, &name, "scale").context("the driver shows no scale")?;
        let (gain, mv_per_v_per_code) = match chip.filter(|_| config.scale.is_none()) {
            Some(chip) => {
                let gain = chip.set_gain(device, &name, config.gain)?;
                let is_bipolar = chip.is_sequencer() && offset < 0.0;
                let bits = format.unwrap_or(Format::SIGNED_24).bits - u32::from(is_bipolar);
                let codes_per_reference = f64::from(bits).exp2() * f64::from(gain);
                (
                    Some(gain),
                    MILLIVOLTS_PER_VOLT * reference_share(config)? / codes_per_reference,
                )
            }
            None => (None, by_scale(device, &scale, config)?),
        };
        ensure!(
            offset.is_finite() && mv_per_v_per_code.is_normal(),
            "the scale or the offset of {name} is unusable"
        );
        let shown = device.read(&scale)?;
        Ok(Self {
            hz: set_rate(device, chip, &name, config)?,
            name,
            format,
            gain,
            offset,
            mv_per_v_per_code,
            scale: (scale, shown),
        })
    }

    pub(super) fn signal(&self, code: i64) -> Result<Signal, Fault> {
        let rails = self.format.map(Format::rails);
        if rails.is_some_and(|(lowest, highest)| code <= lowest || code >= highest) {
            return Err(Fault::InputRange);
        }
        #[expect(clippy::cast_precision_loss, reason = "a code has at most 32 bits")]
        let code = code as f64;
        Ok(Signal::from_mv_per_v(
            (code + self.offset) * self.mv_per_v_per_code,
        ))
    }

    /// A chip that was reset goes on converting, at its first gain.
    pub(super) fn check_gain(&self, device: &Device) -> anyhow::Result<()> {
        let (attribute, shown) = &self.scale;
        ensure!(
            device.read(attribute)? == *shown,
            "the gain has changed: the converter was reset, or another program has set it"
        );
        Ok(())
    }
}

impl fmt::Display for Input {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.gain {
            Some(gain) => write!(out, "{} at gain {gain}", self.name),
            None => write!(out, "{} at scale {}", self.name, self.scale.1),
        }
    }
}

/// The attribute of this input, or else the one that it shares with its kind or with all.
pub(super) fn attribute(device: &Device, input: &str, what: &str) -> Option<String> {
    let kind = input.replace(|letter: char| letter.is_ascii_digit(), "");
    let prefixes = [
        &format!("in_{input}_"),
        &format!("in_{kind}_"),
        "in_voltage_",
        "",
    ];
    let mut names = prefixes.iter().map(|prefix| format!("{prefix}{what}"));
    names.find(|name| device.has(name))
}

/// The input that was asked for, or else the first differential one, or else the first.
fn choose(device: &Device, wanted: Option<&str>) -> anyhow::Result<String> {
    let attributes = device.attributes("");
    let mut inputs: Vec<_> = attributes
        .iter()
        .filter_map(|name| name.strip_prefix("in_")?.strip_suffix("_raw"))
        .filter(|name| name.starts_with("voltage"))
        .collect();
    inputs.sort_by_key(|name| (!name.contains('-'), name.len()));
    match inputs
        .iter()
        .find(|&&name| wanted.is_none_or(|wanted| wanted == name))
    {
        Some(&name) => Ok(name.to_owned()),
        None if inputs.is_empty() => bail!("{device} has no voltage input"),
        None => bail!("{device} has no such input; choose from {inputs:?}"),
    }
}

/// The reference over the excitation. On the usual boards they are one voltage, which cancels.
fn reference_share(config: &ChannelConfig) -> anyhow::Result<f64> {
    match (config.reference_v, config.excitation_v) {
        (None, None) => Ok(1.0),
        (Some(reference), Some(excitation)) => Ok(reference.0 / excitation.0),
        _ => bail!("state both reference_v and excitation_v, or neither if they are one voltage"),
    }
}

/// The mV/V of one code, from the millivolts that the driver says it is.
fn by_scale(device: &Device, scale: &str, config: &ChannelConfig) -> anyhow::Result<f64> {
    let (None, None, Some(excitation)) = (config.gain, config.reference_v, config.excitation_v)
    else {
        bail!("{device} is not a known chip; state excitation_v, and neither gain nor reference_v");
    };
    if let Some(wanted) = config.scale {
        set_scale(device, scale, &format!("{:.9}", wanted.0), wanted.0)?;
    }
    Ok(device.parse::<f64>(scale)? / excitation.0)
}

/// Drivers round a rate, so it is read back. The HX711's is set by a pin, and only stated.
fn set_rate(
    device: &Device,
    chip: Option<Chip>,
    input: &str,
    config: &ChannelConfig,
) -> anyhow::Result<f64> {
    let wanted = config
        .rate_hz
        .map(|rate| rate.0.hz())
        .or(chip.map(Chip::usual_hz));
    let Some(rate) = attribute(device, input, "sampling_frequency") else {
        return wanted.context("the driver shows no rate; state rate_hz");
    };
    if let Some(hz) = wanted {
        device.write(&rate, hz)?;
    }
    device.parse(&rate)
}
