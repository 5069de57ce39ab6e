//! What the program puts under an instrument: the scales' owner, their disks and an alibi memory.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::SystemTime;

use instruments::{
    Alibi, AlibiError, AlibiLink, AlibiRecord, AlibiRequest, AlibiSize, AlibiTask, Profile,
    Request, ScaleLink,
};
use weigh_engine::{
    Channels, Command, Execution, Fault, Memory, Origin, Refusal, Sample, SampleRate, SaveFailed,
    Scale, ScaleConfig, Snapshot, Time,
};

pub(crate) struct Bench {
    pub(crate) scales: Vec<Scale>,
    pub(crate) now: Time,
    /// The scale whose saves fail.
    pub(crate) full_disk: Option<usize>,
    /// While this is `Some`, requests to the first scale wait in it.
    pub(crate) backlog: Option<Vec<Request>>,
    /// Whether a request may wait for stability. That takes a client on a thread of its own.
    pub(crate) is_patient: bool,
    /// The id that the alibi memory gives out next.
    pub(crate) next_id: u32,
    /// While this is `Some`, requests to the alibi memory wait in it.
    pub(crate) alibi_backlog: Option<Vec<AlibiRequest>>,
    pub(super) rate: SampleRate,
    disks: Vec<(ScaleConfig, Memory)>,
    /// Requests that wait for stability, with their scales and deadlines.
    waits: Vec<(usize, Request, Time)>,
    alibi: Option<AlibiSize>,
    records: Vec<AlibiRecord>,
}

impl Bench {
    pub(super) fn new(profile: Profile, rate: SampleRate) -> Self {
        let disk = |channel| {
            let mut config = ScaleConfig::default();
            (config.rate, config.channels) = (rate, Channels::only(channel).unwrap());
            profile.configure(&mut config);
            (config, Memory::new(&config.factory))
        };
        let mut bench = Self {
            scales: Vec::new(),
            now: Time::ZERO,
            full_disk: None,
            backlog: None,
            is_patient: false,
            next_id: 0,
            alibi_backlog: None,
            rate,
            disks: (0..profile.scales()).map(disk).collect(),
            waits: Vec::new(),
            alibi: profile.alibi(),
            records: Vec::new(),
        };
        bench.power_cycle();
        bench
    }

    pub(super) fn power_cycle(&mut self) {
        let start = |&(config, memory): &_| Scale::new(config, memory);
        self.scales = self.disks.iter().map(start).collect();
    }

    /// Returns whether the first scale has a new reading.
    pub(super) fn step(&mut self, sample: Result<Sample, Fault>) -> bool {
        self.now = self.now + self.rate.period();
        let is_new = self.scales[0].feed(sample, self.now);
        for scale in &mut self.scales[1..] {
            scale.feed(sample, self.now);
        }
        for (index, request, deadline) in std::mem::take(&mut self.waits) {
            self.serve(index, request, deadline);
        }
        is_new
    }

    pub(super) fn run(
        &mut self,
        index: usize,
        origin: Origin,
        commands: &[Command],
    ) -> Result<(), Refusal> {
        let scale = &mut self.scales[index];
        if scale.execute(origin, commands, self.now)? == Execution::Saving {
            let memory = scale.poll_save().unwrap();
            let outcome = if self.full_disk == Some(index) {
                Err(SaveFailed)
            } else {
                self.disks[index].1 = memory;
                Ok(())
            };
            scale.finish_save(outcome, self.now).unwrap()?;
        }
        if scale.awaits_record() {
            let id = self.take_id();
            self.scales[index].finish_weighing(Some(id));
        }
        Ok(())
    }

    /// Serves the backlog in order, and ends it.
    pub(crate) fn catch_up(&mut self) {
        for request in self.backlog.take().unwrap() {
            self.serve(0, request, self.now);
        }
    }

    fn serve(&mut self, index: usize, request: Request, deadline: Time) {
        match self.run(index, request.origin(), request.commands()) {
            Err(Refusal::NotStable) if self.is_patient && self.now < deadline => {
                self.waits.push((index, request, deadline));
            }
            result => request.finish(result),
        }
    }

    fn take_id(&mut self) -> u32 {
        let next = (self.next_id + 1) % self.alibi.unwrap().ids();
        std::mem::replace(&mut self.next_id, next)
    }
}

/// The way to one scale of a bench.
#[derive(Clone)]
pub(crate) struct Link {
    bench: Arc<Mutex<Bench>>,
    index: usize,
}

impl Link {
    pub(super) fn new(bench: Bench) -> Self {
        let bench = Arc::new(Mutex::new(bench));
        Self { bench, index: 0 }
    }

    pub(super) fn bench(&self) -> MutexGuard<'_, Bench> {
        self.bench.lock().unwrap()
    }
}

impl ScaleLink for Link {
    fn snapshot(&self) -> Snapshot {
        self.bench().scales[self.index].snapshot()
    }

    fn submit(&self, request: Request) {
        let mut bench = self.bench();
        let deadline = bench.now + Command::patience(request.commands());
        match &mut bench.backlog {
            Some(backlog) if self.index == 0 => backlog.push(request),
            _ => bench.serve(self.index, request, deadline),
        }
    }

    fn scale(&self, index: usize) -> Option<Arc<dyn ScaleLink>> {
        let bench = Arc::clone(&self.bench);
        (index < self.bench().scales.len()).then(|| Arc::new(Self { bench, index }) as _)
    }

    fn alibi(&self) -> Option<Alibi> {
        Some(Alibi::new(Arc::new(self.clone())))
    }
}

impl AlibiLink for Link {
    fn submit(&self, request: AlibiRequest) {
        let mut bench = self.bench();
        if let Some(backlog) = &mut bench.alibi_backlog {
            return backlog.push(request);
        }
        let id = match request.task() {
            AlibiTask::Store { scale, weighing } => {
                let id = bench.take_id();
                let record = AlibiRecord::new(id, SystemTime::UNIX_EPOCH, scale, weighing);
                bench.records.push(record);
                id
            }
            AlibiTask::LookUp(id) => id,
        };
        let record = bench.records.iter().find(|record| record.id == id);
        request.finish(record.copied().ok_or(AlibiError::NotFound));
    }
}
