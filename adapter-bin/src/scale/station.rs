//! One scale with its requests, its saves and its audit entries.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use instruments::{Alibi, Request};
use weigh_engine::{
    Command, Execution, Fault, Lines, Origin, Reading, Refusal, Sample, SampleRate, Scale,
    Snapshot, Time,
};

use super::clock::Clock;
use super::deferred::{Awaits, Deferred};
use super::link::{MAX_REQUESTS, Publisher, Shared};
use super::recorder::Recorder;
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

/// A request that the scale has taken on.
struct Accepted {
    request: Request,
    /// The scale before it, if it goes into the audit log.
    audited_from: Option<Snapshot>,
}

pub(super) struct Station {
    pub(super) scale: Scale,
    publisher: Publisher,
    jobs: Jobs,
    is_writing: bool,
    /// The request that the write under way belongs to.
    saving: Option<Accepted>,
    deferred: Deferred,
    recorder: Recorder,
}

impl Station {
    /// It comes with the writer that must do its disk work.
    pub(super) fn new(
        scale: Scale,
        store: ScaleStore,
        rate: SampleRate,
        clock: Clock,
    ) -> (Self, Writer) {
        let (jobs, writer) = writer::channel(store);
        let station = Self {
            publisher: Publisher::new(Arc::new(Shared::new(&scale.snapshot(), rate, clock))),
            scale,
            jobs,
            is_writing: false,
            saving: None,
            deferred: Deferred::new(),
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
        [self.scale.stale_at(), self.deferred.next_deadline()]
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
        let saved = self.shared().saved.pop();
        if let Some(outcome) = saved {
            self.is_writing = false;
            let result = self.scale.finish_save(outcome, now);
            match self.saving.take().zip(result) {
                Some((accepted, Ok(()))) => self.complete(wiring, accepted, now),
                Some((accepted, failed)) => self.answer(wiring, accepted.request, failed, now),
                None => {}
            }
        }
        self.deferred.rewind();
        while let Some((request, awaits)) = self.deferred.next(saved.is_some()) {
            match awaits {
                Awaits::Stability(until) => self.execute_by(wiring, request, until, now),
                Awaits::Disk => self.execute(wiring, request, now),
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
            self.release_everybody(now);
        }
        if let Some((request, result)) = self.recorder.poll(&mut self.scale) {
            self.answer(wiring, request, result, now);
        }
        if let Some(memory) = self.scale.poll_save() {
            self.is_writing = true;
            self.jobs.save(&memory);
        }
        self.publish(wiring, now);
        self.shared().turns.fetch_add(1, Ordering::Release);
    }

    fn execute(&mut self, wiring: &mut dyn Surroundings, request: Request, now: Time) {
        let until = now + Command::patience(request.commands());
        self.execute_by(wiring, request, until, now);
    }

    /// A request that finds the weight in motion is tried at every step, `until` then.
    fn execute_by(
        &mut self,
        wiring: &mut dyn Surroundings,
        request: Request,
        until: Time,
        now: Time,
    ) {
        let is_audited = is_audited(&request);
        if is_audited && self.jobs.is_backed_up() {
            return request.finish(Err(Refusal::Busy));
        }
        // A request must meet the seal as it is now, not as it was at the last sample.
        wiring.read_contacts(&mut self.scale, now);
        let audited_from = is_audited.then(|| self.scale.snapshot());
        let execution = match self
            .scale
            .execute(request.origin(), request.commands(), now)
        {
            Ok(execution) => execution,
            Err(Refusal::NotStable) if now < until => {
                return self.deferred.push(request, Awaits::Stability(until));
            }
            Err(Refusal::Busy) => return self.deferred.push(request, Awaits::Disk),
            Err(refusal) => return self.answer(wiring, request, Err(refusal), now),
        };
        self.deferred.cancel_for(&request);
        // It has acted at once, and must act again after the order that would undo it.
        let commands = request.commands();
        let is_for_outputs = matches!(commands, [Command::Release | Command::SwitchOutputs { .. }]);
        if is_for_outputs && self.deferred.will_switch_outputs() {
            return self.deferred.push(request, Awaits::Disk);
        }
        let accepted = Accepted {
            request,
            audited_from,
        };
        match execution {
            Execution::Done => self.complete(wiring, accepted, now),
            Execution::Saving => self.saving = Some(accepted),
        }
    }

    /// The request has taken effect. Its sender hears of that once it is on record, if it must be.
    fn complete(&mut self, wiring: &mut dyn Surroundings, accepted: Accepted, now: Time) {
        self.publish(wiring, now);
        let request = accepted.request;
        if self.recorder.is_needed(&self.scale) {
            self.recorder.record(request, &self.scale);
        } else if let Some(before) = accepted.audited_from {
            self.jobs.audit(request, &before, &self.scale.snapshot());
        } else {
            request.finish(Ok(()));
        }
    }

    /// Publishes first: a client that has its result must read next what led to it.
    fn answer(
        &mut self,
        wiring: &mut dyn Surroundings,
        request: Request,
        result: Result<(), Refusal>,
        now: Time,
    ) {
        self.publish(wiring, now);
        request.finish(result);
    }

    fn publish(&mut self, wiring: &mut dyn Surroundings, now: Time) {
        wiring.drive(self.scale.reading());
        self.publisher.publish(&self.scale.snapshot(), now);
    }

    /// A PLC is gone, and nobody knows which.
    fn release_everybody(&mut self, now: Time) {
        self.deferred.cancel_all();
        for command in [Command::AbortCycle, ALL_OUTPUTS_OFF] {
            // Any other refusal says that there is nothing to switch off.
            if self.scale.execute(Origin::Local, &[command], now) == Err(Refusal::Busy) {
                self.shared()
                    .release_was_lost
                    .store(true, Ordering::Release);
            }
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
