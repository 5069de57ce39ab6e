//! Accepts HTTP connections, and bounds what a slow or silent client can hold.

use std::cmp::Reverse;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::{ConnectInfo, Request};
use axum::http::header;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, yield_now};
use tracing::debug;

use super::timed_body::TimedBody;
use crate::config::allow::AllowLists;
use crate::tcp::accept;

const MAX_CONNECTIONS: usize = 128;
const MAX_HEADER_BYTES: usize = 16 * 1024;
/// For the header of a request, counted from the answer before, and again for its body.
const ARRIVAL_TIME: Duration = Duration::from_secs(10);

#[derive(Clone, Copy)]
struct Activity {
    peer: IpAddr,
    since: Instant,
    is_stream: bool,
}

/// What a connection last did, shared by its task and the listener.
#[derive(Clone)]
struct Tracker(Arc<Mutex<Activity>>);

impl Tracker {
    fn lock(&self) -> std::sync::MutexGuard<'_, Activity> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Dropping it closes the connection.
struct Client(Tracker, AbortHandle);

impl Drop for Client {
    fn drop(&mut self) {
        self.1.abort();
    }
}

/// Serves until it is dropped.
pub(super) async fn serve(listener: TcpListener, routes: Router, lists: AllowLists) {
    let mut clients: Vec<Client> = Vec::new();
    loop {
        let (stream, address) = accept(&listener).await;
        let peer = address.ip().to_canonical();
        if !peer.is_loopback() && !lists.may_connect(peer) {
            continue;
        }
        clients.retain(|client| !client.1.is_finished());
        if clients.len() >= MAX_CONNECTIONS {
            let activities: Vec<_> = clients.iter().map(|client| *client.0.lock()).collect();
            if let Some(index) = most_expendable(&activities) {
                clients.swap_remove(index);
            }
        }
        let tracker = Tracker(Arc::new(Mutex::new(Activity {
            peer,
            since: Instant::now(),
            is_stream: false,
        })));
        let conversation = converse(stream, address, routes.clone(), tracker.clone());
        let task = tokio::spawn(async move {
            if let Err(error) = conversation.await {
                debug!("the HTTP connection of {address} ended: {error}");
            }
        });
        clients.push(Client(tracker, task.abort_handle()));
        // Lets the connection that was replaced close before another is accepted.
        yield_now().await;
    }
}

/// The longest idle connection of the peer that has the most, an event stream only as its last.
fn most_expendable(all: &[Activity]) -> Option<usize> {
    let rank = |one: &Activity| {
        let held = all.iter().filter(|other| other.peer == one.peer).count();
        (held, !one.is_stream, Reverse(one.since))
    };
    let (index, _) = all.iter().enumerate().max_by_key(|(_, one)| rank(one))?;
    Some(index)
}

async fn converse(
    stream: TcpStream,
    address: SocketAddr,
    routes: Router,
    tracker: Tracker,
) -> hyper::Result<()> {
    let routes = TowerToHyperService::new(routes);
    let service = service_fn(move |mut request: Request<Incoming>| {
        request.extensions_mut().insert(ConnectInfo(address));
        tracker.lock().since = Instant::now();
        let request = request.map(|body| TimedBody::new(body, ARRIVAL_TIME));
        let (answer, tracker) = (routes.call(request), tracker.clone());
        async move {
            answer.await.inspect(|response| {
                let kind = response.headers().get(header::CONTENT_TYPE);
                tracker.lock().is_stream = kind.is_some_and(|kind| kind == "text/event-stream");
            })
        }
    });
    http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(ARRIVAL_TIME)
        .max_buf_size(MAX_HEADER_BYTES)
        .serve_connection(TokioIo::new(stream), service)
        .await
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_greediest_peer_loses_its_longest_idle_connection_and_streams_last() {
        let start = Instant::now();
        let at = |host, second, is_stream| Activity {
            peer: [192, 0, 2, host].into(),
            since: start + Duration::from_secs(second),
            is_stream,
        };
        let (modest, stream) = (at(1, 0, false), at(2, 1, true));
        let mixed = [modest, stream, at(2, 2, false), at(2, 3, false)];
        assert_eq!(most_expendable(&mixed), Some(2));
        assert_eq!(most_expendable(&[modest, stream, at(2, 2, true)]), Some(1));
    }
}
