//! What the cyclic thread sleeps on: a deadline, a datagram or a command.

use std::io;
use std::net::UdpSocket;
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags, EpollTimeout};
use nix::sys::eventfd::EventFd;
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};

const SOCKET: u64 = 0;
const TIMER: u64 = 1;
const COMMAND: u64 = 2;
/// Enough that at least one comparison of the clocks is not interrupted.
const CLOCK_COMPARISONS: usize = 8;

/// A timerfd fires on time, whereas the time-out of `poll` may be late by a thousandth of its length.
#[derive(Debug)]
pub(super) struct Alarm {
    epoll: Epoll,
    timer: TimerFd,
    /// When the timer will fire.
    armed: Option<Instant>,
    /// One moment, as an `Instant` and on the timer's clock.
    origin: (Instant, Duration),
}

impl Alarm {
    pub(super) fn new(socket: &UdpSocket, commands: &EventFd) -> io::Result<Self> {
        let epoll = Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?;
        let timer = TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC)?;
        // On edges, so that neither counter costs a system call to read.
        let edges = EpollFlags::EPOLLIN | EpollFlags::EPOLLET;
        epoll.add(&timer, EpollEvent::new(edges, TIMER))?;
        epoll.add(commands, EpollEvent::new(edges, COMMAND))?;
        epoll.add(socket, EpollEvent::new(EpollFlags::EPOLLIN, SOCKET))?;
        Ok(Self {
            epoll,
            timer,
            armed: None,
            origin: compare_clocks()?,
        })
    }

    /// Sleeps until `deadline` at the latest. Returns whether a datagram is queued.
    pub(super) fn sleep(&mut self, deadline: Option<Instant>) -> io::Result<bool> {
        // Every datagram puts a watchdog off. One early wake-up is cheaper than following that.
        if let Some(at) = deadline.filter(|&at| self.armed.is_none_or(|armed| at < armed)) {
            let (instant, clock) = self.origin;
            let time = clock + at.saturating_duration_since(instant);
            self.timer.set(
                Expiration::OneShot(time.into()),
                TimerSetTimeFlags::TFD_TIMER_ABSTIME,
            )?;
            self.armed = Some(at);
        }
        let mut events = [EpollEvent::empty(); 3];
        let count = match self.epoll.wait(&mut events, EpollTimeout::NONE) {
            // A signal, or a stop and a continue, is only an early wake-up.
            Err(Errno::EINTR) => 0,
            count => count?,
        };
        let events = events.get(..count).unwrap_or_default();
        let woken_by = |source| events.iter().any(|event| event.data() == source);
        if woken_by(TIMER) {
            self.armed = None;
        }
        Ok(woken_by(SOCKET))
    }
}

/// An `Instant` hides its value. The clock is read after it, so that the timer is never early.
fn compare_clocks() -> io::Result<(Instant, Duration)> {
    let mut best = (Duration::MAX, (Instant::now(), Duration::ZERO));
    for _ in 0..CLOCK_COMPARISONS {
        let instant = Instant::now();
        let clock = nix::time::ClockId::CLOCK_MONOTONIC.now()?.into();
        best = best.min((instant.elapsed(), (instant, clock)));
    }
    Ok(best.1)
}
