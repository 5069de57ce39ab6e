//! A Modbus master of the DAT 700.

use std::ops::Deref;

use instruments::{AreaSizes, Profile};
use modbus_server::{Exception, RegisterTable};
use weigh_engine::{Command, Sample, Signal};

use crate::rig::{Rig, ready};

type Outcome = Result<(), Exception>;

pub(crate) struct Plc(Rig);

impl Deref for Plc {
    type Target = Rig;

    fn deref(&self) -> &Rig {
        &self.0
    }
}

impl Plc {
    /// A new `dat700` that is stable at 0.5 mV/V, which is 2500 counts.
    pub(crate) fn new() -> Self {
        Self::of(Profile::Dat700, AreaSizes::default())
    }

    pub(crate) fn dat11() -> Self {
        Self::of(Profile::Dat700Dat11, AreaSizes::default())
    }

    pub(crate) fn of(profile: Profile, areas: AreaSizes) -> Self {
        let plc = Self(Rig::new(profile, profile.sample_rate(), |it| {
            it.areas = areas;
        }));
        plc.settle(0.5);
        plc
    }

    pub(crate) fn restart(&self) {
        self.run(&[Command::Restart]).unwrap();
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
        self.read_registers(RegisterTable::Holding, printed - 1, count)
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
        ready(self.write_registers(printed - 1, values))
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
