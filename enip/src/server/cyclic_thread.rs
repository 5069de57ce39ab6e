//! The thread that paces cyclic I/O.

use std::io;
use std::net::UdpSocket;
use std::os::unix::net::UnixDatagram;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread::JoinHandle;
use std::time::Instant;

use nix::sys::eventfd::{EfdFlags, EventFd};
use tokio::sync::oneshot;

use super::alarm::Alarm;
use super::sockets::{ipv4, send};
use crate::cyclic::Cyclic;

/// Datagrams read before production gets its turn again.
const BATCH: usize = 64;
/// More datagrams than a socket's buffer holds. Once so many are read, whatever was queued
/// has been seen, so a flood cannot put the watchdogs off for ever.
const BACKLOG_BOUND: usize = 4096;

/// How the thread and the runtime wake each other.
#[derive(Debug)]
pub(super) struct Signals {
    wake: EventFd,
    /// Gets a byte when a connection has ended. Tokio cannot safely wait on an eventfd.
    ended: UnixDatagram,
    stop: AtomicBool,
    turns: AtomicUsize,
}

impl Signals {
    pub(super) fn new(ended: UnixDatagram) -> io::Result<Self> {
        let wake = EventFd::from_flags(EfdFlags::EFD_CLOEXEC | EfdFlags::EFD_NONBLOCK)?;
        Ok(Self {
            wake,
            ended,
            stop: AtomicBool::new(false),
            turns: AtomicUsize::new(0),
        })
    }

    pub(super) fn wake_thread(&self) {
        // It fails only when the counter is full, which takes 2^64 calls.
        let _ = self.wake.write(1);
    }

    /// Has the thread close every class 1 connection, and end.
    pub(super) fn stop_thread(&self) {
        self.stop.store(true, Ordering::Release);
        self.wake_thread();
    }
}

/// Dropping it closes every class 1 connection and joins the thread.
#[derive(Debug)]
pub(super) struct CyclicThread {
    signals: Arc<Signals>,
    thread: Option<JoinHandle<()>>,
}

impl CyclicThread {
    pub(super) fn pulse(&self) -> usize {
        let turns = self.signals.turns.load(Ordering::Acquire);
        self.signals.wake_thread();
        turns
    }

    /// `outcome` gets the reason for the thread's end, or is dropped by a panic.
    pub(super) fn spawn(
        cyclic: Cyclic,
        socket: UdpSocket,
        signals: Arc<Signals>,
        on_start: impl FnOnce() + Send + 'static,
        outcome: oneshot::Sender<io::Result<()>>,
    ) -> io::Result<Self> {
        let mut worker = Worker::new(cyclic, socket, Arc::clone(&signals))?;
        let thread = std::thread::Builder::new()
            .name("enip-cyclic".into())
            .spawn(move || {
                on_start();
                let ended = worker.run();
                worker.cyclic.close_all(Instant::now());
                // Nobody listens once the server has stopped.
                let _ = outcome.send(ended);
            })?;
        Ok(Self {
            signals,
            thread: Some(thread),
        })
    }
}

impl Drop for CyclicThread {
    fn drop(&mut self) {
        self.signals.stop_thread();
        // A panic has been reported already.
        drop(self.thread.take().map(JoinHandle::join));
    }
}

struct Worker {
    alarm: Alarm,
    cyclic: Cyclic,
    socket: UdpSocket,
    signals: Arc<Signals>,
    buffer: Vec<u8>,
    /// Since when the socket has not been seen empty, and how many datagrams were read since.
    backlog: Option<(Instant, usize)>,
}

impl Worker {
    fn new(cyclic: Cyclic, socket: UdpSocket, signals: Arc<Signals>) -> io::Result<Self> {
        Ok(Self {
            alarm: Alarm::new(&socket, &signals.wake)?,
            buffer: cyclic.receive_buffer(),
            cyclic,
            socket,
            signals,
            backlog: None,
        })
    }

    fn run(&mut self) -> io::Result<()> {
        while !self.signals.stop.load(Ordering::Acquire) {
            let readable = self.alarm.sleep(self.cyclic.next_deadline())?;
            let now = Instant::now();
            self.cyclic.apply_commands(now);
            if (readable
                || self
                    .cyclic
                    .next_watchdog()
                    .is_some_and(|deadline| deadline <= now))
                && let Some(heard_until) = self.drain(now)
            {
                self.cyclic.expire(heard_until);
            }
            let now = Instant::now();
            while let Some((envelope, datagram)) = self.cyclic.poll_transmit(now) {
                // A packet that cannot be sent is a lost packet: the scanner's watchdog judges that.
                let _ = send(&self.socket, envelope, datagram);
            }
            if self.cyclic.take_ended() {
                // The socket does not block; if it is full, the runtime wakes anyway.
                let _ = self.signals.ended.send(&[0]);
            }
            self.signals.turns.fetch_add(1, Ordering::Release);
        }
        Ok(())
    }

    /// Reads a batch of datagrams. Returns a time before which none is left unread, if it knows one.
    fn drain(&mut self, now: Instant) -> Option<Instant> {
        for _ in 0..BATCH {
            let (length, from) = match self.socket.recv_from(&mut self.buffer) {
                Ok(received) => received,
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    self.backlog = None;
                    return Some(now);
                }
                // By udp(7), this may be the fate of an earlier send, with datagrams behind it.
                Err(_) => continue,
            };
            if let (Some(datagram), Some(from)) = (self.buffer.get(..length), ipv4(from)) {
                // Not `now`: after a stall in this loop, that would feed the watchdog too little.
                self.cyclic.receive(datagram, *from.ip(), Instant::now());
            }
        }
        self.backlog.get_or_insert((now, 0)).1 += BATCH;
        self.backlog
            .take_if(|(_, read)| *read >= BACKLOG_BOUND)
            .map(|(since, _)| since)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::Bench;

    #[test]
    fn the_error_of_an_earlier_send_does_not_hide_the_queue() {
        let [socket, peer] = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap());
        socket.connect(peer.local_addr().unwrap()).unwrap();
        peer.send_to(&[0], socket.local_addr().unwrap()).unwrap();
        socket.peek(&mut [0]).unwrap();
        // The peer's port stays ours, but now refuses what comes from `socket`.
        peer.connect(peer.local_addr().unwrap()).unwrap();
        socket.send(&[0]).unwrap();
        socket.set_nonblocking(true).unwrap();

        let signals = Signals::new(UnixDatagram::unbound().unwrap()).unwrap();
        let mut worker = Worker::new(Bench::new().cyclic, socket, signals.into()).unwrap();
        assert!(worker.drain(Instant::now()).is_some());
        assert!(worker.socket.recv(&mut [0]).is_err(), "one was left unread");
    }
}
