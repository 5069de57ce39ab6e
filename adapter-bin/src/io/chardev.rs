//! GPIO through the kernel's character device, which inverts and debounces.

use std::os::fd::AsFd;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow};
use gpiocdev::line::{self, EdgeDetection, EdgeKind, Value};
use gpiocdev::request::Builder;
use gpiocdev::{Chip, Request};
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::gpio::{Gpio, Input, LineStatus, Output};
use crate::config::io::{Bias, InputLine, LineName, OutputLine};

/// The name under which the kernel shows our lines.
pub(super) const CONSUMER: &str = "scalenode";
/// The most that the kernel grants.
const KERNEL_EVENTS: u32 = 1024;

pub(super) struct CharDev;

fn locate(line: &LineName) -> anyhow::Result<(PathBuf, u32)> {
    match line {
        LineName::Offset { chip, offset } => Ok((chip.clone(), *offset)),
        LineName::Named(name) => {
            let names = [name.as_str()];
            let found = gpiocdev::find_named_lines(&names, true)?.remove(name.as_str());
            let found = found.ok_or_else(|| {
                anyhow!(
                    "no GPIO chip that this user may open has such a line; `gpioinfo` lists them"
                )
            })?;
            Ok((found.chip, found.info.offset))
        }
    }
}

fn builder(line: &LineName, active_low: bool) -> anyhow::Result<Builder> {
    let (chip, offset) = locate(line)?;
    let mut builder = Request::builder();
    builder
        .on_chip(chip)
        .with_consumer(CONSUMER)
        .with_line(offset);
    if active_low {
        builder.as_active_low();
    }
    Ok(builder)
}

impl From<Bias> for line::Bias {
    fn from(bias: Bias) -> Self {
        match bias {
            Bias::PullUp => Self::PullUp,
            Bias::PullDown => Self::PullDown,
            Bias::Disabled => Self::Disabled,
        }
    }
}

impl Gpio for CharDev {
    fn input(&self, line: &InputLine) -> anyhow::Result<Box<dyn Input>> {
        let request = builder(&line.line, line.active_low)?
            .as_input()
            .with_bias(line.bias.map(line::Bias::from))
            .with_edge_detection(EdgeDetection::BothEdges)
            .with_debounce_period(line.debounce())
            .with_kernel_event_buffer_size(KERNEL_EVENTS)
            .request()
            .context("an input must be a free line that can interrupt")?;
        Ok(Box::new(request))
    }

    fn output(&self, line: &OutputLine) -> anyhow::Result<Box<dyn Output>> {
        let request = builder(&line.line, line.active_low)?
            .as_output(Value::Inactive)
            .with_bias(line.bias.map(line::Bias::from))
            .request()?;
        Ok(Box::new(request))
    }

    fn inspect(&self, line: &LineName) -> anyhow::Result<LineStatus> {
        let (chip, offset) = locate(line)?;
        let info = Chip::from_path(&chip)?.line_info(offset)?;
        Ok(LineStatus {
            place: LineName::Offset { chip, offset },
            holder: info.used.then_some(info.consumer),
        })
    }
}

impl Input for Request {
    fn level(&mut self) -> anyhow::Result<bool> {
        Ok(self.lone_value()? == Value::Active)
    }

    fn edge(&mut self, timeout: Duration) -> anyhow::Result<Option<bool>> {
        let mut line = [PollFd::new(self.as_fd(), PollFlags::POLLIN)];
        match poll(&mut line, PollTimeout::try_from(timeout)?) {
            // A signal may land on any thread, and is no fault of the line.
            Ok(0) | Err(Errno::EINTR) => Ok(None),
            Ok(_) => Ok(Some(self.read_edge_event()?.kind == EdgeKind::Rising)),
            Err(cause) => Err(cause.into()),
        }
    }
}

impl Output for Request {
    fn write(&self, code: i32) -> anyhow::Result<()> {
        Ok(self.set_lone_value(Value::from(code != 0))?)
    }
}
