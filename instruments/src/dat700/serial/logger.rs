//! The data logger's settings, and its records as the instrument downloads them.

use std::time::Duration;

use weigh_engine::{Lines, LogPlan, LogTrigger, Quantity, Snapshot};

use super::frame::weight;
use super::settings::{chosen, is_trade};
use crate::dat700::slots;

/// The length of a [`LogLine`].
pub const LOG_LINE_BYTES: usize = 41;
/// One record of a download, in ASCII, with its CR LF.
pub type LogLine = [u8; LOG_LINE_BYTES];

const CAPACITY: u32 = 60_000;
const MAX_SECONDS: u64 = 999_999;
/// Each of these by its code in the settings.
const RECORDS: [Option<u16>; 3] = [None, Some(1), Some(1000)];
const TRIGGERS: [LogTrigger; 3] = [
    LogTrigger::Key,
    LogTrigger::Output(0),
    LogTrigger::Output(1),
];
/// The last is every value, up to 250 Hz.
const PERIODS_MS: [u64; 10] = [
    600_000, 300_000, 60_000, 10_000, 5000, 2000, 1000, 200, 100, 4,
];

/// An instrument's data logger, from [`Profile::data_logger`](crate::Profile::data_logger).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DataLogger;

impl DataLogger {
    /// How many records are kept before the oldest make way.
    pub fn capacity(self) -> u32 {
        CAPACITY
    }

    /// What the settings ask of a [`Logger`](weigh_engine::Logger), unless it is off.
    pub fn plan(self, scale: &Snapshot) -> Option<LogPlan> {
        let records = chosen(scale, slots::LOGGER_MODE, &RECORDS)??;
        let trigger = chosen(scale, slots::LOGGER_TRIGGER, &TRIGGERS)?;
        let period = Duration::from_millis(chosen(scale, slots::LOGGER_FREQUENCY, &PERIODS_MS)?);
        (!is_trade(scale)).then(|| LogPlan::new(trigger, records, period))
    }

    /// The record of a reading, so long after its series began.
    pub fn line(self, elapsed: Duration, scale: &Snapshot) -> LogLine {
        let seconds = elapsed.as_secs().min(MAX_SECONDS);
        let weights = [Quantity::Gross, Quantity::Net, Quantity::Peak];
        let weights = weights.map(|quantity| weight(scale, quantity)).join(";");
        let digits = |lines: Lines| {
            format!(
                "{}{}",
                u8::from(lines.contains(0)),
                u8::from(lines.contains(1))
            )
        };
        let (inputs, outputs) = (digits(scale.reading.inputs), digits(scale.reading.outputs));
        let mut text = format!("{seconds:6};{weights};{inputs};{outputs}\r\n")
            .into_bytes()
            .into_iter();
        std::array::from_fn(|_| text.next().unwrap_or(b' '))
    }
}
