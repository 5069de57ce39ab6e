//! A converter whose reads block, on a thread of its own.

use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use anyhow::ensure;
use instruments::Queue;
use tracing::{info, warn};
use weigh_engine::{Sample, SampleRate};

use super::timing::{RateMeter, spread};
use crate::threads::spawn;

/// The longest that [`Converter::read`] should wait, so that the thread notices a stop.
pub(crate) const READ_WAIT: Duration = Duration::from_millis(100);

/// A fifth of a second at the highest rate. More is dropped, which the scale sees as a gap.
const QUEUE_LENGTH: usize = 4096;
const FIRST_RETRY: Duration = Duration::from_millis(100);
const LAST_RETRY: Duration = Duration::from_secs(2);
/// A converter is reopened after this long without a sample, or [`SILENT_PERIODS`] if longer.
const SILENCE: Duration = Duration::from_secs(2);
const SILENT_PERIODS: u32 = 8;
/// After working for this long, a converter starts with a clean record.
const HEALTHY_AFTER: Duration = Duration::from_secs(10);
const MAX_LOGGED_FAILURES: usize = 16;
/// The kernel takes a second to disable the buffer of a dead sigma-delta converter.
const EXIT_PATIENCE: Duration = Duration::from_secs(2);

/// A device that gives conversions of one or more inputs.
pub(crate) trait Converter: Send {
    /// Finds the device and sets it up. It is called again after every failure.
    fn open(&mut self) -> anyhow::Result<()>;

    /// Adds the conversions that have come, oldest first, after waiting up to [`READ_WAIT`] for
    /// one. An error makes the weight invalid; its text should be the same for the same cause.
    fn read(&mut self, block: &mut Vec<Sample>) -> anyhow::Result<()>;

    /// Gives the device back. It follows every `open`, also one that failed.
    fn close(&mut self);

    /// The rate of an open converter. The scale designs its filters anew when it changes.
    fn rate(&self) -> SampleRate;

    /// The decimals of the latest conversion, if it is a weight that an instrument has shown.
    fn decimals(&self) -> Option<u8> {
        None
    }

    /// Whether what comes after a gap can be trusted. A device's cannot: it may have been reset
    /// and lost its gain, or a full buffer in the kernel may have kept its oldest conversions.
    fn outlasts_gaps(&self) -> bool {
        false
    }

    /// What an open converter is and how it is set up, in one line.
    fn describe(&self) -> String;
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub(super) at: Instant,
    /// None if the converter has failed.
    pub(super) conversion: Option<(Sample, SampleRate)>,
    pub(super) decimals: Option<u8>,
}

struct Shared {
    events: Queue<Event, QUEUE_LENGTH>,
    consumer: OnceLock<Thread>,
    stopping: AtomicBool,
}

/// Dropping it stops the thread, or leaves it behind if it is stuck in a driver.
pub(super) struct Reader {
    shared: Arc<Shared>,
    thread: Thread,
    ended: Receiver<Infallible>,
}

impl Reader {
    /// `name` starts each line in the log.
    pub(super) fn start(name: String, converter: Box<dyn Converter>) -> anyhow::Result<Self> {
        let shared = Arc::new(Shared {
            events: Queue::new(),
            consumer: OnceLock::new(),
            stopping: AtomicBool::new(false),
        });
        let (running, ended) = mpsc::channel();
        let worker = Worker {
            name,
            converter,
            shared: Arc::clone(&shared),
            retry: FIRST_RETRY,
            logged: Vec::new(),
            owes_good_news: true,
        };
        let thread = spawn("source", move || {
            worker.run();
            drop(running);
        })?;
        Ok(Self {
            shared,
            thread: thread.thread().clone(),
            ended,
        })
    }

    /// The thread that calls this first is unparked for every later event.
    pub(super) fn pop(&self) -> Option<Event> {
        self.shared.consumer.get_or_init(thread::current);
        self.shared.events.pop()
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.shared.stopping.store(true, Ordering::Release);
        self.thread.unpark();
        let _ = self.ended.recv_timeout(EXIT_PATIENCE);
    }
}

struct Worker {
    name: String,
    converter: Box<dyn Converter>,
    shared: Arc<Shared>,
    retry: Duration,
    logged: Vec<String>,
    owes_good_news: bool,
}

impl Worker {
    fn run(mut self) {
        while !self.is_stopping() {
            let outcome = self.converter.open().and_then(|()| self.stream());
            if let Err(failure) = outcome {
                self.send([Event {
                    at: Instant::now(),
                    conversion: None,
                    decimals: None,
                }]);
                self.log_once(format!("{failure:#}"));
            }
            self.converter.close();
            if !self.is_stopping() {
                thread::park_timeout(self.retry);
                self.retry = LAST_RETRY.min(self.retry * 2);
            }
        }
    }

    fn stream(&mut self) -> anyhow::Result<()> {
        let opened = Instant::now();
        let (mut block, mut last, mut meter) = (Vec::new(), opened, RateMeter::default());
        while !self.is_stopping() {
            let now = next_block(&mut *self.converter, &mut block, last)?;
            if block.is_empty() {
                continue;
            }
            let rate = self.converter.rate();
            let is_after_gap = last > opened && now - last >= rate.stale_after();
            ensure!(
                !is_after_gap || self.converter.outlasts_gaps(),
                "the conversions have had a gap, so it is set up anew"
            );
            let times = spread(block.len(), last, now, rate.period());
            self.send(block.iter().zip(times).map(|(&sample, at)| Event {
                at,
                conversion: Some((sample, rate)),
                decimals: self.converter.decimals(),
            }));
            last = now;

            if std::mem::take(&mut self.owes_good_news) {
                info!("{}: reading {}", self.name, self.converter.describe());
            }
            if now - opened >= HEALTHY_AFTER {
                self.retry = FIRST_RETRY;
                self.logged.clear();
            }
            if let Some(hz) = meter.observe(block.len(), now, rate) {
                warn!(
                    "{}: {hz:.1} samples a second arrive, but the filters are designed for {:.1}",
                    self.name,
                    rate.hz()
                );
            }
        }
        Ok(())
    }

    fn send(&self, events: impl IntoIterator<Item = Event>) {
        for event in events {
            self.shared.events.push(event);
        }
        if let Some(consumer) = self.shared.consumer.get() {
            consumer.unpark();
        }
    }

    fn log_once(&mut self, failure: String) {
        if self.logged.len() < MAX_LOGGED_FAILURES && !self.logged.contains(&failure) {
            warn!("{}: {failure}", self.name);
            self.logged.push(failure);
            self.owes_good_news = true;
        }
    }

    fn is_stopping(&self) -> bool {
        self.shared.stopping.load(Ordering::Acquire)
    }
}

/// Reads once, and returns when that was. It fails if nothing has come for too long after `last`.
fn next_block(
    converter: &mut dyn Converter,
    block: &mut Vec<Sample>,
    last: Instant,
) -> anyhow::Result<Instant> {
    block.clear();
    converter.read(block)?;
    let now = Instant::now();
    let patience = SILENCE.max(converter.rate().period() * SILENT_PERIODS);
    ensure!(
        !block.is_empty() || now - last < patience,
        "no conversion has come for {patience:.0?}"
    );
    Ok(now)
}

/// Opens a converter for one conversion, which it returns with the description.
pub(super) fn try_once(converter: &mut dyn Converter) -> anyhow::Result<(String, Sample)> {
    let outcome = converter.open().and_then(|()| {
        let (mut block, opened) = (Vec::new(), Instant::now());
        loop {
            next_block(converter, &mut block, opened)?;
            if let Some(&sample) = block.last() {
                return Ok((converter.describe(), sample));
            }
        }
    });
    converter.close();
    outcome
}
