//! The configuration: defaults, then the TOML file, then the flags.

pub(crate) mod allow;
mod bounded;
pub(crate) mod digitizer;
mod enip;
mod file;
mod flags;
mod http;
mod identity;
pub(crate) mod io;
mod keys;
mod modbus;
mod names;
mod network;
mod realtime;
mod service;
mod source;
#[cfg(test)]
mod tests;

use std::env;
use std::path::PathBuf;

use anyhow::Context;
use serde::Deserialize;

use self::enip::EnipConfig;
pub(crate) use flags::NodeFlags;
pub(crate) use http::HostName;
use http::HttpConfig;
pub(crate) use identity::IdentityConfig;
use modbus::ModbusConfig;
pub(crate) use names::{ProfileName, SourceName};
use network::NetworkConfig;
pub(crate) use realtime::RealtimeConfig;
use service::ServiceConfig;
use source::SignalConfig;
pub(crate) use source::{ChannelConfig, IioConfig};

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    pub(crate) profile: ProfileName,
    pub(crate) source: SourceName,
    channel: Vec<ChannelConfig>,
    signal: SignalConfig,
    pub(crate) iio: IioConfig,
    pub(crate) digitizer: digitizer::DigitizerConfig,
    state_dir: Option<PathBuf>,
    pub(crate) identity: IdentityConfig,
    pub(crate) network: NetworkConfig,
    pub(crate) enip: EnipConfig,
    pub(crate) modbus: ModbusConfig,
    pub(crate) service: ServiceConfig,
    pub(crate) http: HttpConfig,
    pub(crate) realtime: RealtimeConfig,
    pub(crate) gpio: io::GpioConfig,
    pub(crate) analog_output: Option<io::AnalogConfig>,
    #[serde(skip)]
    outline: file::Outline,
}

impl Config {
    pub(crate) fn load(flags: NodeFlags) -> anyhow::Result<Self> {
        let mut config = flags
            .config
            .as_deref()
            .map_or_else(|| Ok(Self::default()), file::read)?;
        for (key, is_replaced) in [
            ("network.bind", flags.bind.is_some()),
            ("enip.port", flags.enip_port.is_some()),
            ("enip.io_port", flags.io_port.is_some()),
            ("modbus.port", flags.modbus_port.is_some()),
            ("service.listen", flags.service.is_some()),
            ("service.serial", flags.serial.is_some()),
            ("http.listen", flags.http.is_some()),
        ] {
            if is_replaced {
                config.outline.forget(key);
            }
        }
        config.profile = flags.profile.unwrap_or(config.profile);
        if let Some(source) = flags.source {
            config.source = source;
            for channel in &mut config.channel {
                channel.source = None;
            }
        }
        config.state_dir = flags.state_dir.or(config.state_dir);
        config.network.bind = flags.bind.unwrap_or(config.network.bind);
        config.enip.port = flags.enip_port.unwrap_or(config.enip.port);
        config.enip.io_port = flags.io_port.unwrap_or(config.enip.io_port);
        config.modbus.port = flags.modbus_port.or(config.modbus.port);
        config.service.listen = flags.service.or(config.service.listen);
        config.service.serial = flags.serial.or(config.service.serial);
        config.http.listen = flags.http.unwrap_or(config.http.listen);
        config.service.suit(config.profile.0)?;
        let profile = config.profile.0;
        anyhow::ensure!(
            profile.has_areas() || config.enip.areas() == instruments::AreaSizes::default(),
            "profile {} has images of fixed sizes; remove enip.input_bytes and enip.output_bytes",
            profile.name()
        );
        Ok(config)
    }

    /// Adds the file's line to an error that names a key as `table.key`.
    pub(crate) fn locate(&self, error: anyhow::Error) -> anyhow::Error {
        self.outline.locate(error)
    }

    pub(crate) fn options(&self, identity: &::enip::cip::Identity) -> instruments::Options {
        let mut options = instruments::Options::new(identity.clone());
        options.word_order = self.modbus.word_order.into();
        options.areas = self.enip.areas();
        options
    }

    /// The directory asked for, else systemd's, else the user's.
    pub(crate) fn state_dir(&self) -> anyhow::Result<PathBuf> {
        let variable = |name| {
            env::var_os(name)
                .map(PathBuf::from)
                .filter(|path| path.is_absolute())
        };
        let of_user = || {
            let base =
                variable("XDG_STATE_HOME").or_else(|| Some(variable("HOME")?.join(".local/state")));
            Some(base?.join("scalenode"))
        };
        let found = self
            .state_dir
            .clone()
            .or_else(|| variable("STATE_DIRECTORY"))
            .or_else(of_user);
        found.context("there is no home directory for the settings; give --state-dir")
    }
}
