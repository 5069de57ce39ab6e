//! The floors: a timer loop and a TCP echo that speak no protocol.
//!
//! A client opens a TCP connection and sends one line, an [`Order`] in JSON. The peer answers
//! with the two bytes of a UDP port, and obeys. Datagrams go only to that client's address.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, TcpListener, TcpStream, UdpSocket};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::dialogue::connect;
use crate::options::{LONGEST_TURN, PATIENCE, PEER_PORT, Plan, SHORTEST_INTERVAL, address};

const MAX_CLIENTS: usize = 1024;
const MAX_ORDER: u64 = 256;
const ECHO_BUFFER: usize = 4096;
/// A turn, with its warm-up and its end.
const LONGEST_ORDER: Duration = LONGEST_TURN.saturating_mul(10);

#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// Where to listen; the port is 7007 unless given. It serves whoever can reach it.
    #[arg(value_name = "IP[:PORT]", value_parser = address::<PEER_PORT>)]
    listen: SocketAddrV4,
    /// When to exit.
    #[arg(long, default_value = "1h", value_parser = humantime::parse_duration)]
    lifetime: Duration,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Order {
    Echo,
    /// Send `size` bytes, led by a sequence number, to `port` once an `interval`.
    Timer {
        port: u16,
        size: u16,
        interval: Duration,
        length: Duration,
    },
}

pub(crate) fn run(options: &Options) -> Result<()> {
    println!("listening on {}", start(options.listen)?);
    thread::sleep(options.lifetime);
    Ok(())
}

/// The peer that a benchmark measures its floor with.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Peer {
    address: SocketAddr,
    local: bool,
}

impl Peer {
    pub(crate) fn of(plan: &Plan) -> Result<Self> {
        let address = match plan.peer {
            Some(address) => address.into(),
            None => start(SocketAddrV4::new(Ipv4Addr::LOCALHOST, 0))?,
        };
        Ok(Self {
            address,
            local: plan.peer.is_none(),
        })
    }

    pub(crate) fn name(self, floor: &str) -> String {
        if self.local {
            format!("{floor} (local thread)")
        } else {
            format!("{floor} {}", self.address)
        }
    }

    pub(crate) fn connect(self) -> Result<TcpStream> {
        connect(self.address)
    }
}

impl Order {
    /// Returns the address from which the peer's datagrams come.
    pub(crate) fn place(&self, stream: &mut TcpStream) -> Result<SocketAddr> {
        stream.write_all((serde_json::to_string(self)? + "\n").as_bytes())?;
        let mut port = [0; 2];
        stream
            .read_exact(&mut port)
            .context("the peer did not take the order")?;
        Ok((stream.peer_addr()?.ip(), u16::from_le_bytes(port)).into())
    }
}

fn start(address: SocketAddrV4) -> Result<SocketAddr> {
    let listener =
        TcpListener::bind(address).with_context(|| format!("cannot listen on {address}"))?;
    let address = listener.local_addr()?;
    thread::spawn(move || {
        let mut clients = Vec::<JoinHandle<_>>::new();
        for stream in listener.incoming().map_while(Result::ok) {
            clients.retain(|client| !client.is_finished());
            if clients.len() < MAX_CLIENTS {
                // A failure closes the connection, which the client reports.
                clients.push(thread::spawn(move || obey(&stream)));
            }
        }
    });
    Ok(address)
}

fn obey(mut stream: &TcpStream) -> Result<()> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    let mut line = String::new();
    BufReader::new(stream.take(MAX_ORDER)).read_line(&mut line)?;
    let order = serde_json::from_str(&line)?;
    // A timeout would make every read of the echo arm a timer.
    stream.set_read_timeout(None)?;
    let socket = UdpSocket::bind((stream.local_addr()?.ip(), 0))?;
    stream.write_all(&socket.local_addr()?.port().to_le_bytes())?;
    match order {
        Order::Echo => echo(stream),
        Order::Timer {
            port,
            size,
            interval,
            length,
        } => {
            ensure!(interval >= SHORTEST_INTERVAL && length <= LONGEST_ORDER && interval <= length);
            // Connected, so that it stops with an error once the client has gone.
            socket.connect((stream.peer_addr()?.ip(), port))?;
            let mut datagram = vec![0; size.into()];
            let mut sequence = 0_u32;
            pace(interval, length, || {
                sequence = sequence.wrapping_add(1);
                *datagram.first_chunk_mut().context("too short")? = sequence.to_le_bytes();
                socket.send(&datagram)?;
                Ok(())
            })
        }
    }
}

fn echo(mut stream: &TcpStream) -> Result<()> {
    let mut buffer = [0; ECHO_BUFFER];
    while let count @ 1.. = stream.read(&mut buffer)? {
        stream.write_all(buffer.split_at(count).0)?;
    }
    Ok(())
}

/// Calls `tick` on absolute deadlines for `length`. After a stall it skips, and keeps its phase.
pub(crate) fn pace(
    interval: Duration,
    length: Duration,
    mut tick: impl FnMut() -> Result<()>,
) -> Result<()> {
    // By default the kernel may wake a thread 50 µs late, which would make a poor floor.
    nix::sys::prctl::set_timerslack(1)?;
    let start = Instant::now();
    let mut due = start;
    while due - start < length {
        thread::sleep(due.saturating_duration_since(Instant::now()));
        let woken = Instant::now();
        tick()?;
        while due <= woken {
            due += interval;
        }
    }
    Ok(())
}
