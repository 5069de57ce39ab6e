//! The lock-free link between the connection table and the cyclic side.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crossbeam_queue::ArrayQueue;

use super::meter::Meters;
use super::{ConsumerSpec, StreamSpec};

/// A slot is reused only once the cyclic side has ended it. So at worst it has queued a close
/// that crossed with a timeout, the next open, and that one's close.
const COMMANDS_PER_SLOT: usize = 3;

#[derive(Debug, Clone, Copy)]
pub(super) enum Command {
    Open(ConsumerSpec, StreamSpec),
    Close(usize),
}

/// Where the connection in a slot stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    Closed,
    TimedOut,
    Idle,
    Running,
}

impl Phase {
    const ALL: [Self; 4] = [Self::Closed, Self::TimedOut, Self::Idle, Self::Running];

    pub(crate) fn has_ended(self) -> bool {
        matches!(self, Self::Closed | Self::TimedOut)
    }
}

/// Commands go to the cyclic side in a queue. What comes back is a phase per slot, which unlike
/// a queue of events cannot overflow.
#[derive(Debug)]
pub(crate) struct Link {
    commands: ArrayQueue<Command>,
    /// Commands that are wholly in the queue.
    published: AtomicUsize,
    unannounced: AtomicBool,
    phases: Box<[AtomicU8]>,
    meters: Box<[Meters]>,
    /// What the times in the meters count from.
    pub(super) epoch: Instant,
}

impl Link {
    pub(crate) fn new(slots: usize) -> Self {
        Self {
            commands: ArrayQueue::new(slots.max(1) * COMMANDS_PER_SLOT),
            published: AtomicUsize::new(0),
            unannounced: AtomicBool::new(false),
            phases: (0..slots)
                .map(|_| AtomicU8::new(Phase::Closed as u8))
                .collect(),
            meters: (0..slots).map(|_| Meters::default()).collect(),
            epoch: Instant::now(),
        }
    }

    pub(crate) fn slots(&self) -> usize {
        self.phases.len()
    }

    pub(crate) fn meters(&self, slot: usize) -> Option<&Meters> {
        self.meters.get(slot)
    }

    /// `now`, as the meters count time.
    pub(crate) fn elapsed(&self, now: Instant) -> Duration {
        now.saturating_duration_since(self.epoch)
    }

    /// When the connection in this slot last sent a packet, or else opened.
    pub(crate) fn last_packet(&self, slot: usize) -> Instant {
        let latest = self.meters(slot).map(|meters| meters.sent.latest());
        self.epoch + latest.unwrap_or_default()
    }

    /// Hands over a connection for a slot that the cyclic side has let go of.
    pub(crate) fn open(&self, consumer: ConsumerSpec, stream: StreamSpec, now: Instant) {
        if let Some(meters) = self.meters(consumer.slot) {
            meters.restart(self.elapsed(now));
        }
        self.set_phase(consumer.slot, Phase::Idle);
        self.send(Command::Open(consumer, stream));
    }

    pub(crate) fn close(&self, slot: usize) {
        self.send(Command::Close(slot));
    }

    fn send(&self, command: Command) {
        let queued = self.commands.push(command);
        debug_assert!(
            queued.is_ok(),
            "the queue holds every command that can be pending"
        );
        self.published
            .fetch_add(queued.is_ok().into(), Ordering::Release);
        self.unannounced.store(true, Ordering::Release);
    }

    /// Whether a command was sent since the last call, so that the cyclic side needs waking.
    pub(crate) fn take_unannounced(&self) -> bool {
        self.unannounced.swap(false, Ordering::AcqRel)
    }

    fn has_commands(&self) -> bool {
        self.published.load(Ordering::Acquire) > 0
    }

    pub(super) fn next_command(&self) -> Option<Command> {
        // Popping alone would spin while a preempted sender is half-way through a push.
        let command = self.has_commands().then(|| self.commands.pop())??;
        self.published.fetch_sub(1, Ordering::Release);
        Some(command)
    }

    pub(crate) fn phase(&self, slot: usize) -> Phase {
        let code = self
            .phases
            .get(slot)
            .map(|phase| phase.load(Ordering::Acquire));
        Phase::ALL
            .into_iter()
            .find(|&phase| Some(phase as u8) == code)
            .unwrap_or(Phase::Closed)
    }

    pub(super) fn set_phase(&self, slot: usize, phase: Phase) {
        if let Some(place) = self.phases.get(slot) {
            place.store(phase as u8, Ordering::Release);
        }
    }
}
