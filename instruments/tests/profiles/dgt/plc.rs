//! A PLC that talks to the DGT.
//!
//! The instrument's own thread is real: a Modbus write waits for it, and `until` watches it.

use std::ops::Deref;

use enip::WriteKind;
use instruments::Profile;
use modbus_server::{Exception, RegisterTable};
use tokio::runtime::{Builder, Runtime};
use weigh_engine::Sample;

use crate::rig::{Rig, signal_of};

/// The results of chart 3.
pub(crate) const DONE: u16 = 0;
pub(crate) const BAD_DATA: u16 = 2;
pub(crate) const NOT_ALLOWED: u16 = 3;

pub(crate) struct Plc {
    rig: Rig,
    runtime: Runtime,
}

impl Deref for Plc {
    type Target = Rig;

    fn deref(&self) -> &Rig {
        &self.rig
    }
}

impl Plc {
    /// At the factory settings, and stable with 2500 counts on every channel.
    pub(crate) fn new() -> Self {
        let plc = Self {
            rig: Rig::slow(Profile::Dgt),
            runtime: Builder::new_current_thread().build().unwrap(),
        };
        plc.bench().is_patient = true;
        plc.settle(2500);
        plc
    }

    /// In TRANSM, with these loads on as many scales.
    pub(crate) fn with_scales<const N: usize>(loads: [i32; N]) -> Self {
        let plc = Self::new();
        assert_eq!(plc.write_page(36, 5003, &[2, N.try_into().unwrap()]), DONE);
        plc.carry(&loads, 2500);
        plc
    }

    /// Feeds each channel the signal that weighs so much at the factory calibration.
    pub(crate) fn carry(&self, counts: &[i32], ms: u32) {
        self.feed(Ok(Sample::of(counts.iter().copied().map(signal_of))), ms);
    }

    pub(crate) fn settle(&self, counts: i32) {
        self.carry(&[counts; 4], 2500);
    }

    pub(crate) fn write(&self, address: u16, values: &[u16]) -> Result<(), Exception> {
        self.runtime.block_on(self.write_registers(address, values))
    }

    /// The input registers from 30001.
    pub(crate) fn input(&self) -> [u16; 16] {
        let values = self.read_registers(RegisterTable::Input, 0, 16);
        values.unwrap().try_into().unwrap()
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
        self.write_image(kind, &image);
    }
}

fn words(value: u32) -> [u16; 2] {
    [value >> 16, value & 0xFFFF].map(|word| word.try_into().unwrap())
}
