//! The values that a flag and a configuration key spell alike.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use instruments::Profile;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct ProfileName(pub(crate) Profile);

impl FromStr for ProfileName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let profiles = Profile::ALL.iter().copied();
        profiles
            .clone()
            .find(|profile| profile.name() == name)
            .map(Self)
            .ok_or_else(|| {
                let names: Vec<_> = profiles.map(Profile::name).collect();
                format!(
                    "profile {name:?} is not supported; choose from: {}",
                    names.join(", ")
                )
            })
    }
}

impl TryFrom<String> for ProfileName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) enum SourceName {
    #[default]
    Simulator,
    Iio(String),
    Replay(PathBuf),
    Digitizer(PathBuf),
}

impl FromStr for SourceName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.split_once(':').filter(|(_, which)| !which.is_empty()) {
            None if name == "sim" => Ok(Self::Simulator),
            Some(("iio", device)) => Ok(Self::Iio(device.to_owned())),
            Some(("digitizer", port)) => Ok(Self::Digitizer(port.into())),
            Some(("replay", file)) => Ok(Self::Replay(file.into())),
            _ => Err(format!(
                "source {name:?} is not supported; choose from: sim, iio:DEVICE, digitizer:TTY, replay:FILE"
            )),
        }
    }
}

impl TryFrom<String> for SourceName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

impl fmt::Display for SourceName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Simulator => formatter.write_str("sim"),
            Self::Iio(device) => write!(formatter, "iio:{device}"),
            Self::Digitizer(port) => write!(formatter, "digitizer:{}", port.display()),
            Self::Replay(file) => write!(formatter, "replay:{}", file.display()),
        }
    }
}
