//! One scale: its state, and the calls that its owner makes.

mod adjust;
mod dose;
mod draft;
mod execute;
mod inputs;
mod weigh;
#[cfg(test)]
mod wraps;

pub use execute::{Execution, SaveFailed};

use crate::checkweigher::{AutoTare, Checkweigher, RecentMean};
use crate::config::ScaleConfig;
use crate::dosing::Doser;
use crate::front_end::FrontEnd;
use crate::lines::Lines;
use crate::lock::Lock;
use crate::memory::Memory;
use crate::outputs::{AnalogStage, Comparators, Forced};
use crate::ranges::ActiveRange;
use crate::reading::{Reading, Snapshot, Start};
use crate::sample::{Fault, Sample, SampleRate};
use crate::settings::Settings;
use crate::tare::Tare;
use crate::ticket::Tickets;
use crate::units::{Counts, Signal, Time};
use crate::zero::Zero;

/// A scale. The [crate documentation](crate) gives the order of the calls.
#[derive(Debug)]
pub struct Scale {
    factory: Settings,
    reconcile: fn(&mut Settings),
    settings: Settings,
    memory: Memory,
    saving: execute::Saving,
    lock: Lock,
    sealed: bool,
    /// Outputs that were valves in mid-cycle when the application changed. They stay off.
    abandoned_valves: Lines,
    start: Start,
    inputs: Option<Lines>,
    front_end: FrontEnd,
    zero: Zero,
    tare: Tare,
    process: Process,
    tickets: Tickets,
    reading: Reading,
}

/// What a scale has learnt from the load since it started.
#[derive(Debug, Default)]
struct Process {
    has_been_stable: bool,
    last_output: Option<Time>,
    range: ActiveRange,
    /// The valley and the peak.
    extremes: Option<(Counts, Counts)>,
    hold: Counts,
    frozen: Option<weigh::Shown>,
    waiting_input: Option<inputs::WaitingInput>,
    checkweigher: Checkweigher,
    doser: Doser,
    auto_tare: AutoTare,
    recent: RecentMean,
    comparators: Comparators,
    forced: Forced,
    analog: AnalogStage,
}

impl Scale {
    /// Starts a scale from its memory. One that fails [`Memory::validate`] counts as lost.
    pub fn new(config: ScaleConfig, mut memory: Memory) -> Self {
        if memory.validate().is_err() {
            let factory = Some(config.factory).filter(|factory| factory.validate().is_ok());
            memory = Memory::lost(&factory.unwrap_or_default(), memory.access_code);
        }
        for settings in [&mut memory.settings, &mut memory.user_setup] {
            settings
                .instrument
                .complete_from(&config.factory.instrument);
        }
        let (zero, tare) = memory.recall();
        let mut scale = Self {
            factory: config.factory,
            reconcile: config.reconcile,
            settings: memory.settings,
            memory,
            saving: execute::Saving::default(),
            lock: Lock::default(),
            sealed: false,
            abandoned_valves: Lines::NONE,
            start: Start {
                count: 0,
                setup: memory.settings.instrument.setup,
            },
            inputs: None,
            front_end: FrontEnd::new(&config, &memory.settings),
            zero,
            tare,
            process: Process::default(),
            tickets: Tickets::default(),
            reading: Reading::default(),
        };
        scale.show(Time::ZERO);
        scale
    }

    /// Takes a conversion, or the reason why there is none. Returns whether there is a new reading.
    pub fn feed(&mut self, sample: Result<Sample, Fault>, now: Time) -> bool {
        let went_stale = self.advance(now);
        let is_new = self.front_end.feed(sample, now);
        if is_new {
            self.weigh(now);
            self.retry_input(now);
        } else if self.process.doser.is_overdue(now) {
            // A timeout does not wait for a slow filter.
            self.show(now);
            return true;
        }
        is_new || went_stale
    }

    /// Designs the filters anew if `rate` differs, for a converter that is found only after the
    /// start. They start afresh from the next sample.
    pub fn set_rate(&mut self, rate: SampleRate) {
        self.front_end.set_rate(rate, &self.settings.setup);
    }

    /// When the weight becomes invalid unless another sample comes: 250 ms after the last one,
    /// or four sample periods if that is longer.
    pub fn stale_at(&self) -> Option<Time> {
        self.front_end.stale_at()
    }

    /// Lets time pass without a sample. Returns whether there is a new reading.
    pub fn advance(&mut self, now: Time) -> bool {
        let went_stale = self.front_end.advance(now);
        if went_stale {
            self.weigh(now);
        }
        went_stale
    }

    /// Closes or opens the seal. Closing it withdraws every unlock.
    pub fn set_sealed(&mut self, sealed: bool) {
        self.sealed = sealed;
        if sealed {
            self.lock = Lock::default();
            self.saving.withdraw_unlocks();
        }
    }

    /// Whether a [recorded](crate::Terms::recorded) weighing waits for
    /// [`finish_weighing`](Self::finish_weighing). Right after its command, the reading is its own.
    pub fn awaits_record(&self) -> bool {
        self.tickets.awaits_record()
    }

    /// Takes the id of that weighing's durable record. Without one it is as if it never was.
    pub fn finish_weighing(&mut self, id: Option<u32>) {
        self.tickets.finish(id);
    }

    /// The latest reading, with the effect of every command that has finished.
    pub fn reading(&self) -> &Reading {
        &self.reading
    }

    /// The raw and the filtered signal, unless they are at fault. Unlike [`Reading::raw`], this
    /// follows every sample, also where the filter gives fewer outputs.
    pub fn signals(&self) -> Option<(Signal, Signal)> {
        let signals = (self.front_end.raw, self.front_end.filtered);
        self.front_end.fault.is_none().then_some(signals)
    }

    /// The latest reading and the working settings.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            reading: self.reading,
            settings: self.settings,
            saved: self.memory.settings,
            channels: self.front_end.channels,
            access_code: self.memory.access_code,
            sealed: self.sealed,
            start: self.start,
            triggered: self.process.checkweigher.triggered,
            zero_offset: self.zero.offset,
            tickets: self.tickets,
        }
    }
}
