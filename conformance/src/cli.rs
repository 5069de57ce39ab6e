//! The command line.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use clap::{Parser, value_parser};

use crate::eds::Eds;
use crate::offer::{Assembly, Kind, Offer};
use crate::target::{Change, Target};

/// Checks an EtherNet/IP adapter from outside, rule by rule. Use it on a device that is off the
/// line: it sends faulty requests. Exit status: 0 no rule failed, 1 one did, 2 it could not run.
#[derive(Debug, Parser)]
#[command(version)]
pub(crate) struct Cli {
    /// The adapter
    #[arg(required_unless_present = "list")]
    address: Option<Ipv4Addr>,
    /// Its TCP and UDP port
    #[arg(long, default_value_t = enip::ENCAPSULATION_PORT)]
    port: u16,
    /// Its EDS, for the identity and the connections
    #[arg(long, value_name = "FILE", required_unless_present_any = ["list", "input"])]
    eds: Option<PathBuf>,
    /// Its input assembly; the connections of an EDS are then not used
    #[arg(long, value_name = "INSTANCE:BYTES", value_parser = assembly)]
    input: Option<Assembly>,
    /// Its output assembly, which has a run/idle header
    #[arg(long, value_name = "INSTANCE:BYTES", value_parser = assembly, requires = "input")]
    output: Option<Assembly>,
    /// Its configuration instance
    #[arg(long, value_name = "INSTANCE", default_value_t = 1, requires = "input")]
    configuration: u32,
    /// The heartbeat point of input only connections
    #[arg(long, value_name = "INSTANCE", requires = "input")]
    input_only: Option<u32>,
    /// The heartbeat point of listen only connections
    #[arg(long, value_name = "INSTANCE", requires = "input")]
    listen_only: Option<u32>,
    /// Where to broadcast discovery; without it nothing is broadcast
    #[arg(long, value_name = "ADDRESS")]
    broadcast: Option<Ipv4Addr>,
    /// Run the rules that change the device in these ways
    #[arg(long, value_name = "CHANGE", value_delimiter = ',')]
    allow: Vec<Change>,
    /// The packet interval of class 1 connections
    #[arg(long, value_name = "MS", default_value_t = 50, value_parser = value_parser!(u64).range(2..=1000))]
    rpi: u64,
    /// How long to wait for an answer
    #[arg(long, value_name = "SECONDS", default_value_t = 5, value_parser = value_parser!(u64).range(1..=600))]
    timeout: u64,
    /// Run only the rules whose name contains one of these
    #[arg(long, value_name = "TEXT", value_delimiter = ',')]
    pub(crate) only: Vec<String>,
    /// Print the rules, and send nothing
    #[arg(long)]
    pub(crate) list: bool,
    /// Also write the results in the XML format of `JUnit`
    #[arg(long, value_name = "FILE")]
    pub(crate) junit: Option<PathBuf>,
}

fn assembly(text: &str) -> anyhow::Result<Assembly> {
    let (instance, size) = text
        .split_once(':')
        .context("give instance and size, as in 101:21")?;
    Ok(Assembly {
        instance: instance.parse()?,
        size: size.parse()?,
    })
}

impl Cli {
    pub(crate) fn selects(&self, rule: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|filter| rule.contains(filter))
    }

    pub(crate) fn target(&self) -> anyhow::Result<Target> {
        let eds = self.eds.as_deref().map(Eds::read).transpose()?;
        let offers = match (self.input, &eds) {
            (Some(input), _) => self.offers(input),
            (None, Some(eds)) => eds
                .offers()
                .context("cannot use the EDS; give --input and the other assemblies")?,
            (None, None) => Vec::new(),
        };
        Ok(Target {
            address: SocketAddrV4::new(self.address.context("no address")?, self.port),
            broadcast: self.broadcast,
            timeout: Duration::from_secs(self.timeout),
            rpi: Duration::from_millis(self.rpi),
            allowed: self.allow.clone(),
            offers,
            eds,
        })
    }

    fn offers(&self, input: Assembly) -> Vec<Offer> {
        let heartbeat = |instance| Assembly { instance, size: 0 };
        let outputs = [
            (Kind::Owner, self.output),
            (Kind::InputOnly, self.input_only.map(heartbeat)),
            (Kind::ListenOnly, self.listen_only.map(heartbeat)),
        ];
        let offer = |(kind, output): (_, Option<_>)| {
            Some(Offer {
                kind,
                configuration: self.configuration,
                output: output?,
                input,
                run_idle: [kind == Kind::Owner, false],
                declared: Vec::new(),
            })
        };
        outputs.into_iter().filter_map(offer).collect()
    }
}
