//! Requests and replies over TCP. One client serves every protocol and the echo, so that its own
//! cost is the same for all.

use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use crate::options::PATIENCE;
use crate::stats::Distribution;

pub(crate) fn connect(address: SocketAddr) -> Result<TcpStream> {
    let stream = TcpStream::connect_timeout(&address, PATIENCE)
        .with_context(|| format!("cannot connect to {address}"))?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    Ok(stream)
}

/// A request, and what its reply must be.
#[derive(Debug, Clone)]
pub(crate) struct Exchange {
    pub(crate) request: Vec<u8>,
    /// How the reply starts; the rest is live data.
    pub(crate) reply_start: Vec<u8>,
    pub(crate) reply_size: usize,
    /// Where both carry two bytes that change with every request.
    pub(crate) tag_at: usize,
}

impl Exchange {
    fn tag(&mut self, tag: u16) {
        for bytes in [&mut self.request, &mut self.reply_start] {
            if let Some(field) = bytes
                .get_mut(self.tag_at..)
                .and_then(<[u8]>::first_chunk_mut)
            {
                *field = tag.to_be_bytes();
            }
        }
    }

    /// Checks replies as far as they have come, since a refusal is shorter than its reply.
    fn check(&mut self, first_tag: u16, replies: &[u8]) -> Result<()> {
        let mut tag = first_tag;
        for reply in replies.chunks(self.reply_size) {
            self.tag(tag);
            tag = tag.wrapping_add(1);
            let due = &self.reply_start;
            ensure!(
                reply.iter().zip(due).all(|(got, due)| got == due),
                "the reply {reply:02x?} does not start with {due:02x?}"
            );
        }
        Ok(())
    }
}

/// A connection that sends `depth` requests in one write, then awaits their replies.
#[derive(Debug)]
pub(crate) struct Client {
    stream: TcpStream,
    exchange: Exchange,
    depth: u16,
    first_tag: u16,
    requests: Vec<u8>,
    replies: Vec<u8>,
    sent_at: Instant,
}

impl Client {
    pub(crate) fn new(stream: TcpStream, exchange: Exchange, depth: u16) -> Self {
        Self {
            replies: vec![0; exchange.reply_size * usize::from(depth)],
            stream,
            exchange,
            depth,
            first_tag: 0,
            requests: Vec::new(),
            sent_at: Instant::now(),
        }
    }

    /// A client that sends the same requests to an echo.
    pub(crate) fn echoed(&self, stream: TcpStream) -> Self {
        let exchange = Exchange {
            reply_start: self.exchange.request.clone(),
            reply_size: self.exchange.request.len(),
            ..self.exchange.clone()
        };
        Self::new(stream, exchange, self.depth)
    }

    pub(crate) fn hang_up(&self) -> Result<()> {
        Ok(self.stream.shutdown(Shutdown::Both)?)
    }

    pub(crate) fn send(&mut self) -> Result<()> {
        self.first_tag = self.first_tag.wrapping_add(self.depth);
        self.requests.clear();
        for offset in 0..self.depth {
            self.exchange.tag(self.first_tag.wrapping_add(offset));
            self.requests.extend(&self.exchange.request);
        }
        self.sent_at = Instant::now();
        Ok(self.stream.write_all(&self.requests)?)
    }

    /// Returns the time from sending to the last reply.
    pub(crate) fn receive(&mut self) -> Result<Duration> {
        let mut filled = 0;
        loop {
            filled += match self.stream.read(self.replies.split_at_mut(filled).1) {
                Ok(0) => bail!("the server closed the connection"),
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    bail!("no reply in {PATIENCE:?}")
                }
                count => count?,
            };
            let time = self.sent_at.elapsed();
            self.exchange
                .check(self.first_tag, self.replies.split_at(filled).0)?;
            if filled == self.replies.len() {
                return Ok(time);
            }
            ensure!(time < PATIENCE, "no whole reply in {PATIENCE:?}");
        }
    }
}

/// Keeps every client busy while `go_on` holds. Returns the times, and how many replies came.
pub(crate) fn drive(
    clients: &mut [Client],
    go_on: impl Fn() -> bool,
) -> Result<(Distribution, u64)> {
    let (mut times, mut replies) = (Distribution::default(), 0);
    clients.iter_mut().try_for_each(Client::send)?;
    loop {
        let again = go_on();
        for client in &mut *clients {
            times.record(client.receive()?);
            replies += u64::from(client.depth);
            if again {
                client.send()?;
            }
        }
        if !again {
            return Ok((times, replies));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replies_must_come_in_order_and_start_as_expected() {
        let mut exchange = Exchange {
            request: vec![0, 0, 3],
            reply_start: vec![0, 0, 3],
            reply_size: 4,
            tag_at: 0,
        };
        let mut passes = |replies: &[u8]| exchange.check(0xFFFF, replies).is_ok();
        assert!(passes(&[0xFF, 0xFF, 3, 42, 0, 0, 3, 43]));
        assert!(passes(&[0xFF, 0xFF, 3, 42, 0]));
        assert!(!passes(&[0xFF, 0xFF, 3, 42, 0xFF, 0xFF, 3, 42]));
        assert!(!passes(&[0xFF, 0xFF, 0x83]));
    }
}
