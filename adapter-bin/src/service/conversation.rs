//! Moves bytes between a line and a session, whatever protocol that speaks.

use std::future::pending;
use std::io;
use std::time::Duration;

use instruments::service::{Action, Session};
use tokio::task::yield_now;
use tokio::time::{Instant, MissedTickBehavior, interval, sleep_until};
use weigh_engine::{Origin, Time};

use super::Node;
use super::line::Line;
use crate::scale::next_reading;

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
    let mut held_until = None;

    while !(has_left && unsent.is_empty()) {
        if unsent.is_empty() {
            line.configure(session.baud(), session.framing()).await?;
        }
        let wants_values = session.is_streaming() && !has_left;
        listener = wants_values.then(|| listener.take().unwrap_or_else(|| node.tap.listen()));
        let takes_requests = !has_left && unsent.len() < MAX_UNSENT_BYTES;
        let deadline = session
            .deadline()
            .map(|time| start + time.since(Time::ZERO));
        // Later requests must not put off a reply that is waiting already.
        let delay =
            Some(session.transmit_delay()).filter(|delay| !delay.is_zero() && unsent.is_empty());
        let hold = |unsent: &[u8]| {
            delay
                .filter(|_| !unsent.is_empty())
                .map(|delay| Instant::now() + delay)
        };
        tokio::select! {
            // Writing comes first, so a value is dropped only if the line is really full.
            biased;
            written = line.write(&unsent), if !unsent.is_empty() && held_until.is_none() => {
                let written = written?;
                unsent.drain(..written);
                line.count_written(written);
            }
            () = at(held_until) => held_until = None,
            read = line.read(&mut buffer), if takes_requests => {
                let mut input = buffer.get(..read?).unwrap_or_default();
                has_left = input.is_empty();
                while !input.is_empty() {
                    let action = session.receive(&mut input, &node.scale.snapshot(), now(), &mut unsent);
                    act(action, &line, &mut *session, origin, node, &mut unsent).await?;
                    // A stream that starts next must not get the values queued for the last.
                    listener.take_if(|_| !session.is_streaming());
                    // A flood of requests must not keep the PLC's own waiting.
                    yield_now().await;
                }
                held_until = held_until.or(hold(&unsent));
            }
            () = at(deadline), if takes_requests => {
                let action = session.wake(&node.scale.snapshot(), now(), &mut unsent);
                act(action, &line, &mut *session, origin, node, &mut unsent).await?;
                held_until = held_until.or(hold(&unsent));
            }
            _ = ticks.tick() => session.poll(&node.scale.snapshot(), now()),
            reading = next_reading(listener.as_mut()) => {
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

async fn act(
    action: Option<Action>,
    line: &Line,
    session: &mut dyn Session,
    origin: Origin,
    node: &Node,
    unsent: &mut Vec<u8>,
) -> io::Result<()> {
    match action {
        Some(Action::Work(work)) => {
            let result = work.run(&*node.scale, &*node.network, origin).await;
            session.finish(result, &node.scale.snapshot(), unsent);
        }
        Some(Action::Modbus(exchange)) => {
            unsent.extend(exchange.run(&node.registers, origin).await);
        }
        Some(Action::Close) if matches!(line, Line::Tcp(_)) => {
            return Err(io::Error::other("it speaks another protocol"));
        }
        Some(Action::Close) | None => {}
    }
    Ok(())
}

async fn at(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) => sleep_until(deadline).await,
        None => pending().await,
    }
}
