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
    /// Its task ends with the runtime.
    pub(super) fn start(api: Arc<Api>) -> Arc<Self> {
        let hub = Arc::new(Self {
            events: broadcast::Sender::new(BACKLOG),
            joined: Notify::new(),
        });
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
