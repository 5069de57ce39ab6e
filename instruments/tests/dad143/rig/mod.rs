//! An instrument on a real scale, with a disk in memory and a clock that the test moves.

mod access;

use std::net::Ipv4Addr;
use std::pin::pin;
use std::sync::{Arc, Mutex, MutexGuard};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use enip::ProcessImage;
use instruments::{Instrument, Options, Registers};
use instruments::{Profile, Request, ScaleLink};
use modbus_server::WordOrder;
use weigh_engine::{
    Execution, Fault, Lines, Memory, Sample, SaveFailed, Scale, ScaleConfig, Signal, Snapshot, Time,
};

pub(crate) const PLC: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);
pub(crate) const OTHER_PLC: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 2);
pub(crate) const SERIAL: i32 = 298_702;
/// At the factory calibration.
const COUNTS_PER_MV_PER_V: f64 = 5000.0;

/// A way to the dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    Object,
    Mailbox,
    Modbus,
}

pub(crate) const ROUTES: [Route; 3] = [Route::Object, Route::Mailbox, Route::Modbus];

pub(crate) struct Bench {
    pub(crate) scale: Scale,
    pub(crate) now: Time,
    pub(crate) disk_is_full: bool,
    /// While this is `Some`, requests wait in it.
    pub(crate) backlog: Option<Vec<Request>>,
    disk: Memory,
}

impl Bench {
    pub(crate) fn serve(&mut self, request: Request) {
        let result = match self
            .scale
            .execute(request.origin(), request.commands(), self.now)
        {
            Ok(Execution::Saving) => {
                let memory = self.scale.poll_save().unwrap();
                let outcome = if self.disk_is_full {
                    Err(SaveFailed)
                } else {
                    self.disk = memory;
                    Ok(())
                };
                self.scale.finish_save(outcome, self.now).unwrap()
            }
            result => result.map(drop),
        };
        request.finish(result);
    }
}

struct Link(Mutex<Bench>);

impl ScaleLink for Link {
    fn snapshot(&self) -> Snapshot {
        self.0.lock().unwrap().scale.snapshot()
    }

    fn submit(&self, request: Request) {
        let mut bench = self.0.lock().unwrap();
        match &mut bench.backlog {
            Some(backlog) => backlog.push(request),
            None => bench.serve(request),
        }
    }
}

pub(crate) struct Rig {
    profile: Profile,
    link: Arc<Link>,
    route: Route,
    order: WordOrder,
    pub(crate) instrument: Instrument,
    pub(crate) images: Arc<dyn ProcessImage>,
    pub(crate) registers: Arc<Registers>,
}

fn config(profile: Profile) -> ScaleConfig {
    let mut config = ScaleConfig::default();
    (config.rate, config.filters) = (profile.sample_rate(), profile.filters());
    config.factory = profile.dictionary().factory_settings();
    config
}

pub(crate) fn ready<T>(future: impl Future<Output = T>) -> T {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => output,
        Poll::Pending => panic!("the scale did not answer"),
    }
}

/// The scale and its load.
impl Rig {
    /// A new instrument that is stable at 2500 counts (0.5 mV/V).
    pub(crate) fn new() -> Self {
        Self::with(Route::Object, WordOrder::HighFirst)
    }

    /// At 2500 counts after a higher peak, with zeroing and the checkweigher enabled.
    pub(crate) fn ready_for_commands() -> Self {
        let rig = Self::new();
        rig.settle(4000);
        rig.settle(2500);
        rig.set("ZR", 3000);
        rig.set("MT", 100);
        rig
    }

    pub(crate) fn over(route: Route) -> Self {
        Self::with(route, WordOrder::HighFirst)
    }

    pub(crate) fn with(route: Route, order: WordOrder) -> Self {
        Self::build(Profile::Dad143, route, order)
    }

    /// Any profile, stable at 0.5 mV/V. Loads in counts stay those of the DAD 143.
    pub(crate) fn of(profile: Profile) -> Self {
        Self::build(profile, Route::Object, WordOrder::HighFirst)
    }

    fn build(profile: Profile, route: Route, order: WordOrder) -> Self {
        let disk = Memory::new(&config(profile).factory);
        let scale = Scale::new(config(profile), disk);
        let bench = Bench {
            scale,
            now: Time::ZERO,
            disk_is_full: false,
            backlog: None,
            disk,
        };
        let link = Arc::new(Link(Mutex::new(bench)));
        let mut options = Options::new(profile.identity(SERIAL.cast_unsigned()));
        options.word_order = order;
        let instrument = profile.instrument(link.clone(), &options);
        let rig = Self {
            profile,
            link,
            route,
            order,
            images: instrument.images(),
            registers: instrument.registers(),
            instrument,
        };
        rig.inputs(0);
        rig.carry(2500, 1100);
        rig
    }

    pub(crate) fn bench(&self) -> MutexGuard<'_, Bench> {
        self.link.0.lock().unwrap()
    }

    pub(crate) fn link(&self) -> &dyn ScaleLink {
        &*self.link
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        self.link.snapshot()
    }

    /// Starts from the disk, with no sample yet.
    pub(crate) fn power_cycle(&self) {
        let mut bench = self.bench();
        bench.scale = Scale::new(config(self.profile), bench.disk);
    }

    /// Feeds the signal that weighs `counts` at the factory calibration.
    pub(crate) fn carry(&self, counts: i32, ms: u32) {
        let signal = Signal::from_mv_per_v(f64::from(counts) / COUNTS_PER_MV_PER_V);
        self.feed(Ok(Sample::single(signal)), ms);
    }

    pub(crate) fn settle(&self, counts: i32) {
        self.carry(counts, 1600);
    }

    pub(crate) fn feed(&self, sample: Result<Sample, Fault>, ms: u32) {
        let mut bench = self.bench();
        let period = self.profile.sample_rate().period();
        // A period may be rounded up by a nanosecond.
        let time = Duration::from_millis(ms.into()) + period / 10;
        for _ in 0..time.as_nanos() / period.as_nanos() {
            let now = bench.now + period;
            bench.now = now;
            bench.scale.feed(sample, now);
        }
    }

    pub(crate) fn inputs(&self, lines: u8) {
        let mut bench = self.bench();
        let now = bench.now;
        bench.scale.set_inputs(Lines(lines), now);
    }
}
