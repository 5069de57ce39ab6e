//! Drives one line or DAC on a thread of its own, so that a slow one delays nothing else.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicI32};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use anyhow::Context;
use arc_swap::ArcSwapOption;
use tracing::warn;

use super::gpio::Output;
use super::target::Target;
use super::{Common, HEARTBEAT, Health, RETRY, spawn};
use crate::threads::STALL;

/// How long an exit or a panic waits for a device that hangs.
pub(super) const LAST_WRITE: Duration = Duration::from_secs(1);
const LAST_WRITE_POLL: Duration = Duration::from_millis(1);

struct State {
    wanted: AtomicI32,
    target: Target,
    /// Shared, because a panic on the output's own thread must still reach it.
    device: ArcSwapOption<Box<dyn Output>>,
    finished: AtomicBool,
}

#[derive(Clone)]
pub(super) struct Driver {
    state: Arc<State>,
    thread: Thread,
}

impl Driver {
    /// Returns once the output is in its safe state.
    pub(super) fn start(common: Arc<Common>, target: Target) -> anyhow::Result<Self> {
        let state = Arc::new(State {
            wanted: AtomicI32::new(target.safe),
            target,
            device: ArcSwapOption::empty(),
            finished: AtomicBool::new(false),
        });
        let Target { name, safe, .. } = &state.target;
        state.write(*safe).context(name.clone())?;
        let own = Arc::clone(&state);
        let thread = spawn("io-output", move || own.run(&common))?;
        Ok(Self { state, thread })
    }

    /// `None` is the safe state. It never waits: a slow device skips to the latest code.
    pub(super) fn set(&self, code: Option<i32>) {
        let code = code.unwrap_or(self.state.target.safe);
        if self.state.wanted.swap(code, Release) != code {
            self.thread.unpark();
        }
    }
}

/// Puts every output in its safe state for good.
pub(super) fn make_safe(common: &Common, drivers: &[Driver]) {
    common.stopped.store(true, Release);
    for driver in drivers {
        driver.thread.unpark();
    }
    let deadline = Instant::now() + LAST_WRITE;
    for Driver { state, thread } in drivers {
        if thread.id() == thread::current().id() {
            if let Some(device) = state.device.load_full() {
                // This thread is panicking, and can do no more than try.
                let _ = device.write(state.target.safe);
            }
            continue;
        }
        while !state.finished.load(Acquire) && Instant::now() < deadline {
            thread::sleep(LAST_WRITE_POLL);
        }
    }
}

/// The scale's count of heartbeats, and since when it has stood there.
struct Heard(u32, Instant);

impl Heard {
    fn is_stalled(&mut self, heartbeats: u32, now: Instant) -> bool {
        if heartbeats != self.0 {
            *self = Self(heartbeats, now);
        }
        now - self.1 >= STALL
    }
}

impl State {
    fn run(&self, common: &Common) {
        let mut health = Health::new(&self.target.name);
        let mut written = (self.target.safe, Instant::now());
        let mut heard = Heard(common.heartbeats.load(Acquire), Instant::now());
        let mut is_broken = false;
        while !common.is_stopped() {
            let (heartbeats, now) = (common.heartbeats.load(Acquire), Instant::now());
            let is_stalled = heard.is_stalled(heartbeats, now);
            let wanted = self.wanted.load(Acquire);
            let code = if is_stalled { self.target.safe } else { wanted };
            // Writing again also finds a device that has gone while nothing changed.
            if (code != written.0 && !is_broken) || now - written.1 >= RETRY {
                if is_stalled && code != written.0 {
                    warn!(
                        "{} goes to its safe state: the scale has stalled",
                        health.name
                    );
                }
                written = (code, now);
                is_broken = !self.write_logged(code, &mut health);
            }
            thread::park_timeout(HEARTBEAT);
        }
        self.write_logged(self.target.safe, &mut health);
        self.finished.store(true, Release);
    }

    fn write_logged(&self, code: i32, health: &mut Health) -> bool {
        // One lost transfer on a bus must not keep a valve open until the next retry.
        let result = self.write(code).or_else(|_| self.write(code));
        match &result {
            Ok(()) => health.works(),
            Err(cause) => {
                // A DAC that refuses one code must not stay at the one before.
                let _ = self.write(self.target.safe);
                health.failed(cause);
            }
        }
        result.is_ok()
    }

    fn write(&self, code: i32) -> anyhow::Result<()> {
        let device = if let Some(device) = self.device.load_full() {
            device
        } else {
            let device = Arc::new((self.target.open)()?);
            self.device.store(Some(Arc::clone(&device)));
            device
        };
        device.write(code).inspect_err(|_| self.device.store(None))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heartbeats_that_wrap_are_no_stall_and_their_end_is_one() {
        let start = Instant::now();
        let mut heard = Heard(u32::MAX - 1, start);
        let looks = [(u32::MAX, 1), (0, 2), (1, 3), (1, 4), (2, 5)];
        let stalls = looks.map(|(count, turn)| heard.is_stalled(count, start + STALL * turn));
        assert_eq!(stalls, [false, false, false, true, false]);
    }
}
