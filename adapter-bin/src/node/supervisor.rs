//! Tells systemd how the node is. Without `NOTIFY_SOCKET` all of it does nothing.

use std::future;

use sd_notify::NotifyState;
use tracing::{debug, info, warn};

/// So many tries fit into the watchdog's time, so that one late answer costs no restart.
const TRIES_PER_TIMEOUT: u32 = 4;
const RUNNING: NotifyState<'_> = NotifyState::Status("Running");

/// A thread's name, and a call that wakes it and returns how many turns its loop has made.
pub(super) type Pulse<'a> = (&'static str, &'a dyn Fn() -> usize);

pub(super) fn ready() {
    notify(&[NotifyState::Ready, RUNNING]);
}

pub(super) fn stopping() {
    notify(&[NotifyState::Stopping]);
}

/// Feeds the watchdog whenever every thread has made a turn since it was last woken. It runs on
/// the runtime's one thread, and so vouches for that too. It never returns.
pub(super) async fn feed_watchdog<const N: usize>(threads: [Pulse<'_>; N]) {
    let Some(timeout) = sd_notify::watchdog_enabled() else {
        return future::pending().await;
    };
    let ask = || threads.map(|(name, turns)| (name, turns()));
    let mut before = ask();
    let mut was_stuck = false;
    loop {
        tokio::time::sleep(timeout / TRIES_PER_TIMEOUT).await;
        let now = ask();
        let stuck = now.iter().find(|thread| before.contains(thread));
        if let Some((name, _)) = stuck {
            let status = format!("the {name} thread does not answer");
            if !was_stuck {
                warn!("{status}");
            }
            notify(&[NotifyState::Status(&status)]);
        } else {
            if was_stuck {
                info!("every thread answers again");
            }
            notify(&[NotifyState::Watchdog, RUNNING]);
        }
        (was_stuck, before) = (stuck.is_some(), now);
    }
}

fn notify(states: &[NotifyState<'_>]) {
    if let Err(cause) = sd_notify::notify(states) {
        debug!("cannot notify the service manager: {cause}");
    }
}
