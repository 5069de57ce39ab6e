//! The flags that configure a node.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use clap::Args;

use super::names::{ProfileName, SourceName};

/// Each flag overrides its key in the configuration file.
#[derive(Debug, Default, Args)]
pub(crate) struct NodeFlags {
    /// The configuration file, in TOML
    #[arg(long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// The instrument to stand in for [default: dad143]
    #[arg(long, value_name = "NAME")]
    pub(crate) profile: Option<ProfileName>,
    /// Where the signal comes from: sim, iio:DEVICE, digitizer:TTY or replay:FILE [default: sim]
    #[arg(long)]
    pub(crate) source: Option<SourceName>,
    /// Where settings are stored [default: the state directory of the user or service]
    #[arg(long, value_name = "DIR")]
    pub(crate) state_dir: Option<PathBuf>,
    /// The serial line of the service port
    #[arg(long, value_name = "TTY")]
    pub(crate) serial: Option<PathBuf>,
    /// The address of EtherNet/IP and Modbus [default: 0.0.0.0]
    #[arg(long, value_name = "IP")]
    pub(crate) bind: Option<Ipv4Addr>,
    /// The TCP and UDP port of EtherNet/IP [default: 44818]
    #[arg(long, value_name = "N")]
    pub(crate) enip_port: Option<u16>,
    /// The UDP port of cyclic I/O [default: 2222]
    #[arg(long, value_name = "N")]
    pub(crate) io_port: Option<u16>,
    /// The port of Modbus TCP [default: 502, or 5020 where that is not permitted]
    #[arg(long, value_name = "N")]
    pub(crate) modbus_port: Option<u16>,
    /// The address of the service port over TCP [default: 127.0.0.1:2323]
    #[arg(long, value_name = "IP:PORT")]
    pub(crate) service: Option<SocketAddr>,
    /// The address of the HTTP API [default: 127.0.0.1:8080]
    #[arg(long, value_name = "IP:PORT")]
    pub(crate) http: Option<SocketAddr>,
}
