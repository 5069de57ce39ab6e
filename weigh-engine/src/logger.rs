//! The data logger: which readings are worth a record. Its owner keeps them.

use std::time::Duration;

use crate::keys::Key;
use crate::lines::Lines;
use crate::reading::Reading;
use crate::units::Time;

/// What starts a [`Logger`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogTrigger {
    /// A press of [`Key::Log`].
    Key,
    /// This logic output, counted from 0, coming on.
    Output(usize),
}

/// What a [`Logger`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LogPlan {
    /// What starts a series. One that is under way ignores it.
    pub trigger: LogTrigger,
    /// How many records a series has. The first is of the reading that shows the trigger.
    pub records: u16,
    /// The time between them.
    pub period: Duration,
}

impl LogPlan {
    /// A series of so many records at each trigger.
    pub fn new(trigger: LogTrigger, records: u16, period: Duration) -> Self {
        Self {
            trigger,
            records,
            period,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Series {
    plan: LogPlan,
    start: Time,
    /// When the next record is due, in periods from the start.
    due: u128,
    left: u16,
}

/// Picks readings to record. It stands beside the scale, so that it can run on another thread.
#[derive(Clone, Copy, Debug, Default)]
pub struct Logger {
    /// The presses of the key and the outputs in the reading before.
    before: Option<(u16, Lines)>,
    series: Option<Series>,
}

impl Logger {
    /// Takes the next reading and the plan in force, if there is one; a change of plan ends the
    /// series. For a reading that is to be recorded, returns how long its series has run. Records
    /// that a gap in the readings has missed are not made up.
    pub fn observe(&mut self, plan: Option<LogPlan>, reading: &Reading) -> Option<Duration> {
        let (presses, outputs) = (reading.presses.of(Key::Log), reading.outputs);
        let before = self.before.replace((presses, outputs));
        self.series.take_if(|series| Some(series.plan) != plan);
        let (plan, (old_presses, old_outputs)) = plan.zip(before)?;
        let is_triggered = match plan.trigger {
            LogTrigger::Key => presses != old_presses,
            LogTrigger::Output(line) => (outputs & !old_outputs).contains(line),
        };
        let started = (is_triggered && plan.records > 0).then_some(Series {
            plan,
            start: reading.time,
            due: 0,
            left: plan.records,
        });
        self.series = self.series.or(started);

        let series = self.series.as_mut()?;
        let elapsed = reading.time.since(series.start);
        let periods = elapsed.as_nanos() / plan.period.as_nanos().max(1);
        if periods < series.due {
            return None;
        }
        (series.due, series.left) = (periods + 1, series.left - 1);
        self.series.take_if(|series| series.left == 0);
        Some(elapsed)
    }

    /// Whether a series is under way.
    pub fn is_running(&self) -> bool {
        self.series.is_some()
    }

    /// Ends the series.
    pub fn stop(&mut self) {
        self.series = None;
    }
}
