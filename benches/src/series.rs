//! What was measured of one contender.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::stats::{Distribution, micros};

const MEDIAN: u64 = 500;
const P99: u64 = 990;
pub(crate) const PERCENTILES: [(&str, u64); 5] = [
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
    pub(crate) figures: Vec<(&'static str, f64)>,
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

    pub(crate) fn percentiles(&self) -> [(&'static str, Option<f64>); 5] {
        PERCENTILES.map(|(name, rank)| (name, self.times.quantile(rank).map(micros)))
    }

    pub(crate) fn to_json(&self) -> Value {
        json!({
            "name": self.name,
            "samples": self.times.count(),
            "microseconds": BTreeMap::from(self.percentiles()),
            "round_medians": self.round_medians,
            "figures": self.figures.iter().copied().collect::<BTreeMap<_, _>>(),
        })
    }
}
