//! `GET /api/v1/stream`: each event is built once, whoever listens.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use tokio::sync::Notify;
use tokio::sync::broadcast::{self, error::RecvError};
use tokio::time::{MissedTickBehavior, interval};

use super::event::Event;
use super::{Api, ApiError};

const PERIOD: Duration = Duration::from_millis(100);
const MAX_CLIENTS: usize = 32;
/// A client that falls further behind loses the oldest events.
const BACKLOG: usize = 4;

pub(super) struct Hub {
    events: broadcast::Sender<Bytes>,
    joined: Notify,
}

impl Hub {
    fn new() -> Arc<Self> {
        Arc::new(Self {
            events: broadcast::Sender::new(BACKLOG),
            joined: Notify::new(),
        })
    }

    /// Its task ends with the runtime.
    pub(super) fn start(api: Arc<Api>) -> Arc<Self> {
        let hub = Self::new();
        let publisher = Arc::clone(&hub);
        tokio::spawn(async move {
            loop {
                publisher.joined.notified().await;
                publisher.publish_while_heard(&api).await;
            }
        });
        hub
    }

    async fn publish_while_heard(&self, api: &Api) {
        let mut ticks = interval(PERIOD);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
        let mut next_sample = api.history.count();
        let mut triggered = api.scale.snapshot().triggered;
        while self.events.receiver_count() > 0 {
            ticks.tick().await;
            let samples = api.history.since(&mut next_sample);
            let scale = api.scale.snapshot();
            let trigger = scale.triggered.filter(|_| scale.triggered != triggered);
            triggered = scale.triggered;
            let event = Event::new(api.history.now(), &scale, &samples, trigger);
            if let Ok(json) = serde_json::to_string(&event) {
                // The last client may have left just now.
                let _ = self.events.send(format!("data: {json}\n\n").into());
            }
        }
    }
}

pub(super) async fn get(State(hub): State<Arc<Hub>>) -> Result<Response, ApiError> {
    if hub.events.receiver_count() >= MAX_CLIENTS {
        let reason = format!("{MAX_CLIENTS} clients are watching already; close another page");
        return Err(ApiError(StatusCode::SERVICE_UNAVAILABLE, reason));
    }
    let events = futures_util::stream::unfold(hub.events.subscribe(), |mut events| async {
        loop {
            match events.recv().await {
                Ok(event) => return Some((Ok::<_, Infallible>(event), events)),
                Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => return None,
            }
        }
    });
    hub.joined.notify_one();
    let headers = [
        (header::CONTENT_TYPE, "text/event-stream"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    Ok((headers, Body::from_stream(events)).into_response())
}

#[cfg(test)]
mod tests {
    use std::net::SocketAddr;

    use axum::{Router, routing};
    use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, Lines};
    use tokio::net::{TcpListener, TcpSocket, TcpStream};
    use tokio::time::timeout;

    use super::*;
    use crate::config::allow::AllowLists;
    use crate::web::listener;

    struct Client(Lines<BufReader<TcpStream>>);

    impl Client {
        async fn join(address: SocketAddr) -> Self {
            let socket = TcpSocket::new_v4().unwrap();
            socket.set_recv_buffer_size(32 * 1024).unwrap();
            let mut stream = socket.connect(address).await.unwrap();
            stream.write_all(b"GET / HTTP/1.0\r\n\r\n").await.unwrap();
            let mut client = Self(BufReader::new(stream).lines());
            while !client.line().await.is_empty() {}
            client
        }

        async fn line(&mut self) -> String {
            let line = timeout(Duration::from_secs(60), self.0.next_line()).await;
            line.unwrap().unwrap().unwrap()
        }

        async fn event(&mut self) -> usize {
            self.line().await.trim().parse().unwrap()
        }
    }

    #[tokio::test]
    async fn a_client_that_stops_reading_delays_no_other_and_has_little_queued_for_it() {
        const EVENTS: usize = 1000;
        let hub = Hub::new();
        let routes = Router::new().route("/", routing::get(get).with_state(Arc::clone(&hub)));
        let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = socket.local_addr().unwrap();
        tokio::spawn(listener::serve(socket, routes, AllowLists::default()));
        let (mut deaf, mut reader) = (Client::join(address).await, Client::join(address).await);

        for number in 1..=EVENTS {
            hub.events.send(format!("{number:2000}\n").into()).unwrap();
            assert_eq!(reader.event().await, number);
        }
        let mut queued = 0;
        while deaf.event().await < EVENTS {
            queued += 1;
        }
        assert!(queued < EVENTS / 10, "{queued}");
    }
}
