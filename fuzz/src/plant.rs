//! Real scales on a clock that the input moves, with the rules that every command must keep.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, SystemTime};

use instruments::{
    Alibi, AlibiError, AlibiLink, AlibiRecord, AlibiRequest, AlibiTask, Profile, Request, ScaleLink,
};
use weigh_engine::settings::Settings;
use weigh_engine::{
    Channels, Command, Counts, Execution, Fault, Memory, Origin, Refusal, Sample, SampleRate,
    SaveFailed, Scale, ScaleConfig, Signal, Snapshot, Time,
};

/// Slow, so that a scale comes to rest within few samples.
const RATE_HZ: u32 = 20;

/// What a refusal must leave as it is: working and saved settings, access code and tare.
pub(crate) type State = (Settings, Settings, u16, Counts);

pub(crate) fn state_of(scale: &Snapshot) -> State {
    let tare = scale.reading.tare;
    (scale.settings, scale.saved, scale.access_code, tare)
}

pub(crate) struct Plant {
    pub(crate) scales: Vec<Scale>,
    pub(crate) now: Time,
    pub(crate) sample: Result<Sample, Fault>,
    pub(crate) disk_is_full: bool,
    records: Vec<AlibiRecord>,
}

impl Plant {
    pub(crate) fn new(profile: Profile, memory: &Memory) -> Self {
        let scale = |channel| {
            let mut config = ScaleConfig::default();
            profile.configure(&mut config);
            config.rate = SampleRate::from_hz(RATE_HZ.into()).unwrap();
            config.channels = Channels::only(channel).unwrap();
            Scale::new(config, *memory)
        };
        Self {
            scales: (0..profile.scales()).map(scale).collect(),
            now: Time::ZERO,
            sample: Ok(Sample::of([Signal::from_mv_per_v(0.5); 4])),
            disk_is_full: false,
            records: Vec::new(),
        }
    }

    pub(crate) fn feed(&mut self) {
        self.now = self.now + Duration::from_secs(1) / RATE_HZ;
        for scale in &mut self.scales {
            scale.feed(self.sample, self.now);
        }
    }

    /// A command that would wait for a stable weight is refused at once.
    pub(crate) fn run(
        &mut self,
        index: usize,
        origin: Origin,
        commands: &[Command],
    ) -> Result<(), Refusal> {
        let before = self.scales[index].snapshot();
        let mut result = self.scales[index].execute(origin, commands, self.now);
        if result == Ok(Execution::Saving) {
            result = self.save(index).unwrap().map(|()| Execution::Done);
        }
        let scale = &mut self.scales[index];
        if scale.awaits_record() {
            scale.finish_weighing(Some(1));
        }
        let after = scale.snapshot();
        assert_eq!(after.settings.validate(), Ok(()), "after {commands:?}");
        assert!(after.access_code >= before.access_code, "the TAC went back");
        if before.sealed {
            let [old, new] = [&before, &after].map(|it| (it.saved.calibration, it.access_code));
            assert_eq!(old, new, "{commands:?} got past the seal");
        }
        if result.is_err() {
            assert_eq!(state_of(&before), state_of(&after), "{result:?}");
        }
        result.map(drop)
    }

    fn save(&mut self, index: usize) -> Option<Result<(), Refusal>> {
        let memory = self.scales[index].poll_save()?;
        assert_eq!(memory.validate(), Ok(()), "the next start would lose it");
        let outcome = (!self.disk_is_full).then_some(()).ok_or(SaveFailed);
        self.scales[index].finish_save(outcome, self.now)
    }
}

/// One scale of a plant, and its alibi memory, as a profile sees them.
#[derive(Clone)]
pub(crate) struct Link {
    plant: Arc<Mutex<Plant>>,
    index: usize,
}

impl Link {
    pub(crate) fn new(plant: Plant) -> Self {
        let plant = Arc::new(Mutex::new(plant));
        Self { plant, index: 0 }
    }

    pub(crate) fn plant(&self) -> MutexGuard<'_, Plant> {
        self.plant.lock().unwrap()
    }
}

impl ScaleLink for Link {
    fn snapshot(&self) -> Snapshot {
        self.plant().scales[self.index].snapshot()
    }

    fn submit(&self, request: Request) {
        let result = (self.plant()).run(self.index, request.origin(), request.commands());
        request.finish(result);
    }

    fn scale(&self, index: usize) -> Option<Arc<dyn ScaleLink>> {
        let plant = Arc::clone(&self.plant);
        (index < self.plant().scales.len()).then(|| Arc::new(Self { plant, index }) as _)
    }

    fn alibi(&self) -> Option<Alibi> {
        Some(Alibi::new(Arc::new(self.clone())))
    }
}

impl AlibiLink for Link {
    fn submit(&self, request: AlibiRequest) {
        let records = &mut self.plant().records;
        let id = match request.task() {
            AlibiTask::Store { scale, weighing } => {
                let (id, time) = (records.len().try_into().unwrap(), SystemTime::UNIX_EPOCH);
                records.push(AlibiRecord::new(id, time, scale, weighing));
                id
            }
            AlibiTask::LookUp(id) => id,
        };
        let found = records.get(id as usize).copied();
        request.finish(found.ok_or(AlibiError::NotFound));
    }
}
