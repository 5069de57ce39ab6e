//! The `scalenode` program: a weighing transmitter for PLCs.
//!
//! It is a library only so that the fuzz targets can reach its parsers, and promises no API.

mod check;
mod cli;
mod config;
mod data_log;
mod eds;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod io;
mod json;
mod logging;
mod manual;
mod network;
mod node;
mod password;
mod replay;
mod scale;
mod service;
mod source;
mod store;
mod tcp;
mod terminal;
mod text;
mod threads;
mod trace;
mod tty;
mod web;

use std::process::ExitCode;

use cli::{Cli, Subcommand};
use config::Config;

/// Runs the program with the arguments of this process.
pub fn main() -> ExitCode {
    let outcome = match Cli::parse_or_exit().into_subcommand() {
        Subcommand::Run(flags) => Config::load(flags)
            .and_then(|config| node::run(&config).map_err(|error| config.locate(error))),
        Subcommand::Check(flags) => check::run(flags),
        Subcommand::SafeOutputs(flags) => io::safe::run(flags),
        Subcommand::Eds(flags) => eds::run(flags),
        Subcommand::Replay(flags) => replay::run(&flags),
        Subcommand::Password => password::run(),
        Subcommand::Terminal(command) => return terminal::run(&command),
        Subcommand::Completions { shell } => manual::print_completions(shell),
        Subcommand::Man { directory } => manual::write_pages(&directory),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("scalenode: {error:#}");
            ExitCode::FAILURE
        }
    }
}
