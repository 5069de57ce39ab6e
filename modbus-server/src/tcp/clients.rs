//! The table of connected clients, and which of them must go.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use tokio::task::AbortHandle;
use tokio::time::Instant;

use super::ServerConfig;
use super::activity::Activity;
use super::log::Log;

/// How many connections may await their first request in a full table. More than one, so that
/// masters that reconnect together do not displace each other.
const WAITING_ROOM: usize = 8;
/// A client that has made a request within this time counts as polling.
const POLLING: Duration = Duration::from_secs(10);

/// Dropping a client closes its connection.
#[derive(Debug)]
struct Client {
    address: SocketAddr,
    activity: Arc<Activity>,
    task: AbortHandle,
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
        task: AbortHandle,
    ) {
        let now = activity.idle_since();
        self.config.roster.add(address, task.clone());
        self.table.push(Client {
            address,
            activity,
            task,
        });
        self.make_room(now);
    }

    /// Restores the limits, and lets the first requests of those that remain be served. Call it
    /// after each first request.
    pub(super) fn make_room(&mut self, now: Instant) {
        self.forget_closed();
        while let Some((index, which)) = self.one_too_many(now) {
            let address = self.table.remove(index).address;
            self.log.replaced(address, which, self.config.max_clients);
        }
        for client in &self.table {
            client.activity.confirm();
        }
    }

    fn one_too_many(&self, now: Instant) -> Option<(usize, &'static str)> {
        let limit = self.config.max_clients.get();
        if self.table.len() <= limit {
            return None;
        }
        let silent = self.table.iter().filter(|it| it.activity.is_silent());
        let silent = silent.count();
        if silent > WAITING_ROOM.min(limit) {
            let index = self.most_expendable(Activity::is_silent, now)?;
            Some((index, "which never made a request"))
        } else if self.table.len() - silent > limit {
            let index = self.most_expendable(|it| !it.is_silent(), now)?;
            Some((index, "the least active"))
        } else {
            None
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
    /// Among equals, one that has made a single request goes first, which keeps a crowd of hosts out.
    fn most_expendable(&self, among: fn(&Activity) -> bool, now: Instant) -> Option<usize> {
        let candidates = || {
            let all = self.table.iter().enumerate();
            all.filter(|(_, client)| among(&client.activity))
        };
        let mut held = HashMap::<IpAddr, usize>::new();
        for (_, client) in candidates() {
            *held.entry(client.address.ip()).or_default() += 1;
        }
        let (index, _) = candidates().min_by_key(|(_, client)| {
            let idle_since = client.activity.idle_since();
            let is_polling = now - idle_since < POLLING;
            let crowd = is_polling.then(|| {
                (
                    Reverse(held.get(&client.address.ip())),
                    client.activity.has_repeated(),
                )
            });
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
            let task = tokio::spawn(std::future::pending::<()>()).abort_handle();
            clients.admit(([192, 0, 2, host], 1).into(), activity, task);
            clients.most_expendable(|_| true, Instant::now())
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
            let task = tokio::spawn(std::future::pending::<()>()).abort_handle();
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

    #[tokio::test]
    async fn a_client_counts_as_polling_for_ten_seconds_even_after_a_century() {
        let start = Instant::now();
        let at = |millis| {
            start + Duration::from_secs(100 * 365 * 86_400) + Duration::from_millis(millis)
        };
        let config = ServerConfig {
            max_clients: 1.try_into().unwrap(),
            ..ServerConfig::default()
        };
        let mut clients = Clients::new(config, Arc::default());
        let mut survivor = |host: u8, requests: &[u64]| {
            let activity = Arc::new(Activity::new(start, Arc::default()));
            let task = tokio::spawn(std::future::pending::<()>()).abort_handle();
            clients.admit(
                ([192, 0, 2, host], host.into()).into(),
                Arc::clone(&activity),
                task,
            );
            for &millis in requests {
                activity.record(at(millis));
                clients.make_room(at(millis));
            }
            assert_eq!(clients.table.len(), 1);
            clients.table[0].address.port()
        };
        assert_eq!(survivor(1, &[0, 1000]), 1);
        assert_eq!(survivor(2, &[10_999]), 1);
        assert_eq!(survivor(3, &[11_000]), 3);
    }
}
