//! Watches the threads that must not stop, and tells systemd how the node is, if it listens.

use std::time::Duration;

use sd_notify::NotifyState;
use tracing::{debug, info, warn};

/// So many tries fit into the watchdog's time, so that one late answer costs no restart.
const TRIES_PER_TIMEOUT: u32 = 4;
const LONGEST_PERIOD: Duration = Duration::from_millis(250);
/// A thread that does not answer for this long is dead.
const PATIENCE: Duration = Duration::from_secs(3);
const RUNNING: NotifyState<'_> = NotifyState::Status("Running");

/// A thread's name, and a call that wakes it and returns how many turns its loop has made.
pub(super) type Pulse<'a> = (&'static str, &'a dyn Fn() -> usize);

pub(super) fn ready() {
    notify(&[NotifyState::Ready, RUNNING]);
}

pub(super) fn stopping() {
    notify(&[NotifyState::Stopping]);
}

/// Wakes the threads again and again, and feeds systemd's watchdog whenever each has made a turn
/// since. It runs on the runtime's one thread, and so vouches for that too. It never returns.
///
/// # Panics
/// If a thread is dead. That makes the outputs safe, and leaves its stack in the core dump.
pub(super) async fn watch<const N: usize>(threads: [Pulse<'_>; N]) {
    let watchdog = sd_notify::watchdog_enabled();
    let period = watchdog.map_or(LONGEST_PERIOD, |timeout| {
        LONGEST_PERIOD.min(timeout / TRIES_PER_TIMEOUT)
    });
    let tell = |states: &[NotifyState<'_>]| watchdog.inspect(|_| notify(states));
    let ask = || threads.map(|(name, turns)| (name, turns()));
    let mut before = ask();
    // Periods are counted, not time, so that a pause of the whole machine is nobody's fault.
    let mut silence = Duration::ZERO;
    loop {
        tokio::time::sleep(period).await;
        let now = ask();
        if let Some((name, _)) = now.iter().find(|thread| before.contains(thread)) {
            let status = format!("the {name} thread does not answer");
            if silence.is_zero() {
                warn!("{status}");
            }
            silence += period;
            assert!(silence < PATIENCE, "{status}, so the node stops");
            tell(&[NotifyState::Status(&status)]);
        } else {
            if !silence.is_zero() {
                info!("every thread answers again");
            }
            silence = Duration::ZERO;
            tell(&[NotifyState::Watchdog, RUNNING]);
        }
        before = now;
    }
}

fn notify(states: &[NotifyState<'_>]) {
    if let Err(cause) = sd_notify::notify(states) {
        debug!("cannot notify the service manager: {cause}");
    }
}
