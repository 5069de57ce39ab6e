//! The log, on standard error. A reader that stops loses lines; it stalls neither the node nor its exit.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::{self, SyncSender};
use std::time::{Duration, Instant};
use std::{env, thread};

use anyhow::Context;
use tracing::level_filters::LevelFilter;

use crate::threads::spawn;

const BACKLOG_LINES: usize = 1024;
const EXIT_PATIENCE: Duration = Duration::from_secs(1);
const EXIT_POLL: Duration = Duration::from_millis(1);

/// Dropping it waits a moment for the lines that are left.
pub(crate) struct Log(Arc<Backlog>);

struct Backlog {
    lines: SyncSender<Vec<u8>>,
    unwritten: AtomicUsize,
    lost: AtomicUsize,
}

/// Starts logging at the level in `SCALENODE_LOG`.
pub(crate) fn start() -> anyhow::Result<Log> {
    // Not through `Stderr`, whose lock a blocked write would hold.
    let stderr = io::stderr().as_fd().try_clone_to_owned();
    let log = Log::to(File::from(stderr.context("cannot open the log")?))?;
    let level = env::var("SCALENODE_LOG")
        .ok()
        .and_then(|level| level.parse().ok());
    tracing_subscriber::fmt()
        .with_max_level(level.unwrap_or(LevelFilter::INFO))
        .with_target(false)
        .with_writer(Arc::clone(&log.0))
        .init();
    Ok(log)
}

impl Log {
    fn to(mut out: impl Write + Send + 'static) -> anyhow::Result<Self> {
        let (lines, queue) = mpsc::sync_channel(BACKLOG_LINES);
        let backlog = Arc::new(Backlog {
            lines,
            unwritten: AtomicUsize::new(0),
            lost: AtomicUsize::new(0),
        });
        let log = Self(Arc::clone(&backlog));
        spawn("log", move || {
            for mut line in queue {
                if let lost @ 1.. = backlog.lost.swap(0, SeqCst) {
                    line.extend(format!("the log's reader is slow: {lost} lines lost\n").bytes());
                }
                // There is nowhere left to report a failure of this.
                let _ = out.write_all(&line);
                backlog.unwritten.fetch_sub(1, SeqCst);
            }
        })?;
        Ok(log)
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let start = Instant::now();
        while self.0.unwritten.load(SeqCst) > 0 && start.elapsed() < EXIT_PATIENCE {
            thread::sleep(EXIT_POLL);
        }
    }
}

impl Write for &Backlog {
    /// The subscriber writes each line whole.
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        self.unwritten.fetch_add(1, SeqCst);
        if self.lines.try_send(line.to_vec()).is_err() {
            self.unwritten.fetch_sub(1, SeqCst);
            self.lost.fetch_add(1, SeqCst);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};
    use std::os::unix::net::UnixStream;

    use super::*;

    #[test]
    fn a_reader_that_stops_holds_nothing_up_and_is_told_what_it_has_lost() {
        const LINES: usize = 5000;
        const WATCHDOG: Duration = Duration::from_secs(60);
        let (writer, reader) = UnixStream::pair().unwrap();
        let (ended, has_ended) = mpsc::channel();
        thread::spawn(move || {
            let (log, line) = (Log::to(writer).unwrap(), "x".repeat(999) + "\n");
            for _ in 0..LINES {
                (&*log.0).write_all(line.as_bytes()).unwrap();
            }
            drop(log);
            ended.send(())
        });
        has_ended.recv_timeout(WATCHDOG).unwrap();

        reader.set_read_timeout(Some(WATCHDOG)).unwrap();
        let (mut lines, mut kept, mut lost) = (BufReader::new(reader).lines(), 0, 0);
        while kept + lost < LINES {
            match lines.next().unwrap().unwrap().split(' ').nth(5) {
                Some(count) => lost += count.parse::<usize>().unwrap(),
                None => kept += 1,
            }
        }
        assert!(kept >= BACKLOG_LINES && lost > 0 && kept + lost == LINES);
    }
}
