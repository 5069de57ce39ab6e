//! The data logger: a task that picks the records, and a thread that does its disk work.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use instruments::{DataLogger, LogLine, ScaleLink};
use tokio::sync::{mpsc, oneshot};
use tokio::time::{MissedTickBehavior, interval};
use weigh_engine::Logger;

use crate::scale::{Tap, next_reading};
use crate::store::{Directory, LogContents, LogFile, Trouble};
use crate::threads::spawn;

/// Four whole series. Records that find the queue full are lost, and counted.
const MAX_JOBS: usize = 4096;
/// How soon the logger follows its settings.
const POLL_PERIOD: Duration = Duration::from_millis(20);

enum Job {
    Append(LogLine),
    Read(oneshot::Sender<io::Result<LogContents>>),
    Erase(oneshot::Sender<io::Result<()>>),
}

pub(crate) struct DataLog {
    profile: DataLogger,
    logger: Mutex<Logger>,
    jobs: mpsc::Sender<Job>,
    lost: Arc<AtomicUsize>,
    /// After `jobs`, whose end ends the thread.
    _writer: Joined,
}

/// Lets the records that are queued reach the disk before the node stops.
struct Joined(Option<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        // A thread that panicked has said so already.
        let _ = self.0.take().map(JoinHandle::join);
    }
}

impl DataLog {
    pub(crate) fn open(profile: DataLogger, directory: &Arc<Directory>) -> anyhow::Result<Self> {
        let file = LogFile::open(Arc::clone(directory), profile.capacity())?;
        let (jobs, queue) = mpsc::channel(MAX_JOBS);
        let lost = Arc::<AtomicUsize>::default();
        let counter = Arc::clone(&lost);
        let writer = spawn("data-log", move || write(file, queue, &counter))?;
        Ok(Self {
            profile,
            logger: Mutex::default(),
            jobs,
            lost,
            _writer: Joined(Some(writer)),
        })
    }

    /// Never returns. The scale passes on its readings only while the logger is switched on.
    pub(crate) async fn run(self: Arc<Self>, scale: Arc<dyn ScaleLink>, tap: Tap) {
        let mut ticks = interval(POLL_PERIOD);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut listener = None;
        loop {
            let tapped = tokio::select! {
                biased;
                reading = next_reading(listener.as_mut()) => Some(reading),
                _ = ticks.tick() => None,
            };
            let mut snapshot = scale.snapshot();
            match tapped {
                Some(reading) => snapshot.reading = reading,
                // A source at fault may give no readings, and a trigger still gets its record.
                None if listener.is_none() || !snapshot.reading.is_valid() => {}
                None => continue,
            }
            let plan = self.profile.plan(&snapshot);
            listener = plan.map(|_| listener.take().unwrap_or_else(|| tap.listen()));
            if let Some(elapsed) = self.logger().observe(plan, &snapshot.reading) {
                let line = self.profile.line(elapsed, &snapshot);
                if self.jobs.try_send(Job::Append(line)).is_err() {
                    self.lost.fetch_add(1, Ordering::Relaxed);
                }
            }
        }
    }

    pub(crate) fn logger(&self) -> MutexGuard<'_, Logger> {
        self.logger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many records since the start a slow or failing disk may have lost.
    pub(crate) fn lost(&self) -> usize {
        self.lost.load(Ordering::Relaxed)
    }

    pub(crate) async fn read(&self) -> io::Result<LogContents> {
        self.ask(Job::Read).await
    }

    pub(crate) async fn erase(&self) -> io::Result<()> {
        self.ask(Job::Erase).await
    }

    async fn ask<T>(&self, job: fn(oneshot::Sender<io::Result<T>>) -> Job) -> io::Result<T> {
        let (sender, result) = oneshot::channel();
        // Without the thread, the job is dropped, and its sender with it.
        let _ = self.jobs.send(job(sender)).await;
        result.await.map_err(io::Error::other)?
    }
}

/// The records that have queued up during one write share the next.
fn write(mut file: LogFile, mut queue: mpsc::Receiver<Job>, lost: &AtomicUsize) {
    let mut lines = Vec::new();
    let mut trouble = Trouble::default();
    while let Some(job) = queue.blocking_recv() {
        if let Job::Append(line) = job {
            lines.push(line);
            if !queue.is_empty() && lines.len() < MAX_JOBS {
                continue;
            }
        }
        if !lines.is_empty() {
            if let Err(cause) = file.append(&lines) {
                lost.fetch_add(lines.len(), Ordering::Relaxed);
                trouble.report(format!("the data logger loses records: {cause}"));
            }
            lines.clear();
        }
        // A client that has left no longer wants its result.
        match job {
            Job::Append(_) => {}
            Job::Read(result) => drop(result.send(file.read())),
            Job::Erase(result) => drop(result.send(file.erase())),
        }
    }
}
