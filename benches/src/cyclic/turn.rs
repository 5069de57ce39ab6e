//! One turn of the adapter, and one of the floor. Our side does the same in both: it wakes once
//! an interval, reads what the kernel has stamped meanwhile, and sends.

use std::net::UdpSocket;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use enip::scanner::{ForwardOpen, IoConnection, PathBuilder, Session};

use super::Options;
use super::arrivals::{Arrivals, Tally};
use super::effect::{Probe, Reactions};
use super::stamps::{self, Reader};
use crate::options::PATIENCE;
use crate::peer::{Order, Peer, pace};

/// Long enough for the kernel to start stamping, and for the packets before that to be read.
const WARM_UP: Duration = Duration::from_millis(50);
/// The item list and the sequence count before the data of a class 1 packet.
const PACKET_OVERHEAD: u16 = 20;

impl Options {
    fn multiplier(&self) -> u8 {
        ForwardOpen::multiplier_for(self.rpi, self.timeout)
    }

    fn warm_up(&self) -> Duration {
        WARM_UP + self.rpi * 2
    }

    /// A turn from its first packet until the last one of its window has been read.
    fn length(&self) -> Duration {
        self.warm_up() + self.plan.turn + self.rpi * 2
    }

    fn arrivals(&self, interval: Duration) -> Arrivals {
        let start = stamps::now() + self.warm_up();
        let watchdog = interval * (4 << self.multiplier());
        Arrivals::new(start..start + self.plan.turn, interval, watchdog)
    }

    /// We send 1 % too often, so that outputs meet every phase of the adapter's cycle.
    fn pace(&self, tick: impl FnMut() -> Result<()>) -> Result<()> {
        pace(self.rpi * 99 / 100, self.length(), tick)
    }

    fn request(&self, first: bool) -> Result<ForwardOpen> {
        let path = |point| PathBuilder::assemblies(self.configuration, point, self.input.instance);
        let mut open = if let Some(output) = self.output.filter(|_| first) {
            let path = path(output.instance);
            ForwardOpen::exclusive_owner(path, output.size, self.input.size, self.rpi)
        } else {
            let point = self.input_only.context("no --input-only")?;
            ForwardOpen::heartbeat(path(point), self.input.size, self.rpi)
        };
        open.multiplier = self.multiplier();
        Ok(open)
    }
}

pub(super) fn of_adapter(
    options: &Options,
    tally: &mut Tally,
    reactions: &mut Reactions,
) -> Result<()> {
    let mut requests = Vec::new();
    let outcome = open(options, &mut requests)
        .and_then(|mut connections| exchange(options, &mut connections, reactions));
    // A new session, as the turn may have outlasted the adapter's inactivity timeout.
    if let Ok(mut session) = Session::connect(options.adapter, PATIENCE) {
        for request in requests.iter().rev() {
            // One that timed out is gone, and is counted; the watchdog frees any other.
            if matches!(session.close(request), Err(enip::scanner::Error::Timeout)) {
                break;
            }
        }
    }
    tally.add_turn(&outcome?);
    Ok(())
}

fn open(options: &Options, opened: &mut Vec<ForwardOpen>) -> Result<Vec<IoConnection>> {
    let mut session = Session::connect(options.adapter, PATIENCE)?;
    (1..=options.connections)
        .map(|number| {
            let request = options.request(number == 1)?;
            let connection = session
                .open_io(&request, options.io_port)
                .with_context(|| format!("cannot open connection {number}"))?;
            opened.push(request);
            ensure!(
                !connection.grant.t_to_o_interval.is_zero(),
                "it granted an interval of zero"
            );
            stamps::enable(connection.socket())?;
            Ok(connection)
        })
        .collect()
}

fn exchange(
    options: &Options,
    connections: &mut [IoConnection],
    reactions: &mut Reactions,
) -> Result<Vec<Arrivals>> {
    let mut all: Vec<_> = connections
        .iter()
        .map(|it| options.arrivals(it.grant.t_to_o_interval))
        .collect();
    let mut output = options.output.map(|output| vec![0; output.size.into()]);
    let mut probe = options.effect.map(Probe::new);
    let mut reader = Reader::new();
    options.pace(|| {
        // The first connection takes both.
        let (mut output, mut probe) = (output.as_mut(), probe.as_mut());
        for (connection, arrivals) in connections.iter_mut().zip(&mut all) {
            let mut probe = probe.take();
            reader.drain(connection.socket(), |at, datagram| {
                let Some(input) = connection.decode(datagram) else {
                    return;
                };
                arrivals.record(at, input.sequence);
                if let Some(probe) = &mut probe {
                    probe.observe(at, &input.data, reactions);
                }
            })?;
            let Some(output) = output.take() else {
                connection.send(&[])?;
                continue;
            };
            if let Some(probe) = probe {
                probe.drive(stamps::now(), output);
            }
            connection.send_output(options.run, output)?;
        }
        Ok(())
    })?;
    Ok(all)
}

/// The floor is always one stream, however many connections the adapter serves.
pub(super) fn of_floor(options: &Options, peer: Peer, tally: &mut Tally) -> Result<()> {
    let mut control = peer.connect()?;
    let socket = UdpSocket::bind((control.local_addr()?.ip(), 0))?;
    stamps::enable(&socket)?;
    let order = Order::Timer {
        port: socket.local_addr()?.port(),
        size: options.input.size.saturating_add(PACKET_OVERHEAD),
        interval: options.rpi,
        length: options.length(),
    };
    let timer = order.place(&mut control)?;
    let mut arrivals = options.arrivals(options.rpi);
    let mut reader = Reader::new();
    options.pace(|| {
        reader.drain(&socket, |at, datagram| {
            if let Some(&sequence) = datagram.first_chunk() {
                arrivals.record(at, u32::from_le_bytes(sequence));
            }
        })?;
        socket.send_to(&[0; PACKET_OVERHEAD as usize], timer)?;
        Ok(())
    })?;
    tally.add_turn(&[arrivals]);
    Ok(())
}
