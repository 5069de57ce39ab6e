//! A scale with a clock, a load cell and a disk.

use std::net::Ipv4Addr;
use std::time::Duration;

pub(crate) use weigh_engine::settings::{
    AnalogChange as A, CalibrationChange as C, SetpointChange as P, SetupChange as S, *,
};
pub(crate) use weigh_engine::*;

pub(crate) const PLC: Origin = Origin::Network(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST));
/// The factory calibration: 10 000 counts at 2 mV/V.
const COUNTS_PER_MV_PER_V: f64 = 5000.0;

pub(crate) use Change::{Calibration as Cal, Setup as Set};

pub(crate) struct Rig {
    pub(crate) scale: Scale,
    pub(crate) now: Time,
    pub(crate) disk: Memory,
    config: ScaleConfig,
}

impl Rig {
    /// 100 samples a second and no filter, so that weights and times are exact.
    pub(crate) fn new(changes: &[Change]) -> Self {
        let unfiltered = [Set(S::FilterLevel(0)), Set(S::PreFilter(false))];
        Self::at_rate(100.0, &[&unfiltered, changes].concat())
    }

    /// `changes` become the scale's factory settings.
    pub(crate) fn at_rate(hz: f64, changes: &[Change]) -> Self {
        let mut config = ScaleConfig::default();
        config.rate = SampleRate::from_hz(hz).unwrap();
        for &change in changes {
            config.factory.apply(change).unwrap();
        }
        config.factory.validate().unwrap();
        let disk = Memory::new(&config.factory);
        Self {
            scale: Scale::new(config, disk),
            now: Time::ZERO,
            disk,
            config,
        }
    }

    pub(crate) fn rebuilt(mut self, change: impl FnOnce(&mut ScaleConfig)) -> Self {
        change(&mut self.config);
        self.power_cycle();
        self
    }

    pub(crate) fn power_cycle(&mut self) {
        self.scale = Scale::new(self.config, self.disk);
    }

    pub(crate) fn read(&self) -> Reading {
        *self.scale.reading()
    }

    pub(crate) fn settings(&self) -> Settings {
        self.scale.snapshot().settings
    }

    /// Gross, net and tare.
    pub(crate) fn weights(&self) -> [i32; 3] {
        let reading = self.read();
        [reading.gross.0, reading.net.0, reading.tare.0]
    }

    /// Lets time pass without telling the scale.
    pub(crate) fn wait(&mut self, ms: u64) {
        self.now = self.now + Duration::from_millis(ms);
    }

    pub(crate) fn feed(&mut self, sample: Result<Sample, Fault>) -> bool {
        self.now = self.now + self.config.rate.period();
        self.scale.feed(sample, self.now)
    }

    pub(crate) fn sample(&mut self, mv_per_v: f64) -> bool {
        self.feed(Ok(Sample::single(Signal::from_mv_per_v(mv_per_v))))
    }

    /// Feeds a signal that is a function of the seconds since this call.
    pub(crate) fn play(&mut self, ms: u64, mv_per_v: impl Fn(f64) -> f64) -> Reading {
        let start = self.now;
        while self.now.since(start) < Duration::from_millis(ms) {
            self.sample(mv_per_v(self.now.since(start).as_secs_f64()));
        }
        self.read()
    }

    /// The same for a load in counts.
    pub(crate) fn vary(&mut self, ms: u64, load: impl Fn(f64) -> f64) -> Reading {
        self.play(ms, |seconds| load(seconds) / COUNTS_PER_MV_PER_V)
    }

    pub(crate) fn carry(&mut self, load: impl Into<f64>, ms: u64) -> Reading {
        let load = load.into();
        self.vary(ms, |_| load)
    }

    /// One sample.
    pub(crate) fn touch(&mut self, load: impl Into<f64>) -> Reading {
        self.carry(load, 1)
    }

    /// Long enough to become stable.
    pub(crate) fn settle(&mut self, load: impl Into<f64>) -> Reading {
        self.carry(load, 1100)
    }

    pub(crate) fn inputs(&mut self, lines: u8) -> Reading {
        self.scale.set_inputs(Lines(lines), self.now);
        self.read()
    }

    /// Offers a batch, and leaves any save to the caller.
    pub(crate) fn offer(&mut self, commands: &[Command]) -> Result<Execution, Refusal> {
        self.scale.execute(PLC, commands, self.now)
    }

    /// Writes what the scale wants written.
    pub(crate) fn flush(&mut self) -> Option<Result<(), Refusal>> {
        self.disk = self.scale.poll_save()?;
        self.scale.finish_save(Ok(()), self.now)
    }

    pub(crate) fn batch(&mut self, commands: &[Command]) -> Result<(), Refusal> {
        match self.offer(commands)? {
            Execution::Done => Ok(()),
            Execution::Saving => self.flush().unwrap(),
        }
    }

    pub(crate) fn run(&mut self, command: Command) -> Result<(), Refusal> {
        self.batch(&[command])
    }

    pub(crate) fn set(&mut self, change: Change) {
        self.unlocked(Command::Set(change)).unwrap();
    }

    pub(crate) fn access_code(&self) -> u16 {
        self.scale.snapshot().access_code
    }

    pub(crate) fn unlocked(&mut self, command: Command) -> Result<(), Refusal> {
        self.batch(&[Command::Unlock(self.access_code()), command])
    }

    pub(crate) fn adjust(&mut self, adjustment: Adjustment) -> Result<(), Refusal> {
        self.unlocked(Command::Adjust(adjustment))
    }
}
