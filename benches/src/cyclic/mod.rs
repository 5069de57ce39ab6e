//! Cyclic I/O against a bare timer loop.

mod arrivals;
mod effect;
mod load;
mod stamps;
mod turn;

use std::net::SocketAddrV4;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use enip::ENCAPSULATION_PORT;

use crate::options::{Plan, address, duration, number};
use crate::peer::Peer;
use crate::report::publish;
use arrivals::Tally;
use effect::{Effect, Reactions};
use load::Load;

/// Fewer intervals in a turn say nothing about their spread.
const FEWEST_INTERVALS: u32 = 10;

#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// The adapter.
    #[arg(value_name = "IP[:PORT]", value_parser = address::<ENCAPSULATION_PORT>)]
    adapter: SocketAddrV4,
    /// The input assembly and its size in bytes.
    #[arg(long, value_name = "INSTANCE:SIZE", value_parser = Assembly::parse)]
    input: Assembly,
    /// The output assembly, which the first connection owns. It gets zeros, marked idle.
    #[arg(long, value_name = "INSTANCE:SIZE", value_parser = Assembly::parse)]
    output: Option<Assembly>,
    /// The heartbeat point for the connections that own no output.
    #[arg(long, value_name = "POINT", value_parser = number::<u32>, required_unless_present = "output")]
    input_only: Option<u32>,
    /// The configuration assembly.
    #[arg(long, value_name = "INSTANCE", default_value_t = 1, value_parser = number::<u32>)]
    configuration: u32,
    /// The packet interval, in both directions.
    #[arg(long, default_value = "10ms", value_parser = duration)]
    rpi: Duration,
    /// The watchdog is the smallest multiple of the RPI, from 4 to 512, that reaches this.
    #[arg(long, default_value = "100ms", value_parser = duration)]
    timeout: Duration,
    /// How many connections to open.
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=256))]
    connections: u16,
    /// The local UDP port, 0 for any. An adapter that sends only to 2222 needs that.
    #[arg(long, default_value_t = 0, conflicts_with = "connections")]
    io_port: u16,
    /// Marks the output as run, so that the adapter acts on it.
    #[arg(long, requires = "output")]
    run: bool,
    /// Times an output change to its effect: `follow|toggle:OUTPUT_BYTE:MASK:INPUT_BYTE:MASK`.
    ///
    /// With `follow` the input bits are set while the output bits are. With `toggle` they change
    /// each time the output bits rise.
    #[arg(long, requires = "run", value_parser = Effect::parse)]
    effect: Option<Effect>,
    #[command(flatten)]
    plan: Plan,
    #[command(flatten, next_help_heading = "Load")]
    load: Load,
}

#[derive(Debug, Clone, Copy)]
struct Assembly {
    instance: u32,
    size: u16,
}

impl Assembly {
    fn parse(text: &str) -> Result<Self> {
        let (instance, size) = text.split_once(':').context("expected INSTANCE:SIZE")?;
        Ok(Self {
            instance: number(instance)?,
            size: number(size)?,
        })
    }
}

enum Contender {
    Adapter,
    Floor,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let Options {
        adapter,
        plan,
        rpi,
        connections,
        ..
    } = options;
    ensure!(
        plan.turn >= *rpi * FEWEST_INTERVALS,
        "--turn must be at least {FEWEST_INTERVALS} times --rpi"
    );
    ensure!(
        *connections == 1 || options.input_only.is_some(),
        "more than one connection needs --input-only"
    );
    if let Some((effect, output)) = options.effect.zip(options.output) {
        effect.check_fits(output.size, options.input.size)?;
    }
    let peer = Peer::of(plan)?;
    let mut own = Tally::new(format!("jitter of {adapter}"));
    let mut floor = Tally::new(peer.name("bare timer"));
    let mut reactions = Reactions::default();
    let loads = options.load.during(*adapter, || {
        plan.interleave(&mut [Contender::Adapter, Contender::Floor], |it| match it {
            Contender::Adapter => turn::of_adapter(options, &mut own, &mut reactions)
                .with_context(|| adapter.to_string()),
            Contender::Floor => turn::of_floor(options, peer, &mut floor).context("the bare timer"),
        })
    })?;
    let floor = floor.finish();
    let mut series = vec![own.finish().against(&floor), floor];
    series.extend(options.effect.map(|_| reactions.finish()));
    series.extend(loads);
    publish(
        plan,
        &format!("Cyclic I/O: RPI {rpi:?}, connections {connections}"),
        &series,
    )
}
