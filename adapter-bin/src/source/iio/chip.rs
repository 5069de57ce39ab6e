//! What the kernel's interface does not say about the usual load-cell converters.

use anyhow::{Context, bail, ensure};

use super::device::Device;
use super::input::attribute;

/// The AD7124's driver reads a scale to six decimals, and divides by it.
const AD7124_SCALE_STEP: f64 = 1e-6;
/// Coarser than any reference gives, so that the driver chooses gain 1.
const AD7124_COARSEST_SCALE: f64 = 0.000_999;
/// Gains are powers of two, so a scale within this share of the wanted one has the wanted gain.
const SCALE_TOLERANCE: f64 = 0.25;
/// A sinc filter gives its first result after as many periods.
const FILTER_ORDER: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Chip {
    Hx711,
    Ad7124,
    /// And the AD7190, AD7193 and AD7195, which share its driver.
    Ad7192,
    Nau7802,
}

impl Chip {
    pub(super) fn of(device: &Device) -> Option<Self> {
        device.models().find_map(|model| match model.as_str() {
            "hx711" => Some(Self::Hx711),
            "ad7124-4" | "ad7124-8" => Some(Self::Ad7124),
            "ad7190" | "ad7192" | "ad7193" | "ad7195" => Some(Self::Ad7192),
            "nau7802" => Some(Self::Nau7802),
            _ => None,
        })
    }

    /// Whether it is an Analog Devices part: one that sequences inputs, spans plus and minus the
    /// whole reference, and restarts its filter for each single conversion.
    pub(super) fn is_sequencer(self) -> bool {
        matches!(self, Self::Ad7124 | Self::Ad7192)
    }

    /// How many periods of its stated rate a conversion takes after a change of input.
    pub(super) fn periods_to_restart(self, device: &Device, input: &str) -> f64 {
        // The AD7124's newer driver, which has this attribute, states the rate of settled results.
        let is_counted = self == Self::Ad7124 && attribute(device, input, "filter_type").is_some();
        if is_counted { 1.0 } else { FILTER_ORDER }
    }

    pub(super) fn usual_hz(self) -> f64 {
        if self.is_sequencer() { 50.0 } else { 10.0 }
    }

    /// From the lowest up.
    fn gains(self, input: &str) -> &'static [u32] {
        match self {
            Self::Hx711 if input == "voltage1" => &[32],
            Self::Hx711 => &[64, 128],
            Self::Ad7192 => &[1, 8, 16, 32, 64, 128],
            Self::Ad7124 | Self::Nau7802 => &[1, 2, 4, 8, 16, 32, 64, 128],
        }
    }

    /// Sets the gain, by default the highest, and returns it once the driver shows it.
    pub(super) fn set_gain(
        self,
        device: &Device,
        input: &str,
        gain: Option<u32>,
    ) -> anyhow::Result<u32> {
        let gains = self.gains(input);
        let (Some(&lowest), Some(&highest)) = (gains.first(), gains.last()) else {
            bail!("{input} has no gain");
        };
        let gain = gain.unwrap_or(highest);
        ensure!(
            gains.contains(&gain),
            "{input} has no gain {gain}; choose from {gains:?}"
        );
        let scale = attribute(device, input, "scale").context("the driver shows no scale")?;
        let ratio = f64::from(gain / lowest);
        if self == Self::Ad7124 {
            // Its list of scales holds only for a 2.5 V reference.
            device.write(&scale, AD7124_COARSEST_SCALE)?;
            let wanted = device.parse::<f64>(&scale)? / ratio;
            set_scale(
                device,
                &scale,
                &format!("{:.6}", wanted.max(AD7124_SCALE_STEP)),
                wanted,
            )?;
        } else {
            let list = attribute(device, input, "scale_available")
                .context("the driver lists no scales; state scale and excitation_v")?;
            let list = device.read(&list)?;
            let listed = list
                .split_whitespace()
                .filter_map(|text| Some((text, text.parse().ok()?)));
            let wanted = listed.clone().map(|it| it.1).fold(0.0, f64::max) / ratio;
            let (text, _) = listed.clone().find(|it| is_near(it.1, wanted)).with_context(|| {
                format!("no scale of {list:?} is gain {gain}; does the device tree state the supply?")
            })?;
            set_scale(device, &scale, text, wanted)?;
        }
        Ok(gain)
    }
}

/// What the driver shows afterwards decides: the hx711's takes the gain, and then fails the
/// write if no conversion happens to be ready.
pub(super) fn set_scale(
    device: &Device,
    attribute: &str,
    text: &str,
    wanted: f64,
) -> anyhow::Result<()> {
    let written = device.write(attribute, text);
    let shown = device.parse(attribute)?;
    if !is_near(shown, wanted) {
        written?;
        bail!("{attribute} is {shown} after {text} was written");
    }
    Ok(())
}

fn is_near(scale: f64, wanted: f64) -> bool {
    (scale / wanted - 1.0).abs() < SCALE_TOLERANCE
}
