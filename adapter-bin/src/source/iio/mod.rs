//! A converter behind the kernel's industrial I/O interface.

mod buffer;
mod chip;
mod device;
mod format;
#[cfg(feature = "fuzzing")]
pub(crate) mod fuzzing;
mod input;

use std::thread;
use std::time::Instant;

use anyhow::{Context, ensure};
use weigh_engine::{Sample, SampleRate};

use super::reader::{Converter, READ_WAIT};
use crate::config::{ChannelConfig, IioConfig};
use buffer::{Buffer, Claim};
use chip::Chip;
pub(crate) use device::Device;
use input::{HX711_ZERO, Input};

/// Closes the AD7192's switch between the bridge and ground, on boards that use it.
const BRIDGE_SWITCH: &str = "bridge_switch_en";
/// Polls start at least this share of a period apart: often enough to be waiting for each
/// conversion in a driver that blocks, and no busy loop on one that does not.
const LEAST_POLL_SHARE: f64 = 0.9;

pub(super) struct Iio {
    roots: IioConfig,
    name: String,
    channels: Vec<ChannelConfig>,
    open: Option<Session>,
}

impl Iio {
    pub(super) fn new(roots: IioConfig, name: &str, channels: Vec<ChannelConfig>) -> Self {
        Self {
            roots,
            name: name.to_owned(),
            channels,
            open: None,
        }
    }
}

impl Converter for Iio {
    fn open(&mut self) -> anyhow::Result<()> {
        let claim = Claim::new(Device::find(&self.roots, &self.name)?)?;
        self.open = Some(Session::start(claim, &self.channels)?);
        Ok(())
    }

    fn read(&mut self, block: &mut Vec<Sample>) -> anyhow::Result<()> {
        self.open.as_mut().context("it is not open")?.read(block)
    }

    fn close(&mut self) {
        self.open = None;
    }

    fn rate(&self) -> SampleRate {
        self.open.as_ref().map(|it| it.rate).unwrap_or_default()
    }

    fn describe(&self) -> String {
        self.open
            .as_ref()
            .map(Session::describe)
            .unwrap_or_default()
    }
}

struct Session {
    claim: Claim,
    chip: Option<Chip>,
    inputs: Vec<Input>,
    rate: SampleRate,
    /// None if the device is polled.
    buffer: Option<Buffer>,
    next_poll: Instant,
}

impl Session {
    fn start(claim: Claim, channels: &[ChannelConfig]) -> anyhow::Result<Self> {
        let device = &claim.device;
        let chip = Chip::of(device);
        let is_sequencer = chip.is_some_and(Chip::is_sequencer);
        let asked = channels.iter().find_map(|channel| channel.buffered);
        let is_buffered = asked.unwrap_or_else(|| claim.can_buffer());
        ensure!(
            !is_buffered || claim.can_buffer(),
            "{device} has no buffer, or no trigger for it; remove buffered = true"
        );
        ensure!(
            channels.len() == 1 || is_sequencer || chip.is_none(),
            "{device} switches inputs too slowly to serve several channels; give each its own"
        );
        if device.has(BRIDGE_SWITCH) {
            device.write(BRIDGE_SWITCH, 1)?;
        }
        let mut inputs: Vec<Input> = Vec::new();
        for channel in channels {
            let input = Input::set_up(device, chip, channel)?;
            ensure!(
                inputs.iter().all(|other| other.name != input.name),
                "two channels read {}; give each its own input",
                input.name
            );
            inputs.push(input);
        }
        for input in &inputs {
            input
                .check_gain(device)
                .context("the inputs share one gain")?;
        }

        let rate = scan_rate(device, chip, &inputs, is_buffered)?;
        Ok(Self {
            buffer: is_buffered
                .then(|| Buffer::enable(&claim, &inputs))
                .transpose()?,
            claim,
            chip,
            inputs,
            rate,
            next_poll: Instant::now(),
        })
    }

    fn read(&mut self, block: &mut Vec<Sample>) -> anyhow::Result<()> {
        let (device, inputs) = (&self.claim.device, &self.inputs);
        let is_hx711 = self.chip == Some(Chip::Hx711);
        let mut take = |codes: &[i64]| {
            // All bits low or all high is what an HX711's data line gives with no chip driving it.
            // Left out, it makes the weight stale and never a valid zero.
            let zero = i64::from(HX711_ZERO);
            if !(is_hx711 && (codes == [zero] || codes == [zero - 1])) {
                let signals = inputs.iter().zip(codes).map(|(it, &code)| it.signal(code));
                block.push(Sample::with_faults(signals));
            }
        };
        if let Some(buffer) = &mut self.buffer {
            buffer.read(&self.claim, take)?;
        } else {
            let wait = self.next_poll.saturating_duration_since(Instant::now());
            thread::sleep(wait.min(READ_WAIT));
            if wait > READ_WAIT {
                return Ok(());
            }
            self.next_poll = Instant::now() + self.rate.period().mul_f64(LEAST_POLL_SHARE);
            let raw = |input: &Input| device.parse(&format!("in_{}_raw", input.name));
            take(&inputs.iter().map(raw).collect::<anyhow::Result<Vec<_>>>()?);
        }
        // The HX711's driver alone changes the gain under a running buffer.
        if is_hx711 || self.buffer.is_none() {
            inputs.iter().try_for_each(|it| it.check_gain(device))?;
        }
        Ok(())
    }

    fn describe(&self) -> String {
        let inputs: Vec<_> = self.inputs.iter().map(Input::to_string).collect();
        format!(
            "{}, {}, {} at {:.1} samples a second",
            self.claim.device,
            inputs.join(" and "),
            if self.buffer.is_some() {
                "buffered"
            } else {
                "polled"
            },
            self.rate.hz()
        )
    }
}

/// How often all inputs are converted.
fn scan_rate(
    device: &Device,
    chip: Option<Chip>,
    inputs: &[Input],
    is_buffered: bool,
) -> anyhow::Result<SampleRate> {
    let restarts = |chip: &Chip| chip.is_sequencer() && (inputs.len() > 1 || !is_buffered);
    let hz = match chip.filter(restarts) {
        Some(chip) => {
            let period = |it: &Input| chip.periods_to_restart(device, &it.name) / it.hz;
            inputs.iter().map(period).sum::<f64>().recip()
        }
        None => inputs.iter().map(|it| it.hz).fold(f64::INFINITY, f64::min),
    };
    SampleRate::from_hz(hz)
        .with_context(|| format!("{hz} samples a second is no usable rate; state rate_hz"))
}
