//! The table of connected clients, and which of them must go.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use tokio::sync::Notify;
use tokio::task::JoinHandle;
use tokio::time::Instant;

use super::ServerConfig;
use super::log::Log;

/// How many connections may await their first request in a full table. More than one, so that
/// masters that reconnect together do not displace each other.
const WAITING_ROOM: usize = 8;
/// A client that has made a request within this time counts as polling.
const POLLING: Duration = Duration::from_secs(10);
const NEVER: u64 = 0;

/// When a client last made a request. Its task only stores a time, so requests touch no timer.
#[derive(Debug)]
pub(super) struct Activity {
    connected: Instant,
    nanos_to_last_request: AtomicU64,
    first_request: Arc<Notify>,
}

impl Activity {
    pub(super) fn new(connected: Instant, first_request: Arc<Notify>) -> Self {
        Self {
            connected,
            nanos_to_last_request: AtomicU64::new(NEVER),
            first_request,
        }
    }

    pub(super) fn record(&self, now: Instant) {
        let nanos = u64::try_from((now - self.connected).as_nanos()).unwrap_or(u64::MAX);
        if self
            .nanos_to_last_request
            .swap(nanos.max(NEVER + 1), Ordering::Relaxed)
            == NEVER
        {
            self.first_request.notify_one();
        }
    }

    fn is_silent(&self) -> bool {
        self.nanos_to_last_request.load(Ordering::Relaxed) == NEVER
    }

    fn idle_since(&self) -> Instant {
        self.connected + Duration::from_nanos(self.nanos_to_last_request.load(Ordering::Relaxed))
    }
}

/// Dropping a client closes its connection.
#[derive(Debug)]
struct Client {
    address: SocketAddr,
    activity: Arc<Activity>,
    task: JoinHandle<()>,
}

impl Drop for Client {
    fn drop(&mut self) {
        self.task.abort();
    }
}

#[derive(Debug)]
pub(super) struct Clients {
    table: Vec<Client>,
    config: ServerConfig,
    log: Arc<Log>,
}

impl Clients {
    pub(super) fn new(config: ServerConfig, log: Arc<Log>) -> Self {
        Self {
            table: Vec::new(),
            config,
            log,
        }
    }

    pub(super) fn admit(
        &mut self,
        address: SocketAddr,
        activity: Arc<Activity>,
        task: JoinHandle<()>,
    ) {
        self.config.roster.add(address, task.abort_handle());
        self.table.push(Client {
            address,
            activity,
            task,
        });
        self.make_room();
    }

    /// Restores the limits. Call it after each first request.
    pub(super) fn make_room(&mut self) {
        self.forget_closed();
        let limit = self.config.max_clients;
        while self.table.len() > limit.get() {
            let silent = self
                .table
                .iter()
                .filter(|client| client.activity.is_silent())
                .count();
            let (victim, which) = if silent > WAITING_ROOM.min(limit.get()) {
                (
                    self.most_expendable(Activity::is_silent),
                    "which never made a request",
                )
            } else if self.table.len() - silent > limit.get() {
                (
                    self.most_expendable(|activity| !activity.is_silent()),
                    "the longest idle",
                )
            } else {
                return;
            };
            let Some(index) = victim else { return };
            self.log
                .replaced(self.table.remove(index).address, which, limit);
        }
    }

    /// Closes the clients that are past the idle limit. Returns when the next one could be.
    pub(super) fn expire(&mut self, now: Instant) -> Option<Instant> {
        let limit = self.config.idle_timeout?;
        self.forget_closed();
        loop {
            let (index, idle_since) = self.longest_idle()?;
            let expiry = idle_since.checked_add(limit)?;
            if expiry > now {
                return Some(expiry);
            }
            let expired = self.table.remove(index);
            self.log
                .closed(expired.address, format_args!("no request for {limit:?}"));
        }
    }

    fn forget_closed(&mut self) {
        self.table.retain(|client| !client.task.is_finished());
    }

    fn longest_idle(&self) -> Option<(usize, Instant)> {
        let times = self.table.iter().map(|client| client.activity.idle_since());
        times.enumerate().min_by_key(|&(_, idle_since)| idle_since)
    }

    /// The longest idle. If all are polling, that of the address which has the most: a burst
    /// from one host would otherwise make another's master the longest idle between two polls.
    fn most_expendable(&self, among: fn(&Activity) -> bool) -> Option<usize> {
        let candidates = || {
            let all = self.table.iter().enumerate();
            all.filter(|(_, client)| among(&client.activity))
        };
        let mut held = HashMap::<IpAddr, usize>::new();
        for (_, client) in candidates() {
            *held.entry(client.address.ip()).or_default() += 1;
        }
        let now = Instant::now();
        let (index, _) = candidates().min_by_key(|(_, client)| {
            let idle_since = client.activity.idle_since();
            let is_polling = now - idle_since < POLLING;
            let crowd = is_polling.then(|| Reverse(held.get(&client.address.ip())));
            (crowd, idle_since)
        })?;
        Some(index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_greediest_address_loses_a_client_unless_one_has_stopped_polling() {
        let mut clients = Clients::new(ServerConfig::default(), Arc::default());
        let admit = |clients: &mut Clients, host, idle_s| {
            let connected = Instant::now() - Duration::from_secs(idle_s);
            let activity = Arc::new(Activity::new(connected, Arc::default()));
            let task = tokio::spawn(std::future::pending());
            clients.admit(([192, 0, 2, host], 1).into(), activity, task);
            clients.most_expendable(|_| true)
        };
        assert_eq!(admit(&mut clients, 1, 2), Some(0));
        assert_eq!(admit(&mut clients, 2, 1), Some(0));
        assert_eq!(admit(&mut clients, 2, 0), Some(1));
        assert_eq!(admit(&mut clients, 3, 10), Some(3));
    }

    #[tokio::test]
    async fn a_request_postpones_expiry_and_no_limit_means_none() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        let mut clients = Clients::new(ServerConfig::default(), Arc::default());
        let activities = [(); 2].map(|()| Arc::new(Activity::new(start, Arc::default())));
        for activity in &activities {
            let task = tokio::spawn(std::future::pending());
            clients.admit(([127, 0, 0, 1], 1).into(), Arc::clone(activity), task);
        }
        activities[0].record(at(100));
        assert_eq!(
            (clients.expire(at(599)), clients.table.len()),
            (Some(at(600)), 2)
        );
        assert_eq!(
            (clients.expire(at(600)), clients.table.len()),
            (Some(at(700)), 1)
        );
        for limit in [None, Some(Duration::MAX)] {
            clients.config.idle_timeout = limit;
            assert_eq!((clients.expire(at(9999)), clients.table.len()), (None, 1));
        }
    }
}
