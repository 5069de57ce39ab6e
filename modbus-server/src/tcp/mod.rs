//! The Tokio driver: accepts clients and gives each a task.

mod activity;
mod clients;
mod config;
mod connection;
mod log;
mod roster;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::sync::Notify;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, sleep_until};

use crate::{Access, RegisterMap};
use activity::Activity;
use clients::Clients;
pub use config::ServerConfig;
use log::Log;
pub use roster::Roster;

/// An error such as EMFILE leaves the listener readable, so retrying at once would spin.
const ACCEPT_RETRY_DELAY: Duration = Duration::from_millis(100);

/// Serves `map` to the clients of `listener` until this future is dropped, which closes them all.
///
/// It needs a Tokio runtime with I/O and time enabled; a current-thread runtime is enough.
/// Errors in accepting a client are logged and retried.
///
/// It returns only if `map` panics. All clients are then closed.
#[must_use = "it says why the server stopped"]
pub async fn serve<M: RegisterMap>(
    listener: TcpListener,
    map: Arc<M>,
    config: ServerConfig,
) -> io::Error {
    let mut tasks = JoinSet::new();
    let log = Arc::new(Log::default());
    let policy = config.access.clone();
    let first_request = Arc::new(Notify::new());
    let mut clients = Clients::new(config, Arc::clone(&log));
    loop {
        let next_expiry = clients.expire(Instant::now());
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            Some(ended) = tasks.join_next() => match ended {
                Err(error) if error.is_panic() => {
                    return io::Error::other(format!("Modbus TCP has stopped: {error}"));
                }
                _ => continue,
            },
            () = reach(next_expiry) => continue,
            () = first_request.notified() => {
                clients.make_room(Instant::now());
                continue;
            }
        };
        match accepted {
            Ok((stream, address)) => {
                let access = policy.decide(address.ip());
                if access == Access::Denied {
                    log.denied(address);
                    continue;
                }
                let activity = Arc::new(Activity::new(Instant::now(), Arc::clone(&first_request)));
                let task = tasks.spawn(connection::run(
                    stream,
                    address,
                    access,
                    Arc::clone(&map),
                    Arc::clone(&activity),
                    Arc::clone(&log),
                ));
                clients.admit(address, activity, task);
                // Lets a replaced client close, and the others be served, during a burst.
                tokio::task::yield_now().await;
            }
            Err(error) => {
                log.accept_failed(&error);
                sleep(ACCEPT_RETRY_DELAY).await;
            }
        }
    }
}

async fn reach(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) => sleep_until(deadline).await,
        None => std::future::pending().await,
    }
}
