//! What the benchmarks' command lines share.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

/// The longest wait for a connection or a reply.
pub(crate) const PATIENCE: Duration = Duration::from_secs(3);
pub(crate) const SHORTEST_INTERVAL: Duration = Duration::from_micros(50);
pub(crate) const LONGEST_TURN: Duration = Duration::from_secs(600);
pub(crate) const MODBUS_PORT: u16 = 502;
pub(crate) const PEER_PORT: u16 = 7007;

#[derive(Debug, clap::Args)]
pub(crate) struct Plan {
    /// Where `scalenode-bench peer` listens. Without it, a local thread is the floor.
    #[arg(long, value_name = "IP[:PORT]", value_parser = address::<PEER_PORT>)]
    pub(crate) peer: Option<SocketAddrV4>,
    /// How many turns each contender gets.
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..=1000))]
    pub(crate) rounds: u16,
    /// The length of a turn, up to 10 minutes.
    #[arg(long, default_value = "1s", value_parser = duration)]
    pub(crate) turn: Duration,
    /// Writes the results as JSON.
    #[arg(long, value_name = "FILE")]
    pub(crate) json: Option<PathBuf>,
    /// Draws the histograms.
    #[arg(long, value_name = "FILE")]
    pub(crate) svg: Option<PathBuf>,
}

impl Plan {
    /// Gives every contender its turns. The order reverses each round, so that drift favours none.
    pub(crate) fn interleave<T>(
        &self,
        contenders: &mut [T],
        mut turn: impl FnMut(&mut T) -> Result<()>,
    ) -> Result<()> {
        for round in 0..self.rounds {
            if round % 2 == 0 {
                contenders.iter_mut().try_for_each(&mut turn)?;
            } else {
                contenders.iter_mut().rev().try_for_each(&mut turn)?;
            }
        }
        Ok(())
    }
}

pub(crate) fn address<const DEFAULT_PORT: u16>(text: &str) -> Result<SocketAddrV4> {
    text.parse::<Ipv4Addr>()
        .map(|ip| SocketAddrV4::new(ip, DEFAULT_PORT))
        .or_else(|_| text.parse())
        .context("expected an IPv4 address, with or without a port")
}

pub(crate) fn duration(text: &str) -> Result<Duration> {
    let duration = humantime::parse_duration(text)?;
    ensure!(
        (SHORTEST_INTERVAL..=LONGEST_TURN).contains(&duration),
        "expected 50us to 10min"
    );
    Ok(duration)
}

/// Reads a decimal number, or a hexadecimal one after `0x`.
pub(crate) fn number<T: TryFrom<u32>>(text: &str) -> Result<T> {
    text.strip_prefix("0x")
        .map_or_else(|| text.parse(), |digits| u32::from_str_radix(digits, 16))
        .ok()
        .and_then(|value| T::try_from(value).ok())
        .with_context(|| format!("{text:?} is no number that fits here"))
}
