//! `scalenode replay`: a trace through the engine, offline. docs/replay.md describes it.

pub(crate) mod settings;

use std::io::{self, BufWriter, ErrorKind, Write};

use anyhow::Context;
use weigh_engine::{Average, Limit, Reading, Scale, Time};

use crate::cli::ReplayFlags;
use crate::trace::Trace;

const HEADER: &str = "time_s,gross,net,stable,valid,in_range,filtered_mv_per_v,average,outputs";

pub(crate) fn run(flags: &ReplayFlags) -> anyhow::Result<()> {
    let profile = flags.profile.unwrap_or_default().0;
    let settings = settings::parse(profile, &flags.settings)?;
    let trace = Trace::read(&flags.file)?;
    let scale = settings::scale_with(profile, trace.rate(), &settings)?;
    match weigh(&trace, scale, BufWriter::new(io::stdout().lock())) {
        // The reader has all that it wanted, as with `| head`.
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write the result"),
    }
}

pub(crate) fn weigh(trace: &Trace, mut scale: Scale, mut out: impl Write) -> io::Result<()> {
    let start = trace.start_seconds();
    writeln!(out, "{HEADER}")?;
    for (time, sample) in trace.samples() {
        if let Some(stale_at) = scale.stale_at().filter(|&stale_at| stale_at <= time) {
            scale.advance(stale_at);
            write_row(&mut out, start, scale.reading())?;
        }
        if scale.feed(Ok(sample), time) {
            write_row(&mut out, start, scale.reading())?;
        }
    }
    out.flush()
}

fn write_row(out: &mut impl Write, start_seconds: f64, reading: &Reading) -> io::Result<()> {
    let decimals = usize::from(reading.decimals);
    write!(
        out,
        "{:.6},{:.decimals$},{:.decimals$},{},{},{},{:.7},",
        start_seconds + reading.time.since(Time::ZERO).as_secs_f64(),
        reading.gross.to_units(reading.decimals),
        reading.net.to_units(reading.decimals),
        u8::from(reading.stable),
        u8::from(reading.is_valid()),
        u8::from(reading.limit == Limit::Within),
        reading.filtered.mv_per_v(),
    )?;
    if let Average::Ready(average) = reading.average {
        write!(out, "{:.decimals$}", average.to_units(reading.decimals))?;
    }
    writeln!(out, ",{}", reading.outputs.0)
}
