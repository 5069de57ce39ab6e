//! The `[gpio]` and `[analog_output]` tables.

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use weigh_engine::settings::{INPUT_COUNT, OUTPUT_COUNT};

use super::bounded::Bounded;

const DEFAULT_DEBOUNCE_MS: u32 = 5;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct GpioConfig {
    input0: Option<InputLine>,
    input1: Option<InputLine>,
    input2: Option<InputLine>,
    input3: Option<InputLine>,
    output0: Option<OutputLine>,
    output1: Option<OutputLine>,
    output2: Option<OutputLine>,
    output3: Option<OutputLine>,
    pub(crate) seal: Option<InputLine>,
}

impl GpioConfig {
    pub(crate) fn inputs(&self) -> [Option<&InputLine>; INPUT_COUNT] {
        [&self.input0, &self.input1, &self.input2, &self.input3].map(Option::as_ref)
    }

    pub(crate) fn outputs(&self) -> [Option<&OutputLine>; OUTPUT_COUNT] {
        [&self.output0, &self.output1, &self.output2, &self.output3].map(Option::as_ref)
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct InputLine {
    pub(crate) line: LineName,
    #[serde(default)]
    pub(crate) active_low: bool,
    pub(crate) bias: Option<Bias>,
    debounce_ms: Option<Bounded<0, 1000>>,
}

impl InputLine {
    pub(crate) fn debounce(&self) -> Duration {
        let milliseconds = self.debounce_ms.map_or(DEFAULT_DEBOUNCE_MS, |it| it.0);
        Duration::from_millis(milliseconds.into())
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct OutputLine {
    pub(crate) line: LineName,
    #[serde(default)]
    pub(crate) active_low: bool,
    pub(crate) bias: Option<Bias>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Bias {
    PullUp,
    PullDown,
    Disabled,
}

/// `GPIO17`, or `gpiochip0:17`.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) enum LineName {
    Named(String),
    Offset { chip: PathBuf, offset: u32 },
}

impl TryFrom<String> for LineName {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let mend = || format!("{text:?} is no line; write \"GPIO17\" or \"gpiochip0:17\"");
        if text.starts_with("gpiochip") || text.starts_with('/') {
            let (chip, offset) = text.rsplit_once(':').ok_or_else(mend)?;
            Ok(Self::Offset {
                chip: Path::new("/dev").join(chip),
                offset: offset.parse().map_err(|_| mend())?,
            })
        } else if text.is_empty() {
            Err(mend())
        } else {
            Ok(Self::Named(text))
        }
    }
}

impl fmt::Display for LineName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => out.write_str(name),
            Self::Offset { chip, offset } => write!(out, "{}:{offset}", chip.display()),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AnalogConfig {
    pub(crate) device: String,
    #[serde(default = "first_channel")]
    pub(crate) channel: String,
    pub(crate) unit: AnalogUnit,
    /// What the terminals give at the two `codes`.
    pub(crate) range: Ends<f64>,
    pub(crate) codes: Ends<i32>,
    pub(crate) safe_code: Option<i32>,
}

fn first_channel() -> String {
    "voltage0".to_owned()
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub(crate) enum AnalogUnit {
    #[serde(rename = "mA")]
    Milliamps,
    #[serde(rename = "V")]
    Volts,
}

/// Two finite numbers that differ.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Vec<T>", bound = "T: Deserialize<'de> + Copy + Into<f64>")]
pub(crate) struct Ends<T>(pub(crate) T, pub(crate) T);

impl<T: Copy + Into<f64>> TryFrom<Vec<T>> for Ends<T> {
    type Error = &'static str;

    fn try_from(ends: Vec<T>) -> Result<Self, Self::Error> {
        match ends[..] {
            [first, last] if (last.into() - first.into()).is_normal() => Ok(Self(first, last)),
            _ => Err("expected two different numbers, such as [0, 20]"),
        }
    }
}
