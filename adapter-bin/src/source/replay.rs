//! A trace, played once at its recorded pace.

use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use weigh_engine::{Sample, SampleRate, Time};

use super::reader::{Converter, READ_WAIT};
use crate::trace::Trace;

/// Bounds a block after the process has stood still.
const MAX_BLOCK: usize = 1024;
const ENDED: &str = "the trace has ended; restart the node to play it again";

pub(super) struct Replay {
    trace: Trace,
    played: usize,
    /// The trace's clock runs on through a reopening, which a long gap in it brings about.
    began: Option<Instant>,
}

impl Replay {
    pub(super) fn load(path: &Path) -> anyhow::Result<Self> {
        Ok(Self {
            trace: Trace::read(path)?,
            played: 0,
            began: None,
        })
    }

    fn next(&self) -> Option<(Duration, Sample)> {
        let (time, sample) = self.trace.sample(self.played)?;
        Some((time.since(Time::ZERO), sample))
    }
}

impl Converter for Replay {
    fn open(&mut self) -> anyhow::Result<()> {
        ensure!(self.next().is_some(), ENDED);
        Ok(())
    }

    fn read(&mut self, block: &mut Vec<Sample>) -> anyhow::Result<()> {
        let began = *self.began.get_or_insert_with(Instant::now);
        let (due, _) = self.next().context(ENDED)?;
        thread::sleep(due.saturating_sub(began.elapsed()).min(READ_WAIT));
        let now = began.elapsed();
        while let Some((_, sample)) = self
            .next()
            .filter(|it| it.0 <= now && block.len() < MAX_BLOCK)
        {
            block.push(sample);
            self.played += 1;
        }
        Ok(())
    }

    fn close(&mut self) {}

    fn rate(&self) -> SampleRate {
        self.trace.rate()
    }

    fn outlasts_gaps(&self) -> bool {
        true
    }

    fn describe(&self) -> String {
        format!("a trace of {:.1} samples a second", self.rate().hz())
    }
}
