//! An instrument on a real scale, with a disk in memory and a clock that the test moves.

use std::net::Ipv4Addr;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use instruments::{AreaSizes, Instrument, Options, Profile, Request, ScaleLink};
use modbus_server::{Exception, Peer, RegisterMap, RegisterTable};
use weigh_engine::{
    Command, Execution, Fault, Origin, Sample, Scale, ScaleConfig, Signal, Snapshot, Time,
};

pub(crate) const PLC: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);
pub(crate) type Outcome = Result<(), Exception>;

struct Link(Mutex<(Scale, Time)>);

impl ScaleLink for Link {
    fn snapshot(&self) -> Snapshot {
        self.0.lock().unwrap().0.snapshot()
    }

    fn submit(&self, request: Request) {
        let (scale, now) = &mut *self.0.lock().unwrap();
        let mut result = scale.execute(request.origin(), request.commands(), *now);
        if result == Ok(Execution::Saving) {
            scale.poll_save().unwrap();
            let saved = scale.finish_save(Ok(()), *now).unwrap();
            result = saved.map(|()| Execution::Done);
        }
        request.finish(result.map(drop));
    }
}

pub(crate) struct Rig {
    link: Arc<Link>,
    pub(crate) instrument: Instrument,
}

impl Rig {
    /// A new `dat700` that is stable at 0.5 mV/V, which is 2500 counts.
    pub(crate) fn new() -> Self {
        Self::of(Profile::Dat700, AreaSizes::default())
    }

    pub(crate) fn dat11() -> Self {
        Self::of(Profile::Dat700Dat11, AreaSizes::default())
    }

    pub(crate) fn of(profile: Profile, areas: AreaSizes) -> Self {
        let mut config = ScaleConfig::default();
        config.rate = profile.sample_rate();
        config.factory = profile.dictionary().factory_settings();
        let scale = Scale::new(config, weigh_engine::Memory::new(&config.factory));
        let link = Arc::new(Link(Mutex::new((scale, Time::ZERO))));
        let mut options = Options::new(profile.identity(1));
        options.areas = areas;
        let instrument = profile.instrument(link.clone(), &options);
        let rig = Self { link, instrument };
        rig.inputs(0);
        rig.settle(0.5);
        rig
    }

    pub(crate) fn with_scale(&self, act: impl FnOnce(&mut Scale, Time)) {
        let (scale, now) = &mut *self.link.0.lock().unwrap();
        act(scale, *now);
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        self.link.snapshot()
    }

    pub(crate) fn restart(&self) {
        self.with_scale(|scale, now| {
            scale
                .execute(Origin::Local, &[Command::Restart], now)
                .unwrap();
        });
    }

    pub(crate) fn inputs(&self, lines: u8) {
        self.with_scale(|scale, now| scale.set_inputs(weigh_engine::Lines(lines), now));
    }

    pub(crate) fn feed(&self, sample: Result<Sample, Fault>, ms: u32) {
        let (scale, now) = &mut *self.link.0.lock().unwrap();
        for _ in 0..ms {
            *now = *now + Duration::from_millis(1);
            scale.feed(sample, *now);
        }
    }

    pub(crate) fn carry(&self, mv_per_v: f64, ms: u32) {
        self.feed(Ok(Sample::single(Signal::from_mv_per_v(mv_per_v))), ms);
    }

    pub(crate) fn settle(&self, mv_per_v: f64) {
        self.carry(mv_per_v, 1600);
    }

    /// The gross weight of a steady signal.
    pub(crate) fn weigh(&self, mv_per_v: f64) -> i32 {
        self.settle(mv_per_v);
        self.snapshot().reading.gross.0
    }

    pub(crate) fn try_read(&self, printed: u16, count: usize) -> Result<Vec<u16>, Exception> {
        let (registers, mut values) = (self.instrument.registers(), vec![0; count]);
        registers.read_registers(RegisterTable::Holding, printed - 1, &mut values)?;
        Ok(values)
    }

    pub(crate) fn read(&self, printed: u16, count: usize) -> Vec<u16> {
        self.try_read(printed, count).unwrap()
    }

    pub(crate) fn word(&self, printed: u16) -> u16 {
        self.read(printed, 1)[0]
    }

    pub(crate) fn long(&self, printed: u16) -> i32 {
        i32::from(self.word(printed)) << 16 | i32::from(self.word(printed + 1))
    }

    pub(crate) fn try_write(&self, printed: u16, values: &[u16]) -> Outcome {
        let registers = self.instrument.registers();
        let write = registers.write_registers(Peer::Tcp(PLC.into()), printed - 1, values);
        match pin!(write).poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(outcome) => outcome,
            Poll::Pending => panic!("the scale did not answer"),
        }
    }

    #[track_caller]
    pub(crate) fn write(&self, printed: u16, values: &[u16]) {
        self.try_write(printed, values).unwrap();
    }

    /// Runs a command of `dat700` with its data.
    pub(crate) fn command(&self, code: u16, data: u16) -> Outcome {
        self.try_write(501, &[0, data, code])
    }

    pub(crate) fn status_bit(&self, bit: u8) -> bool {
        self.word(1) >> bit & 1 == 1
    }
}
