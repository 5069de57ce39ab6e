//! Servers against the bare echo, in turns.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::dialogue::{Client, drive};
use crate::options::Plan;
use crate::peer::{Order, Peer};
use crate::report::publish;
use crate::series::Series;
use crate::stats::real;

struct Contender<'a> {
    open: Box<dyn Fn() -> Result<Client> + 'a>,
    series: Series,
    replies: u64,
    time: Duration,
}

impl<'a> Contender<'a> {
    fn new(name: String, open: impl Fn() -> Result<Client> + 'a) -> Self {
        Self {
            open: Box::new(open),
            series: Series::new(name),
            replies: 0,
            time: Duration::ZERO,
        }
    }

    /// Connects anew, as a server may close what was idle during the others' turns.
    fn take_turn(&mut self, clients: u16, length: Duration) -> Result<()> {
        let mut clients = (0..clients)
            .map(|_| (self.open)())
            .collect::<Result<Vec<_>>>()?;
        let start = Instant::now();
        let (times, replies) = drive(&mut clients, || start.elapsed() < length)?;
        self.time += start.elapsed();
        self.replies += replies;
        self.series.add_round(&times);
        Ok(())
    }

    fn finish(self) -> Series {
        self.series.with(
            "per_second",
            (real(self.replies) / self.time.as_secs_f64()).round(),
        )
    }
}

/// Lets `servers` and the bare echo take turns with `clients` connections each, and reports.
pub(crate) fn compare<A: Copy + ToString>(
    plan: &Plan,
    title: &str,
    servers: &[A],
    clients: u16,
    open: impl Fn(A) -> Result<Client>,
) -> Result<()> {
    let (peer, open) = (Peer::of(plan)?, &open);
    let model = open(*servers.first().context("no server")?)?;
    // Only its requests are wanted; it must not take one of the server's places.
    model.hang_up()?;
    let mut contenders: Vec<_> = servers
        .iter()
        .map(|&server| Contender::new(server.to_string(), move || open(server)))
        .collect();
    contenders.push(Contender::new(peer.name("bare echo"), || {
        let mut stream = peer.connect()?;
        Order::Echo.place(&mut stream)?;
        Ok(model.echoed(stream))
    }));
    plan.interleave(&mut contenders, |it| {
        it.take_turn(clients, plan.turn)
            .with_context(|| it.series.name.clone())
    })?;
    let floor = contenders.pop().context("no floor")?.finish();
    let mut series: Vec<_> = contenders
        .into_iter()
        .map(|it| it.finish().against(&floor))
        .collect();
    series.push(floor);
    publish(plan, title, &series)
}
