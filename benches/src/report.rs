//! Results as text and as JSON.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::io::Write as _;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::histogram;
use crate::options::Plan;
use crate::stats::{Distribution, micros};

const JSON_FORMAT: u32 = 1;
const MEDIAN: u64 = 500;
const P99: u64 = 990;
const PERCENTILES: [(&str, u64); 5] = [
    ("p50", MEDIAN),
    ("p90", 900),
    ("p99", P99),
    ("p99.9", 999),
    ("max", 1000),
];

/// The times of one contender, and whatever else was counted beside them.
#[derive(Debug, Default)]
pub(crate) struct Series {
    pub(crate) name: String,
    pub(crate) times: Distribution,
    round_medians: Vec<f64>,
    figures: Vec<(&'static str, f64)>,
}

impl Series {
    pub(crate) fn new(name: String) -> Self {
        Self {
            name,
            ..Self::default()
        }
    }

    pub(crate) fn add_round(&mut self, times: &Distribution) {
        self.times.merge(times);
        self.round_medians
            .extend(times.quantile(MEDIAN).map(micros));
    }

    /// Adds a figure, to two decimals.
    pub(crate) fn with(mut self, name: &'static str, value: f64) -> Self {
        self.figures.push((name, (value * 100.0).round() / 100.0));
        self
    }

    /// Adds the ratios of the median and the 99th percentile to the floor's.
    pub(crate) fn against(mut self, floor: &Self) -> Self {
        for (name, rank) in [("p50_to_floor", MEDIAN), ("p99_to_floor", P99)] {
            if let Some((own, floor)) = self.times.quantile(rank).zip(floor.times.quantile(rank)) {
                self = self.with(name, own.div_duration_f64(floor));
            }
        }
        self
    }

    fn percentiles(&self) -> [(&'static str, Option<f64>); 5] {
        PERCENTILES.map(|(name, rank)| (name, self.times.quantile(rank).map(micros)))
    }

    fn to_json(&self) -> Value {
        json!({
            "name": self.name,
            "samples": self.times.count(),
            "microseconds": BTreeMap::from(self.percentiles()),
            "round_medians": self.round_medians,
            "figures": self.figures.iter().copied().collect::<BTreeMap<_, _>>(),
        })
    }
}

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
