//! An instrument on four real scales, with a clock that the test moves.
//!
//! The instrument's own thread is real: a Modbus write waits for it, and `until` watches it.

use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant, SystemTime};

use enip::{ProcessImage, WriteKind, WriteSource};
use instruments::{
    Alibi, AlibiError, AlibiLink, AlibiRecord, AlibiRequest, AlibiTask, Options, Profile,
    Registers, Request, ScaleLink, Writes,
};
use modbus_server::{Exception, Peer, RegisterMap, RegisterTable};
use weigh_engine::{
    Channels, Command, Execution, Fault, Memory, Origin, Refusal, Sample, SampleRate, SaveFailed,
    Scale, ScaleConfig, Signal, Snapshot, Time,
};

pub(crate) const PLC: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);
/// The results of chart 3.
pub(crate) const DONE: u16 = 0;
pub(crate) const BAD_DATA: u16 = 2;
pub(crate) const NOT_ALLOWED: u16 = 3;

const RATE_HZ: u32 = 100;
/// At the factory calibration.
const COUNTS_PER_MV_PER_V: f64 = 5000.0;

pub(crate) struct Bench {
    pub(crate) scales: Vec<Scale>,
    pub(crate) now: Time,
    /// The scale whose saves fail.
    pub(crate) full_disk: Option<usize>,
    /// Requests that wait for stability, with their scales and deadlines.
    waits: Vec<(usize, Request, Time)>,
}

impl Bench {
    fn run(&mut self, index: usize, origin: Origin, commands: &[Command]) -> Result<(), Refusal> {
        let scale = &mut self.scales[index];
        if scale.execute(origin, commands, self.now)? == Execution::Done {
            return Ok(());
        }
        scale.poll_save().unwrap();
        let outcome = if self.full_disk == Some(index) {
            Err(SaveFailed)
        } else {
            Ok(())
        };
        scale.finish_save(outcome, self.now).unwrap()
    }

    fn serve(&mut self, index: usize, request: Request, deadline: Time) {
        match self.run(index, request.origin(), request.commands()) {
            Err(Refusal::NotStable) if self.now < deadline => {
                self.waits.push((index, request, deadline));
            }
            result => request.finish(result),
        }
    }
}

#[derive(Default)]
struct Records(Mutex<Vec<AlibiRecord>>);

impl AlibiLink for Records {
    fn submit(&self, request: AlibiRequest) {
        let mut records = self.0.lock().unwrap();
        let id = match request.task() {
            AlibiTask::Store { scale, weighing } => {
                let id = records.len().try_into().unwrap();
                records.push(AlibiRecord::new(
                    id,
                    SystemTime::UNIX_EPOCH,
                    scale,
                    weighing,
                ));
                id
            }
            AlibiTask::LookUp(id) => id,
        };
        request.finish(
            records
                .get(id as usize)
                .copied()
                .ok_or(AlibiError::NotFound),
        );
    }
}

#[derive(Clone)]
struct Link {
    bench: Arc<Mutex<Bench>>,
    records: Arc<Records>,
    index: usize,
}

impl ScaleLink for Link {
    fn snapshot(&self) -> Snapshot {
        self.bench.lock().unwrap().scales[self.index].snapshot()
    }

    fn submit(&self, request: Request) {
        let mut bench = self.bench.lock().unwrap();
        let deadline = bench.now + Command::patience(request.commands());
        bench.serve(self.index, request, deadline);
    }

    fn scale(&self, index: usize) -> Option<Arc<dyn ScaleLink>> {
        Some(Arc::new(Self {
            index,
            ..self.clone()
        }))
    }

    fn alibi(&self) -> Option<Alibi> {
        Some(Alibi::new(self.records.clone()))
    }
}

pub(crate) struct Rig {
    bench: Arc<Mutex<Bench>>,
    pub(crate) images: Arc<dyn ProcessImage>,
    pub(crate) registers: Arc<Registers>,
    runtime: tokio::runtime::Runtime,
}

impl Rig {
    /// At the factory settings, and stable with 2500 counts on every channel.
    pub(crate) fn new() -> Self {
        let scale = |channel| {
            let mut config = ScaleConfig::default();
            config.rate = SampleRate::from_hz(RATE_HZ.into()).unwrap();
            config.channels = Channels::only(channel).unwrap();
            config.factory = Profile::Dgt.dictionary().factory_settings();
            Scale::new(config, Memory::new(&config.factory))
        };
        let bench = Arc::new(Mutex::new(Bench {
            scales: (0..4).map(scale).collect(),
            now: Time::ZERO,
            full_disk: None,
            waits: Vec::new(),
        }));
        let link = Link {
            bench: bench.clone(),
            records: Arc::default(),
            index: 0,
        };
        let options = Options::new(Profile::Dgt.identity(1));
        let instrument = Profile::Dgt.instrument(Arc::new(link), &options);
        let rig = Self {
            bench,
            images: instrument.images(),
            registers: instrument.registers(),
            runtime: tokio::runtime::Builder::new_current_thread()
                .build()
                .unwrap(),
        };
        rig.inputs(0);
        rig.settle(2500);
        rig
    }

    /// In TRANSM, with these loads on as many scales.
    pub(crate) fn with_scales<const N: usize>(loads: [i32; N]) -> Self {
        let rig = Self::new();
        assert_eq!(rig.write_page(36, 5003, &[2, N.try_into().unwrap()]), DONE);
        rig.carry(&loads, 2500);
        rig
    }

    pub(crate) fn bench(&self) -> MutexGuard<'_, Bench> {
        self.bench.lock().unwrap()
    }

    pub(crate) fn snapshot(&self, scale: usize) -> Snapshot {
        self.bench().scales[scale].snapshot()
    }

    /// Changes a working setting of the first scale as the web page does.
    pub(crate) fn set(&self, letters: &str, value: i32) {
        let mut writes = Writes::new(&self.snapshot(0).settings);
        writes
            .add(
                Profile::Dgt.dictionary().by_letters(letters).unwrap(),
                value,
            )
            .unwrap();
        let commands = [&[Command::Authorise], writes.commands()].concat();
        self.bench().run(0, Origin::Local, &commands).unwrap();
    }

    pub(crate) fn feed(&self, sample: Result<Sample, Fault>, ms: u32) {
        let mut bench = self.bench();
        for _ in 0..ms * RATE_HZ / 1000 {
            let now = bench.now + Duration::from_secs(1) / RATE_HZ;
            bench.now = now;
            for scale in &mut bench.scales {
                scale.feed(sample, now);
            }
            for (index, request, deadline) in std::mem::take(&mut bench.waits) {
                bench.serve(index, request, deadline);
            }
        }
    }

    /// Feeds each channel the signal that weighs so much at the factory calibration.
    pub(crate) fn carry(&self, counts: &[i32], ms: u32) {
        let signal = |counts: &i32| Signal::from_mv_per_v(f64::from(*counts) / COUNTS_PER_MV_PER_V);
        self.feed(Ok(Sample::of(counts.iter().map(signal))), ms);
    }

    pub(crate) fn settle(&self, counts: i32) {
        self.carry(&[counts; 4], 2500);
    }

    pub(crate) fn inputs(&self, lines: u8) {
        let mut bench = self.bench();
        let now = bench.now;
        bench.scales[0].set_inputs(weigh_engine::Lines(lines), now);
    }

    pub(crate) fn write(&self, address: u16, values: &[u16]) -> Result<(), Exception> {
        let write = self
            .registers
            .write_registers(Peer::Tcp(PLC.into()), address, values);
        self.runtime.block_on(write)
    }

    /// The input registers from 30001.
    pub(crate) fn input(&self) -> [u16; 16] {
        let mut values = [0; 16];
        self.registers
            .read_registers(RegisterTable::Input, 0, &mut values)
            .unwrap();
        values
    }

    pub(crate) fn data(&self) -> [u16; 8] {
        *self.input().last_chunk().unwrap()
    }

    /// Gross and net.
    pub(crate) fn weights(&self) -> [u32; 2] {
        let [a, b, c, d, ..] = self.input().map(u32::from);
        [a << 16 | b, c << 16 | d]
    }

    pub(crate) fn relays(&self) -> u16 {
        self.input()[6] & 0b11
    }

    /// Sends a big-endian command, clears it, and returns its result.
    pub(crate) fn command(&self, code: u16, first: u32, second: u32) -> u16 {
        let ([a, b], [c, d]) = (words(first), words(second));
        self.write(0, &[code, a, b, c, d]).unwrap();
        self.write(0, &[0]).unwrap();
        assert_eq!(self.input()[5] >> 8, code);
        self.input()[5] >> 4 & 0xF
    }

    #[track_caller]
    pub(crate) fn ok(&self, code: u16, first: u32) {
        assert_eq!(
            self.command(code, first, 0),
            DONE,
            "command {code} with {first}"
        );
    }

    pub(crate) fn write_page(&self, code: u16, page: u32, data: &[u16]) -> u16 {
        self.write(8, &[0; 8]).unwrap();
        self.write(8, data).unwrap();
        self.command(code, page, 0)
    }

    pub(crate) fn page(&self, page: u32) -> [u16; 8] {
        self.ok(29, page);
        self.data()
    }

    pub(crate) fn image(&self) -> [u8; 32] {
        let mut image = [0; 32];
        self.images.read(101, &mut image);
        image
    }

    /// Sends a packet that begins with these bytes.
    pub(crate) fn packet(&self, kind: WriteKind, start: &[u8]) {
        let mut image = [0; 32];
        image[..start.len()].copy_from_slice(start);
        self.images.write(100, &image, WriteSource::new(PLC, kind));
    }
}

pub(crate) fn words(value: u32) -> [u16; 2] {
    [value >> 16, value & 0xFFFF].map(|word| word.try_into().unwrap())
}

#[track_caller]
pub(crate) fn until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(
            start.elapsed() < Duration::from_secs(20),
            "it never came true"
        );
        std::thread::yield_now();
    }
}
