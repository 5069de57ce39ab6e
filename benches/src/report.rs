//! Results as text and as JSON.

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::json;

use crate::histogram;
use crate::options::Plan;
use crate::series::{PERCENTILES, Series};

const JSON_FORMAT: u32 = 1;

/// Prints the results, and writes the files that the plan asks for.
pub(crate) fn publish(plan: &Plan, title: &str, series: &[Series]) -> Result<()> {
    std::io::stdout().write_all(text(title, series)?.as_bytes())?;
    if let Some(path) = &plan.json {
        let series: Vec<_> = series.iter().map(Series::to_json).collect();
        let report = json!({ "format": JSON_FORMAT, "title": title, "series": series });
        save(path, &format!("{report:#}\n"))?;
    }
    if let Some(path) = &plan.svg {
        save(path, &histogram::draw(title, series)?)?;
    }
    Ok(())
}

fn save(path: &Path, content: &str) -> Result<()> {
    std::fs::write(path, content).with_context(|| format!("cannot write {}", path.display()))
}

fn text(title: &str, all: &[Series]) -> Result<String> {
    let mut out = format!("{title}\n{:<36}{:>9}", "  µs", "samples");
    for (name, _) in PERCENTILES {
        write!(out, "{name:>9}")?;
    }
    for series in all {
        write!(out, "\n  {:<34}{:>9}", series.name, series.times.count())?;
        for (_, time) in series.percentiles() {
            let time = time.map_or("-".into(), |time| format!("{time:.1}"));
            write!(out, "{time:>9}")?;
        }
        out += "\n    ";
        for (name, value) in &series.figures {
            write!(out, "  {name}={value}")?;
        }
    }
    Ok(out + "\n")
}
