//! The Modbus register map. The manual has none; docs/modbus.md describes ours.

use std::sync::atomic::{AtomicU8, Ordering};

use modbus_server::{Exception, Peer, RegisterMap, RegisterTable, WordOrder};
use weigh_engine::settings::Group;
use weigh_engine::{Command, Origin, Quantity};

use super::{DICTIONARY, Dad143, PRODUCT_CODE, table, words};
use crate::dictionary::{Entry, FIRST_REGISTER, REGISTERS_PER_ROW, View};
use crate::link::Batch;
use crate::status::StatusCode;

const WORD_ORDER_PATTERN: i32 = 0x1234_5678;

/// The bits of register 0x2061 from bit 0.
const WEIGHING_COMMANDS: [Command; 6] = [
    Command::ResetZero,
    Command::Zero,
    Command::ResetTare,
    Command::Tare,
    Command::ResetPeak,
    Command::Hold,
];
const TRIGGER_COMMANDS: [(u16, Command); 1] = [(0x80, Command::Trigger)];
const SAVE_COMMANDS: [(u16, Command); 5] = [
    (0x01, Command::Save(Group::Analog)),
    (0x02, Command::Save(Group::Calibration)),
    (0x04, Command::Save(Group::Setup)),
    (0x10, Command::Save(Group::Setpoints)),
    (0x8000, Command::FactoryDefaults),
];

/// What starts at an address.
enum Item {
    Real(Quantity),
    Dint(Quantity),
    Long(fn(&View) -> i32),
    Entry(Entry),
    Qualifier,
    IoStatus,
    LastStatus,
    SampleCounter,
    WeighingCommand,
    CommandBits(&'static [(u16, Command)]),
}

impl Item {
    fn at(address: u16) -> Result<Self, StatusCode> {
        Ok(match address {
            0 | 0x2000 | 0x3500 => Self::Real(Quantity::Gross),
            2 | 0x2002 | 0x3502 => Self::Real(Quantity::Net),
            4 => Self::Real(Quantity::Tare),
            6 | 0x2020 | 0x3300 => Self::Dint(Quantity::Gross),
            8 | 0x2022 | 0x3302 => Self::Dint(Quantity::Net),
            10 => Self::Dint(Quantity::Tare),
            12 | 0x2060 | 0x3304 | 0x3504 => Self::Qualifier,
            13 => Self::IoStatus,
            14 => Self::LastStatus,
            15 => Self::SampleCounter,
            16 => Self::Long(|_| WORD_ORDER_PATTERN),
            0x2008 => Self::Real(Quantity::Average),
            0x2028 => Self::Dint(Quantity::Average),
            0x202A => Self::Long(table::sample),
            0x202C => Self::Long(|_| PRODUCT_CODE.into()),
            0x202E => Self::Long(table::firmware_version),
            0x2030 => Self::Long(|view| words::device_status(&view.scale.reading).into()),
            0x2034 => Self::Long(|view| view.serial.cast_signed()),
            0x2061 => Self::WeighingCommand,
            0x2062 => Self::CommandBits(&TRIGGER_COMMANDS),
            0x2066 => Self::CommandBits(&SAVE_COMMANDS),
            FIRST_REGISTER.. if address.is_multiple_of(2) => {
                let offset = address - FIRST_REGISTER;
                let row = DICTIONARY.rows.get(usize::from(offset / REGISTERS_PER_ROW));
                let [sub_index, _] = (offset % REGISTERS_PER_ROW / 2).to_le_bytes();
                Self::Entry(row.ok_or(StatusCode::NoIndex)?.entry(sub_index)?)
            }
            _ => return Err(StatusCode::NoIndex),
        })
    }
}

/// The contents of one item.
enum Contents {
    Word(u16),
    Long([u16; 2]),
}

/// The holding and input registers, which are the same.
#[derive(Debug)]
pub struct Registers {
    instrument: Dad143,
    word_order: WordOrder,
    last_status: AtomicU8,
}

impl Registers {
    /// The registers of an instrument, with 32-bit values in this order.
    pub fn new(instrument: Dad143, word_order: WordOrder) -> Self {
        Self {
            instrument,
            word_order,
            last_status: AtomicU8::default(),
        }
    }

    fn contents(&self, address: u16, view: &View) -> Option<Contents> {
        let reading = &view.scale.reading;
        let long = |value: i32| Contents::Long(self.word_order.split(value.cast_unsigned()));
        Some(match Item::at(address).ok()? {
            Item::Real(quantity) => long(words::real(reading, quantity)),
            Item::Dint(quantity) => long(words::dint(reading, quantity)),
            Item::Long(read) => long(read(view)),
            // An invalid weight must not fail the read that also carries the qualifier.
            Item::Entry(Entry::Parameter(parameter)) => long(parameter.raw_value(view).ok()?),
            Item::Entry(Entry::Count(count)) => long(count.into()),
            Item::Qualifier => Contents::Word(words::qualifier(reading)),
            Item::IoStatus => Contents::Word(words::io_status(reading).into()),
            Item::LastStatus => Contents::Word(self.last_status.load(Ordering::Relaxed).into()),
            Item::SampleCounter => {
                let [low, high, ..] = reading.sequence.to_le_bytes();
                Contents::Word(u16::from_le_bytes([low, high]))
            }
            Item::WeighingCommand | Item::CommandBits(_) => return None,
        })
    }

    fn read(&self, mut address: u16, values: &mut [u16]) -> Option<()> {
        let view = self.instrument.view();
        let mut second_half = None;
        if Item::at(address).is_err() {
            let Contents::Long([_, second]) = self.contents(address.checked_sub(1)?, &view)? else {
                return None;
            };
            second_half = Some(second);
        }
        for value in values {
            *value = match second_half.take() {
                Some(second) => second,
                None => match self.contents(address, &view)? {
                    Contents::Word(word) => word,
                    Contents::Long([first, second]) => {
                        second_half = Some(second);
                        first
                    }
                },
            };
            address = address.wrapping_add(1);
        }
        Some(())
    }

    /// Every address is checked before any value counts, which is the order of Modbus exceptions.
    fn commands(&self, mut address: u16, mut values: &[u16]) -> Result<Batch, StatusCode> {
        let mut batch = Batch::new();
        let mut bad_value = None;
        while let Some((&first, mut rest)) = values.split_first() {
            let added = match Item::at(address)? {
                Item::WeighingCommand => {
                    words::one_of(&WEIGHING_COMMANDS, first.into()).map(|found| batch.extend(found))
                }
                Item::CommandBits(commands) => add_each_bit(commands, first, &mut batch),
                Item::Entry(entry) => {
                    let (&second, after) = rest.split_first().ok_or(StatusCode::NoSubIndex)?;
                    (rest, address) = (after, address.wrapping_add(1));
                    let value = self.word_order.join([first, second]).cast_signed();
                    entry.command(value).map(|found| batch.extend(found))
                }
                _ => Err(StatusCode::ReadOnly),
            };
            match added {
                Err(StatusCode::ReadOnly) => return Err(StatusCode::ReadOnly),
                added => bad_value = bad_value.or(added.err()),
            }
            (values, address) = (rest, address.wrapping_add(1));
        }
        bad_value.map_or(Ok(batch), Err)
    }
}

fn add_each_bit(
    commands: &[(u16, Command)],
    bits: u16,
    batch: &mut Batch,
) -> Result<(), StatusCode> {
    if commands
        .iter()
        .fold(bits, |unknown, (bit, _)| unknown & !bit)
        != 0
    {
        return Err(StatusCode::OutOfRange);
    }
    batch.extend(
        commands
            .iter()
            .filter(|(bit, _)| bits & bit != 0)
            .map(|(_, command)| *command),
    );
    Ok(())
}

impl RegisterMap for Registers {
    fn read_registers(
        &self,
        _: RegisterTable,
        address: u16,
        values: &mut [u16],
    ) -> Result<(), Exception> {
        self.read(address, values)
            .ok_or(Exception::IllegalDataAddress)
    }

    async fn write_registers(
        &self,
        peer: Peer,
        address: u16,
        values: &[u16],
    ) -> Result<(), Exception> {
        let origin = match peer {
            Peer::Tcp(address) => Origin::Network(address),
            _ => Origin::Serial,
        };
        let result = self
            .instrument
            .run(origin, self.commands(address, values))
            .await;
        self.last_status
            .store(StatusCode::of(&result), Ordering::Relaxed);
        result.map_err(|status| match status {
            StatusCode::NoIndex | StatusCode::NoSubIndex | StatusCode::ReadOnly => {
                Exception::IllegalDataAddress
            }
            StatusCode::OutOfRange => Exception::IllegalDataValue,
            _ => Exception::ServerDeviceFailure,
        })
    }
}
