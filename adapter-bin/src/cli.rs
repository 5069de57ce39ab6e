//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser};

pub(crate) use crate::config::NodeFlags;
use crate::config::ProfileName;

const FILES: &str = "\
The service reads /etc/scalenode/scalenode.toml and stores its settings in /var/lib/scalenode.

SCALENODE_LOG sets the level of the log: error, warn, info, debug or trace.

The exit status is 0 on success, 1 on failure, 2 for a bad flag and 3 if a scale does not answer.

The manual starts at /usr/share/doc/scalenode/install.md.";

/// A weighing transmitter for PLCs, with EtherNet/IP and Modbus TCP.
#[derive(Debug, Parser)]
#[command(version, after_long_help = FILES, args_conflicts_with_subcommands = true)]
pub(crate) struct Cli {
    #[command(subcommand)]
    subcommand: Option<Subcommand>,
    #[command(flatten)]
    run: NodeFlags,
}

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Subcommand {
    /// Run the node (the default)
    Run(NodeFlags),
    /// Validate the configuration and try the devices, changing nothing
    Check(NodeFlags),
    /// Put the outputs of a node that was killed in their safe state
    SafeOutputs(SafeFlags),
    /// Print the EDS file for a PLC's engineering tool
    Eds(EdsFlags),
    /// Run a recorded trace through the scale offline, and print CSV
    Replay(ReplayFlags),
    /// Hash a password for the web page, from a prompt or standard input
    Password,
    #[command(flatten)]
    Terminal(crate::terminal::Subcommand),
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Write the man pages into a directory
    Man { directory: PathBuf },
}

#[derive(Debug, Args)]
pub(crate) struct SafeFlags {
    /// The node's configuration file, which names its outputs
    #[arg(long, value_name = "FILE")]
    pub(crate) config: PathBuf,
    /// The node's state directory, which shows whether it runs [default: as for `run`]
    #[arg(long, value_name = "DIR")]
    pub(crate) state_dir: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub(crate) struct EdsFlags {
    /// The node's configuration file, for its profile, identity and limits
    #[arg(long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// The instrument to describe [default: dad143]
    #[arg(long, value_name = "NAME")]
    pub(crate) profile: Option<ProfileName>,
}

#[derive(Debug, Args)]
pub(crate) struct ReplayFlags {
    /// The trace: CSV with the columns `time_s` and `mv_per_v`
    pub(crate) file: PathBuf,
    /// The instrument whose parameters and factory settings apply [default: dad143]
    #[arg(long, value_name = "NAME")]
    pub(crate) profile: Option<ProfileName>,
    /// A setting by its command letters, such as FL=3; may be repeated
    #[arg(long = "set", value_name = "LETTERS=VALUE")]
    pub(crate) settings: Vec<String>,
}

impl Cli {
    /// Reports a bad flag on one line, which is what a service manager's status shows.
    pub(crate) fn parse_or_exit() -> Self {
        Self::try_parse().unwrap_or_else(|error| {
            if !error.use_stderr() {
                error.exit();
            }
            let text = error.render().to_string();
            let paragraph = text.split("\n\n").next().unwrap_or_default();
            let words: Vec<_> = paragraph
                .trim_start_matches("error:")
                .split_whitespace()
                .collect();
            eprintln!("scalenode: {} (see --help)", words.join(" "));
            std::process::exit(error.exit_code())
        })
    }

    pub(crate) fn into_subcommand(self) -> Subcommand {
        self.subcommand.unwrap_or(Subcommand::Run(self.run))
    }
}
