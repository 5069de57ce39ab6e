//! Results on standard output, and everything else on standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use serde_json::Value;

use super::failure::{Kind, Outcome};

#[derive(Clone, Copy, Debug, clap::Args)]
pub(super) struct Format {
    /// Print one JSON object per line
    #[arg(long)]
    pub(super) json: bool,
}

impl Format {
    pub(super) fn print(self, text: &str, json: &Value) -> Outcome {
        let line: &dyn Display = if self.json { json } else { &text };
        written(writeln!(io::stdout(), "{line}"))
    }
}

/// A reader that has seen enough is no failure, and must not cut a series of writes short.
pub(super) fn written(result: io::Result<()>) -> Outcome {
    match result {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Kind::Failed.because(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn note(message: &str) {
    // There is nowhere left to report a failure of this.
    let _ = writeln!(io::stderr(), "scalenode: {}", escaped(message));
}

/// Text that can neither steer a terminal nor break a line.
pub(super) fn escaped(text: &str) -> String {
    let mut safe = String::new();
    for character in text.chars() {
        if character.is_control() {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}
