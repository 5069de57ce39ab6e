//! The commands that talk to a scale over EtherNet/IP. They use only what the DAD 143 manual offers.

mod device;
mod discover;
mod failure;
mod get;
mod host;
mod names;
mod output;
mod sample;
mod screen;
mod set;
mod status;
#[cfg(test)]
mod tests;
mod watch;
mod write;

use std::process::ExitCode;

use weigh_engine::Command;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Subcommand {
    /// List the EtherNet/IP devices on the network
    Discover(discover::Flags),
    /// Show a scale's live weight
    Watch(watch::Flags),
    /// Read a scale's weights and parameters
    Get(get::Flags),
    /// Write a scale's parameters, or run its commands
    Set(set::Flags),
    /// Tare a scale
    Tare(set::ActionFlags),
    /// Zero a scale
    Zero(set::ActionFlags),
}

pub(crate) fn run(subcommand: &Subcommand) -> ExitCode {
    let outcome = match subcommand {
        Subcommand::Discover(flags) => discover::run(flags),
        Subcommand::Watch(flags) => watch::run(flags),
        Subcommand::Get(flags) => get::run(flags),
        Subcommand::Set(flags) => set::run(flags),
        Subcommand::Tare(flags) => set::act(flags, "tare", Command::Tare, Command::ResetTare),
        Subcommand::Zero(flags) => set::act(flags, "zero", Command::Zero, Command::ResetZero),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            output::note(&failure.message);
            ExitCode::from(failure.kind as u8)
        }
    }
}
