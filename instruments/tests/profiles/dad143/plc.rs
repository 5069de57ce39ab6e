//! A PLC that talks to the DAD 143 or one of its relatives.

use std::ops::Deref;

use cip_objects::Parameters;
use enip::WriteKind;
use instruments::Profile;
use modbus_server::{Exception, RegisterTable, WordOrder};
use weigh_engine::Sample;

use super::manual::{self, Address, COMMAND_BYTE, QUALIFIER};
use crate::rig::{PLC, Rig, ready, signal_of};

/// A way to the dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    Object,
    Mailbox,
    Modbus,
}

pub(crate) const ROUTES: [Route; 3] = [Route::Object, Route::Mailbox, Route::Modbus];

pub(crate) struct Plc {
    rig: Rig,
    route: Route,
    order: WordOrder,
}

impl Deref for Plc {
    type Target = Rig;

    fn deref(&self) -> &Rig {
        &self.rig
    }
}

/// The scale and its load.
impl Plc {
    /// A new instrument that is stable at 2500 counts (0.5 mV/V).
    pub(crate) fn new() -> Self {
        Self::over(Route::Object)
    }

    /// At 2500 counts after a higher peak, with zeroing and the checkweigher enabled.
    pub(crate) fn ready_for_commands() -> Self {
        let plc = Self::new();
        plc.settle(4000);
        plc.settle(2500);
        plc.set("ZR", 3000);
        plc.set("MT", 100);
        plc
    }

    pub(crate) fn over(route: Route) -> Self {
        Self::with(route, WordOrder::HighFirst)
    }

    pub(crate) fn with(route: Route, order: WordOrder) -> Self {
        Self::build(Profile::Dad143, route, order)
    }

    /// Any of the family, stable at 0.5 mV/V. Loads in counts stay those of the DAD 143.
    pub(crate) fn of(profile: Profile) -> Self {
        Self::build(profile, Route::Object, WordOrder::HighFirst)
    }

    fn build(profile: Profile, route: Route, order: WordOrder) -> Self {
        let rig = Rig::new(profile, profile.sample_rate(), |it| it.word_order = order);
        let plc = Self { rig, route, order };
        plc.carry(2500, 1100);
        plc
    }

    pub(crate) fn carry(&self, counts: i32, ms: u32) {
        self.feed(Ok(Sample::single(signal_of(counts))), ms);
    }

    pub(crate) fn settle(&self, counts: i32) {
        self.carry(counts, 1600);
    }
}

/// The dictionary, by the PLC's route.
impl Plc {
    /// Modbus has no status for a read: exception 02 shows as `Err(None)`.
    pub(crate) fn read(&self, address: Address) -> Result<i32, Option<u8>> {
        let (value, status) = match self.route {
            Route::Object => self
                .instrument
                .parameters()
                .unwrap()
                .read(PLC, address.0, address.1),
            Route::Mailbox => self.handshake(address, 0, true),
            Route::Modbus => return self.long(manual::register(address)).map_err(|_| None),
        };
        if status == 0 {
            Ok(value)
        } else {
            Err(Some(status))
        }
    }

    /// Returns the status code.
    pub(crate) fn write(&self, address: Address, value: i32) -> u8 {
        match self.route {
            Route::Object => ready(
                self.instrument
                    .parameters()
                    .unwrap()
                    .write(PLC, address.0, address.1, value),
            ),
            Route::Mailbox => self.handshake(address, value, false).1,
            Route::Modbus => {
                let result = self.write_longs(manual::register(address), &[value]);
                let status = u8::try_from(self.word(14)).unwrap();
                let expected = match status {
                    0 => Ok(()),
                    1 | 2 | 7 => Err(Exception::IllegalDataAddress),
                    3 => Err(Exception::IllegalDataValue),
                    _ => Err(Exception::ServerDeviceFailure),
                };
                assert_eq!(result, expected, "status {status}");
                status
            }
        }
    }

    pub(crate) fn get(&self, letters: &str) -> i32 {
        self.read(manual::entry(letters).address).unwrap()
    }

    /// Unlocks first where the manual asks for it, and returns the status code.
    pub(crate) fn try_set(&self, letters: &str, value: i32) -> u8 {
        let entry = manual::entry(letters);
        if entry.protected {
            self.unlock();
        }
        self.write(entry.address, value)
    }

    #[track_caller]
    pub(crate) fn set(&self, letters: &str, value: i32) {
        assert_eq!(
            self.try_set(letters, value),
            0,
            "{letters} {value} by {:?}",
            self.route
        );
    }

    pub(crate) fn unlock(&self) {
        self.set("CE", self.get("CE"));
    }

    pub(crate) fn try_command(&self, bits: u8) -> u8 {
        self.write(COMMAND_BYTE, bits.into())
    }

    #[track_caller]
    pub(crate) fn command(&self, bits: u8) {
        assert_eq!(self.try_command(bits), 0, "command {bits:#x}");
    }

    pub(crate) fn qualifier(&self) -> i32 {
        self.read(QUALIFIER).unwrap()
    }

    /// Makes every weight different: gross 3000, net 2600, tare 400, average 1100, peak 4600,
    /// hold 1600, valley -200 and peak to peak 4800.
    pub(crate) fn spread_weights(&self) {
        self.settle(400);
        self.command(manual::short::TARE);
        self.command(manual::short::CLEAR_MAX);
        self.settle(1500);
        self.set("MT", 100);
        self.set("TR", 0);
        self.carry(1500, 200);
        self.settle(2000);
        self.command(manual::short::HOLD);
        for counts in [5000, 200, 3000] {
            self.settle(counts);
        }
    }
}

/// The process images.
impl Plc {
    pub(crate) fn send(&self, image: [u8; 12]) {
        self.write_image(WriteKind::Cyclic, &image);
    }

    pub(crate) fn input(&self) -> [u8; 21] {
        let mut image = [0xEE; 21];
        self.images.read(101, &mut image);
        image
    }

    fn handshake(&self, (index, sub_index): Address, value: i32, reads: bool) -> (i32, u8) {
        let mut image = [0; 12];
        image[..4].copy_from_slice(&value.to_le_bytes());
        image[4..6].copy_from_slice(&index.to_le_bytes());
        (image[6], image[7]) = (sub_index, reads.into());
        self.send(image);
        let before = self.input();
        image[8] = 1;
        self.send(image);
        let after = self.input();
        assert_eq!((before[0] ^ after[0]) & 0x80, 0x80, "no acknowledge");
        (
            i32::from_le_bytes(after[4..8].try_into().unwrap()),
            after[0] & 0x7F,
        )
    }
}

/// The registers.
impl Plc {
    pub(crate) fn words(&self, address: u16, count: usize) -> Result<Vec<u16>, Exception> {
        let [holding, input] = [RegisterTable::Holding, RegisterTable::Input]
            .map(|table| self.read_registers(table, address, count));
        assert_eq!(holding, input);
        holding
    }

    pub(crate) fn word(&self, address: u16) -> u16 {
        self.words(address, 1).unwrap()[0]
    }

    pub(crate) fn long(&self, address: u16) -> Result<i32, Exception> {
        let words = self.words(address, 2)?;
        let [high, low] = self.in_order([words[0], words[1]]);
        Ok(i32::from(high) << 16 | i32::from(low))
    }

    pub(crate) fn write_words(&self, address: u16, words: &[u16]) -> Result<(), Exception> {
        ready(self.write_registers(address, words))
    }

    pub(crate) fn write_longs(&self, address: u16, values: &[i32]) -> Result<(), Exception> {
        let words = values.iter().flat_map(|value| {
            let [b3, b2, b1, b0] = value.to_be_bytes();
            self.in_order([[b3, b2], [b1, b0]].map(u16::from_be_bytes))
        });
        self.write_words(address, &words.collect::<Vec<_>>())
    }

    fn in_order(&self, [high, low]: [u16; 2]) -> [u16; 2] {
        match self.order {
            WordOrder::HighFirst => [high, low],
            WordOrder::LowFirst => [low, high],
        }
    }
}
