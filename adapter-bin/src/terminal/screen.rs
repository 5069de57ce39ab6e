//! What `watch` prints.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::Receiver;

use serde_json::json;

use super::sample::{NO_VALUE, Sample};

/// Back to the first column, and erase the line.
const REDRAW: &str = "\r\x1b[K";

pub(super) enum Event {
    Sample {
        sample: Sample,
        time_s: f64,
    },
    /// Packets are overdue, so a number on the screen would be a frozen one.
    Late,
    Lost,
}

/// Prints until the events end, or the reader has gone.
pub(super) fn show(events: Receiver<Event>, json: bool, decimals: usize) -> io::Result<()> {
    let mut out = io::stdout().lock();
    let in_place = out.is_terminal() && !json;
    for event in events {
        let line = match event {
            Event::Sample { sample, time_s } if json => sample.json(time_s).to_string(),
            Event::Sample { sample, .. } => sample.text(decimals),
            Event::Late if in_place => format!("{NO_VALUE}  NO DATA"),
            Event::Late => continue,
            Event::Lost if json => json!({"valid": false, "fault": "link lost"}).to_string(),
            Event::Lost => format!("{NO_VALUE}  LINK LOST"),
        };
        if in_place {
            write!(out, "{REDRAW}{line}")?;
        } else {
            writeln!(out, "{line}")?;
        }
        out.flush()?;
    }
    if in_place {
        writeln!(out)?;
    }
    Ok(())
}
