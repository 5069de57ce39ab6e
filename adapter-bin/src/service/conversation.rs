//! Moves bytes between a line and a session, whatever protocol that speaks.

use std::future::pending;
use std::io;
use std::time::Duration;

use instruments::service::{Action, Session};
use tokio::task::yield_now;
use tokio::time::{Instant, MissedTickBehavior, interval};
use weigh_engine::{Origin, Reading, Time};

use super::Node;
use super::line::Line;
use crate::scale::Listener;

const READ_BYTES: usize = 256;
/// With this much unsent, the peer's requests wait until it reads.
const MAX_UNSENT_BYTES: usize = 4096;
/// How soon a silent line follows a restart that came another way.
const POLL_PERIOD: Duration = Duration::from_millis(100);

/// Runs until the peer leaves or the line fails.
pub(super) async fn converse(
    mut line: Line,
    mut session: Box<dyn Session>,
    origin: Origin,
    node: &Node,
) -> io::Result<()> {
    let start = Instant::now();
    let now = || Time::ZERO + start.elapsed();
    let mut ticks = interval(POLL_PERIOD);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut buffer = [0; READ_BYTES];
    let mut unsent = Vec::new();
    let mut listener = None;
    let mut has_left = false;

    while !(has_left && unsent.is_empty()) {
        if unsent.is_empty() {
            line.set_baud(session.baud()).await?;
        }
        let wants_values = session.is_streaming() && !has_left;
        listener = wants_values.then(|| listener.take().unwrap_or_else(|| node.tap.listen()));
        let takes_requests = !has_left && unsent.len() < MAX_UNSENT_BYTES;
        tokio::select! {
            // Writing comes first, so a value is dropped only if the line is really full.
            biased;
            written = line.write(&unsent), if !unsent.is_empty() => {
                let written = written?;
                unsent.drain(..written);
                line.count_written(written);
            }
            read = line.read(&mut buffer), if takes_requests => {
                let mut input = buffer.get(..read?).unwrap_or_default();
                has_left = input.is_empty();
                while !input.is_empty() {
                    match session.receive(&mut input, &node.scale.snapshot(), now(), &mut unsent) {
                        Some(Action::Work(work)) => {
                            let result = work.run(&*node.scale, &*node.network, origin).await;
                            session.finish(result, &node.scale.snapshot(), &mut unsent);
                        }
                        Some(Action::Close) if matches!(line, Line::Tcp(_)) => {
                            return Err(io::Error::other("it speaks another protocol"));
                        }
                        Some(Action::Close) | None => {}
                    }
                    // A stream that starts next must not get the values queued for the last.
                    listener.take_if(|_| !session.is_streaming());
                    // A flood of requests must not keep the PLC's own waiting.
                    yield_now().await;
                }
            }
            _ = ticks.tick() => session.poll(&node.scale.snapshot(), now()),
            reading = next(listener.as_mut()) => {
                if unsent.is_empty() && line.keeps_up() {
                    let mut snapshot = node.scale.snapshot();
                    snapshot.reading = reading;
                    session.output(&snapshot, &mut unsent);
                }
            }
        }
    }
    Ok(())
}

async fn next(listener: Option<&mut Listener>) -> Reading {
    match listener {
        Some(listener) => listener.next().await,
        None => pending().await,
    }
}
