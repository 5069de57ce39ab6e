//! Checks an EtherNet/IP adapter from outside, rule by rule. See docs/conformance.md.
//!
//! It is a library only so that a fuzz target can reach its EDS reader, and promises no API.

mod cip;
mod cli;
mod eds;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod link;
mod offer;
mod report;
mod rules;
mod target;
#[cfg(test)]
mod tests;
mod verdict;

use std::fs::File;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, ensure};
use clap::Parser;
use enip::scanner::Channel;

use crate::cli::Cli;
use crate::report::{Outcome, Totals};

const CANNOT_RUN: u8 = 2;

/// Runs the program with the arguments of this process.
pub fn main() -> ExitCode {
    run(&Cli::parse()).unwrap_or_else(|error| {
        eprintln!("enip-conformance: {error:#}");
        ExitCode::from(CANNOT_RUN)
    })
}

fn run(cli: &Cli) -> anyhow::Result<ExitCode> {
    let mut out = io::stdout();
    for filter in &cli.only {
        ensure!(
            rules::all().any(|rule| rule.name.contains(filter)),
            "no rule's name contains {filter:?}; --list shows them"
        );
    }
    let chosen = rules::all().filter(|rule| cli.selects(rule.name));
    if cli.list {
        for rule in chosen {
            writeln!(out, "{rule}")?;
        }
        return Ok(ExitCode::SUCCESS);
    }

    let target = cli.target()?;
    Channel::connect(target.address, target.timeout)
        .with_context(|| format!("cannot connect to {}", target.address))?;
    let junit = cli
        .junit
        .as_ref()
        .map(|path| File::create(path).with_context(|| format!("cannot write {}", path.display())))
        .transpose()?;
    let mut outcomes = Vec::new();
    for rule in chosen {
        let start = Instant::now();
        let outcome = Outcome {
            rule,
            result: rule.run(&target),
            took: start.elapsed(),
        };
        writeln!(out, "{outcome}")?;
        outcomes.push(outcome);
    }
    let totals = Totals::of(&outcomes);
    writeln!(out, "\n{totals}")?;
    if let Some(file) = junit {
        report::write_junit(&outcomes, file).context("cannot write the JUnit file")?;
    }
    Ok(if totals.failed == 0 {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
