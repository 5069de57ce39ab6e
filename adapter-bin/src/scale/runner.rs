//! Feeds the scale its samples and requests. It is handed the time, and never blocks.

use std::collections::VecDeque;
use std::mem;
use std::sync::atomic::Ordering;
use std::time::Instant;

use instruments::Request;
use tracing::warn;
use weigh_engine::settings::{CalibrationChange, Change};
use weigh_engine::{Command, Execution, Fault, Lines, Origin, Refusal, Scale, Snapshot, Time};

use super::link::{MAX_REQUESTS, Publisher};
use super::waits::Waits;
use super::writer::Jobs;
use crate::io::Terminals;
use crate::source::Source;

const ALL_OUTPUTS_OFF: Command = Command::SwitchOutputs {
    mask: Lines(u8::MAX),
    on: Lines::NONE,
};

/// So that an input that chatters cannot keep samples waiting. The rest wait for the next step.
const MAX_EDGES: usize = 64;

pub(super) struct Runner {
    scale: Scale,
    source: Box<dyn Source>,
    terminals: Terminals,
    has_edges_left: bool,
    refused_decimals: Option<u8>,
    publisher: Publisher,
    jobs: Jobs,
    is_writing: bool,
    /// The request that the write under way belongs to, and the scale before it.
    saving: Option<(Request, Snapshot)>,
    /// Requests that must wait for that write.
    waiting: VecDeque<Request>,
    waits: Waits,
}

impl Runner {
    pub(super) fn new(
        scale: Scale,
        source: Box<dyn Source>,
        publisher: Publisher,
        jobs: Jobs,
    ) -> Self {
        Self {
            scale,
            source,
            terminals: Terminals::default(),
            has_edges_left: false,
            refused_decimals: None,
            publisher,
            jobs,
            is_writing: false,
            saving: None,
            waiting: VecDeque::new(),
            waits: Waits::new(),
        }
    }

    /// Call it on the thread that will step.
    pub(super) fn wired_to(self, terminals: Terminals) -> Self {
        terminals.wake_this_thread();
        Self { terminals, ..self }
    }

    /// The instant from which the times of [`step`](Self::step) must count.
    pub(super) fn start_clock(&self) -> Instant {
        self.publisher.shared.history.start_clock()
    }

    pub(super) fn is_finished(&self) -> bool {
        self.publisher.shared.stopping.load(Ordering::Acquire) && !self.is_writing
    }

    /// Does what is due, and returns when to call again unless something arrives first.
    pub(super) fn step(&mut self, now: Time) -> Option<Time> {
        while let Some(conversion) = self.source.poll(now, self.scale.reading()) {
            self.scale.set_rate(self.source.rate());
            let sample = self.follow_decimals(conversion.time).and(conversion.sample);
            if self.scale.feed(sample, conversion.time) {
                self.publisher.shared.tap.offer(self.scale.reading());
            }
            if let Some(signals) = self.scale.signals() {
                self.publisher
                    .shared
                    .history
                    .record(conversion.time, signals);
            }
        }
        if self.scale.advance(now) {
            self.publisher.shared.tap.offer(self.scale.reading());
        }
        self.read_contacts(now);

        if let Some(outcome) = self.publisher.shared.saved.pop() {
            self.is_writing = false;
            let result = self.scale.finish_save(outcome, now);
            if let Some((result, (request, before))) = result.zip(self.saving.take()) {
                self.finish(request, result, &before);
            }
            for request in mem::take(&mut self.waiting) {
                self.execute(request, now);
            }
        }
        for _ in 0..self.waits.len() {
            if let Some((request, deadline)) = self.waits.pop() {
                self.execute_by(deadline, request, now);
            }
        }
        // Bounded, so that a flood of requests cannot keep samples waiting.
        for _ in 0..MAX_REQUESTS {
            let Some(request) = self.publisher.shared.requests.pop() else {
                break;
            };
            self.execute(request, now);
        }
        if self
            .publisher
            .shared
            .release_was_lost
            .swap(false, Ordering::AcqRel)
        {
            // Switching off is never refused.
            let _ = self.scale.execute(Origin::Local, &[ALL_OUTPUTS_OFF], now);
        }
        if let Some(memory) = self.scale.poll_save() {
            self.is_writing = true;
            self.jobs.save(&memory);
        }
        self.publish(&self.scale.snapshot());
        self.publisher.shared.turns.fetch_add(1, Ordering::Release);
        let edges = self.has_edges_left.then_some(now);
        let heartbeat = self.terminals.heartbeat().map(|period| now + period);
        [
            self.source.next_due(),
            self.scale.stale_at(),
            self.waits.next_deadline(),
            edges,
            heartbeat,
        ]
        .into_iter()
        .flatten()
        .min()
    }

    /// Puts the decimal point where the source has it. Until that is done, its weights would be
    /// wrong by a power of ten.
    fn follow_decimals(&mut self, now: Time) -> Result<(), Fault> {
        let shown = self.scale.reading().decimals;
        let Some(decimals) = self.source.decimals().filter(|it| *it != shown) else {
            self.refused_decimals = None;
            return Ok(());
        };
        let commands = [
            Command::Authorise,
            Command::Set(Change::Calibration(CalibrationChange::Decimals(decimals))),
        ];
        // The seal as it is now, also before the first step has read it.
        self.read_contacts(now);
        let outcome = self.scale.execute(Origin::Local, &commands, now);
        outcome.map(drop).map_err(|refusal| {
            if self.refused_decimals.replace(decimals) != Some(decimals) {
                warn!("DP cannot follow the instrument from {shown} to {decimals}: {refusal}");
            }
            Fault::Connection
        })
    }

    fn publish(&mut self, snapshot: &Snapshot) {
        self.terminals.drive(&snapshot.reading);
        self.publisher.publish(snapshot);
    }

    /// Shows the scale every edge in turn, however short the pulse.
    fn read_contacts(&mut self, now: Time) {
        let simulated = self.source.contacts();
        for _ in 0..MAX_EDGES {
            let contacts = self.terminals.contacts(simulated);
            self.scale.set_sealed(contacts.sealed);
            self.scale.set_inputs(contacts.inputs, now);
            self.has_edges_left = self.terminals.advance();
            if !self.has_edges_left {
                break;
            }
        }
    }

    fn execute(&mut self, request: Request, now: Time) {
        self.execute_by(now + Command::patience(request.commands()), request, now);
    }

    /// A request that finds the weight in motion is tried at every step until `deadline`.
    fn execute_by(&mut self, deadline: Time, request: Request, now: Time) {
        if is_audited(&request) && self.jobs.is_backed_up() {
            return request.finish(Err(Refusal::Busy));
        }
        // A request must meet the seal as it is now, not as it was at the last sample.
        self.read_contacts(now);
        let before = self.scale.snapshot();
        let outcome = self
            .scale
            .execute(request.origin(), request.commands(), now);
        if outcome.is_ok() {
            self.waits.cancel_for(&request);
        }
        match outcome {
            Err(Refusal::NotStable) if now < deadline => self.waits.push(request, deadline),
            Ok(Execution::Saving) => self.saving = Some((request, before)),
            Err(Refusal::Busy) if self.waiting.len() < MAX_REQUESTS => {
                self.waiting.push_back(request);
            }
            // It has acted at once, and acts again after the request that would undo it.
            Ok(_) if self.waiting.len() < MAX_REQUESTS && self.overtakes_outputs(&request) => {
                self.waiting.push_back(request);
            }
            result => self.finish(request, result.map(drop), &before),
        }
    }

    /// Whether this is the news that a PLC is gone, while an order to its outputs awaits the disk.
    fn overtakes_outputs(&self, request: &Request) -> bool {
        let mut pending = self.waiting.iter().flat_map(Request::commands);
        request.commands() == [Command::Release]
            && pending.any(|command| matches!(command, Command::SwitchOutputs { .. }))
    }

    /// Publishes first: a client that has its result must read its effect next.
    fn finish(&mut self, request: Request, result: Result<(), Refusal>, before: &Snapshot) {
        let after = self.scale.snapshot();
        self.publish(&after);
        if result.is_ok() && is_audited(&request) {
            self.jobs.audit(request, before, &after);
        } else {
            request.finish(result);
        }
    }
}

/// A restart counts too, because it takes back protected changes that were not saved.
fn is_audited(request: &Request) -> bool {
    request
        .commands()
        .iter()
        .any(|command| command.is_protected() || *command == Command::Restart)
}
