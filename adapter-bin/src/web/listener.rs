//! Accepts HTTP connections, and bounds what a slow or silent client can hold.

use std::cmp::Reverse;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use axum::extract::{ConnectInfo, Request};
use axum::http::header;
use axum::{BoxError, Router};
use hyper::body::{Body, Bytes, Frame, Incoming, SizeHint};
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use socket2::SockRef;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, yield_now};
use tokio::time::{Sleep, sleep};
use tracing::debug;

use crate::config::allow::AllowLists;

const MAX_CONNECTIONS: usize = 128;
const MAX_HEADER_BYTES: usize = 16 * 1024;
/// For the header of a request, counted from the answer before, and again for its body.
const ARRIVAL_TIME: Duration = Duration::from_secs(10);
/// How long a client may leave what was sent to it untaken.
const DELIVERY_TIME: Duration = Duration::from_secs(30);
/// Lets a shortage of file descriptors pass.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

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
        let Ok((stream, address)) = listener.accept().await else {
            sleep(ACCEPT_PAUSE).await;
            continue;
        };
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
) -> Result<(), BoxError> {
    stream.set_nodelay(true)?;
    SockRef::from(&stream).set_tcp_user_timeout(Some(DELIVERY_TIME))?;
    let routes = TowerToHyperService::new(routes);
    let service = service_fn(move |mut request: Request<Incoming>| {
        request.extensions_mut().insert(ConnectInfo(address));
        tracker.lock().since = Instant::now();
        let (answer, tracker) = (routes.call(request.map(TimedBody::new)), tracker.clone());
        async move {
            answer.await.inspect(|response| {
                let kind = response.headers().get(header::CONTENT_TYPE);
                tracker.lock().is_stream = kind.is_some_and(|kind| kind == "text/event-stream");
            })
        }
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(ARRIVAL_TIME)
        .max_buf_size(MAX_HEADER_BYTES)
        .serve_connection(TokioIo::new(stream), service);
    Ok(connection.await?)
}

/// A request's body, which fails if it is late.
struct TimedBody {
    body: Incoming,
    deadline: Pin<Box<Sleep>>,
}

impl TimedBody {
    fn new(body: Incoming) -> Self {
        let deadline = Box::pin(sleep(ARRIVAL_TIME));
        Self { body, deadline }
    }
}

impl Body for TimedBody {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        let frame = Pin::new(&mut self.body).poll_frame(context);
        if frame.is_pending() && self.deadline.as_mut().poll(context).is_ready() {
            return Poll::Ready(Some(Err(io::Error::from(io::ErrorKind::TimedOut).into())));
        }
        frame.map_err(Into::into)
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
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
