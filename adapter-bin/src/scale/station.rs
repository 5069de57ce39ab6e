//! One scale with its requests, its saves and its audit entries.

use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use instruments::{Alibi, Request};
use weigh_engine::{
    Command, Execution, Fault, Lines, Origin, Reading, Refusal, Sample, SampleRate, Scale,
    Snapshot, Time,
};

use super::link::{MAX_REQUESTS, Publisher, Shared};
use super::recorder::Recorder;
use super::waits::{Waits, cancels, starts_cycle};
use super::writer::{self, Jobs, Writer};
use crate::store::ScaleStore;

const ALL_OUTPUTS_OFF: Command = Command::SwitchOutputs {
    mask: Lines(u8::MAX),
    on: Lines::NONE,
};

/// What a scale is wired to.
pub(super) trait Surroundings {
    fn read_contacts(&mut self, scale: &mut Scale, now: Time);
    fn drive(&mut self, reading: &Reading);
}

pub(super) struct Station {
    pub(super) scale: Scale,
    publisher: Publisher,
    jobs: Jobs,
    is_writing: bool,
    /// The request that the write under way belongs to, and the scale before it.
    saving: Option<(Request, Snapshot)>,
    /// Requests that must wait for that write.
    waiting: VecDeque<Request>,
    waits: Waits,
    recorder: Recorder,
}

impl Station {
    /// It comes with the writer that must do its disk work.
    pub(super) fn new(scale: Scale, store: ScaleStore, rate: SampleRate) -> (Self, Writer) {
        let (jobs, writer) = writer::channel(store);
        let station = Self {
            publisher: Publisher::new(Arc::new(Shared::new(&scale.snapshot(), rate))),
            scale,
            jobs,
            is_writing: false,
            saving: None,
            waiting: VecDeque::new(),
            waits: Waits::new(),
            recorder: Recorder::new(None),
        };
        (station, writer)
    }

    /// Without a memory, a weighing that must be recorded is refused.
    pub(super) fn record_in(&mut self, alibi: Option<Alibi>) {
        self.recorder = Recorder::new(alibi);
    }

    pub(super) fn shared(&self) -> &Arc<Shared> {
        &self.publisher.shared
    }

    pub(super) fn is_finished(&self) -> bool {
        self.shared().stopping.load(Ordering::Acquire) && !self.is_writing
    }

    pub(super) fn deadlines(&self) -> [Option<Time>; 2] {
        [self.scale.stale_at(), self.waits.next_deadline()]
    }

    pub(super) fn feed(&mut self, sample: Result<Sample, Fault>, rate: SampleRate, time: Time) {
        self.scale.set_rate(rate);
        if self.scale.feed(sample, time) {
            self.shared().tap.offer(self.scale.reading());
        }
        if let Some(signals) = self.scale.signals() {
            self.shared().history.record(time, signals);
        }
    }

    pub(super) fn advance(&mut self, now: Time) {
        if self.scale.advance(now) {
            self.shared().tap.offer(self.scale.reading());
        }
    }

    /// Takes the disk's answer and the requests, and publishes.
    pub(super) fn serve(&mut self, wiring: &mut dyn Surroundings, now: Time) {
        wiring.read_contacts(&mut self.scale, now);
        if let Some(outcome) = self.shared().saved.pop() {
            self.is_writing = false;
            let result = self.scale.finish_save(outcome, now);
            if let Some((result, (request, before))) = result.zip(self.saving.take()) {
                self.finish(wiring, request, result, &before);
            }
            for request in mem::take(&mut self.waiting) {
                self.execute(wiring, request, now);
            }
        }
        for _ in 0..self.waits.len() {
            if let Some((request, deadline)) = self.waits.pop() {
                self.execute_by(wiring, deadline, request, now);
            }
        }
        // Bounded, so that a flood of requests cannot keep samples waiting.
        for _ in 0..MAX_REQUESTS {
            let Some(request) = self.shared().requests.pop() else {
                break;
            };
            self.execute(wiring, request, now);
        }
        if self.shared().release_was_lost.swap(false, Ordering::AcqRel) {
            // Each is refused only where there is nothing to switch off.
            for command in [ALL_OUTPUTS_OFF, Command::AbortCycle] {
                let _ = self.scale.execute(Origin::Local, &[command], now);
            }
        }
        if let Some((request, result)) = self.recorder.poll(&mut self.scale) {
            self.finish(wiring, request, result, &self.scale.snapshot());
        }
        if let Some(memory) = self.scale.poll_save() {
            self.is_writing = true;
            self.jobs.save(&memory);
        }
        self.publish(wiring, &self.scale.snapshot());
        self.shared().turns.fetch_add(1, Ordering::Release);
    }

    fn publish(&mut self, wiring: &mut dyn Surroundings, snapshot: &Snapshot) {
        wiring.drive(&snapshot.reading);
        self.publisher.publish(snapshot);
    }

    fn execute(&mut self, wiring: &mut dyn Surroundings, request: Request, now: Time) {
        self.execute_by(
            wiring,
            now + Command::patience(request.commands()),
            request,
            now,
        );
    }

    /// A request that finds the weight in motion is tried at every step until `deadline`.
    fn execute_by(
        &mut self,
        wiring: &mut dyn Surroundings,
        deadline: Time,
        request: Request,
        now: Time,
    ) {
        if is_audited(&request) && self.jobs.is_backed_up() {
            return request.finish(Err(Refusal::Busy));
        }
        // A request must meet the seal as it is now, not as it was at the last sample.
        wiring.read_contacts(&mut self.scale, now);
        let before = self.scale.snapshot();
        let outcome = self
            .scale
            .execute(request.origin(), request.commands(), now);
        if outcome.is_ok() {
            self.waits.cancel_for(&request);
            self.cancel_starts_for(&request);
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
            result => self.finish(wiring, request, result.map(drop), &before),
        }
    }

    /// A start that awaits the disk must not open valves after an abort, or without its PLC.
    fn cancel_starts_for(&mut self, accepted: &Request) {
        let is_void = |waiting: &Request| starts_cycle(waiting) && cancels(accepted, waiting);
        while let Some(position) = self.waiting.iter().position(is_void) {
            if let Some(start) = self.waiting.remove(position) {
                start.finish(Err(Refusal::Cancelled));
            }
        }
    }

    /// Whether this is the news that a PLC is gone, while an order to its outputs awaits the disk.
    fn overtakes_outputs(&self, request: &Request) -> bool {
        let mut pending = self.waiting.iter().flat_map(Request::commands);
        request.commands() == [Command::Release]
            && pending.any(|command| matches!(command, Command::SwitchOutputs { .. }))
    }

    /// Publishes first: a client that has its result must read its effect next.
    fn finish(
        &mut self,
        wiring: &mut dyn Surroundings,
        request: Request,
        result: Result<(), Refusal>,
        before: &Snapshot,
    ) {
        let after = self.scale.snapshot();
        self.publish(wiring, &after);
        if self.recorder.is_needed(&self.scale) {
            self.recorder.record(request, &self.scale);
        } else if result.is_ok() && is_audited(&request) {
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
