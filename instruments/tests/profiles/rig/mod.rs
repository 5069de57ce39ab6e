//! An instrument on real scales, with disks in memory and a clock that the test moves.
//!
//! Each profile's `plc` module adds its manual's way of talking to it.

mod bench;
pub(crate) mod script;
pub(crate) mod terminal;

use std::net::Ipv4Addr;
use std::pin::pin;
use std::sync::{Arc, MutexGuard};
use std::task::{Context, Poll, Waker};
use std::thread;
use std::time::{Duration, Instant};

use bench::{Bench, Link};
use enip::{ProcessImage, WriteKind, WriteSource};
use instruments::{Instrument, Options, Profile, Registers, ScaleLink, Writes};
use modbus_server::{Exception, Peer, RegisterMap, RegisterTable};
use weigh_engine::{Command, Fault, Lines, Origin, Refusal, Sample, SampleRate, Signal, Snapshot};

pub(crate) const PLC: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);
pub(crate) const OTHER_PLC: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 2);
pub(crate) const SERIAL: i32 = 298_702;
/// At the factory calibration of all but the LDU 179.1.
const COUNTS_PER_MV_PER_V: f64 = 5000.0;
const WATCHDOG: Duration = Duration::from_secs(20);

pub(crate) struct Rig {
    pub(crate) profile: Profile,
    pub(crate) link: Link,
    pub(crate) instrument: Instrument,
    pub(crate) images: Arc<dyn ProcessImage>,
    pub(crate) registers: Arc<Registers>,
}

/// The scales and their load.
impl Rig {
    /// At the factory settings, with no sample yet.
    pub(crate) fn new(profile: Profile, rate: SampleRate, choose: impl Fn(&mut Options)) -> Self {
        let link = Link::new(Bench::new(profile, rate));
        let mut options = Options::new(profile.identity(SERIAL.cast_unsigned()));
        choose(&mut options);
        let instrument = profile.instrument(Arc::new(link.clone()), &options);
        let rig = Self {
            profile,
            link,
            images: instrument.images(),
            registers: instrument.registers(),
            instrument,
        };
        rig.inputs(0);
        rig
    }

    /// At 100 samples a second, which is quick.
    pub(crate) fn slow(profile: Profile) -> Self {
        Self::new(profile, SampleRate::from_hz(100.0).unwrap(), |_| {})
    }

    pub(crate) fn bench(&self) -> MutexGuard<'_, Bench> {
        self.link.bench()
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        self.link.snapshot()
    }

    /// Starts from the disks, with no sample yet.
    pub(crate) fn power_cycle(&self) {
        self.bench().power_cycle();
    }

    /// Gives the first scale a batch, as the web page does.
    pub(crate) fn run(&self, commands: &[Command]) -> Result<(), Refusal> {
        let batch = [&[Command::Authorise], commands].concat();
        self.bench().run(0, Origin::Local, &batch)
    }

    /// Changes working settings of the first scale likewise.
    pub(crate) fn configure(&self, settings: &[(&str, i32)]) {
        let mut writes = Writes::new(&self.snapshot().settings);
        for (letters, value) in settings {
            let parameter = self.profile.dictionary().by_letters(letters).unwrap();
            writes.add(parameter, *value).unwrap();
        }
        self.run(writes.commands()).unwrap();
    }

    /// Feeds one sample. Returns whether there is a new reading.
    pub(crate) fn step(&self, sample: Result<Sample, Fault>) -> bool {
        self.bench().step(sample)
    }

    pub(crate) fn feed(&self, sample: Result<Sample, Fault>, ms: u32) {
        let mut bench = self.bench();
        let period = bench.rate.period();
        // A period may be rounded up by a nanosecond.
        let time = Duration::from_millis(ms.into()) + period / 10;
        for _ in 0..time.as_nanos() / period.as_nanos() {
            bench.step(sample);
        }
    }

    pub(crate) fn inputs(&self, lines: u8) {
        let Bench { scales, now, .. } = &mut *self.bench();
        scales[0].set_inputs(Lines(lines), *now);
    }
}

/// The fieldbuses.
impl Rig {
    pub(crate) fn write_image(&self, kind: WriteKind, image: &[u8]) {
        self.images.write(100, image, WriteSource::new(PLC, kind));
    }

    pub(crate) fn read_registers(
        &self,
        table: RegisterTable,
        address: u16,
        count: usize,
    ) -> Result<Vec<u16>, Exception> {
        let mut words = vec![0xEEEE; count];
        self.registers.read_registers(table, address, &mut words)?;
        Ok(words)
    }

    pub(crate) async fn write_registers(
        &self,
        address: u16,
        words: &[u16],
    ) -> Result<(), Exception> {
        let peer = Peer::Tcp(PLC.into());
        self.registers.write_registers(peer, address, words).await
    }
}

/// The signal that weighs so much at the factory calibration.
pub(crate) fn signal_of(counts: i32) -> Signal {
    Signal::from_mv_per_v(f64::from(counts) / COUNTS_PER_MV_PER_V)
}

/// The output of a future that must not wait.
pub(crate) fn ready<T>(future: impl Future<Output = T>) -> T {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => output,
        Poll::Pending => panic!("the scale did not answer"),
    }
}

/// Watches an instrument that has a thread of its own.
#[track_caller]
pub(crate) fn until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < WATCHDOG, "it never came true");
        thread::yield_now();
    }
}
