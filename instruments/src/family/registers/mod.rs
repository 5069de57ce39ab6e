//! The Modbus register map. The manual has none; docs/modbus.md describes ours.

mod layout;

use std::ops::Range;
use std::sync::atomic::{AtomicU8, Ordering};

use modbus_server::{BitTable, Exception, Mask, Peer, RegisterMap, RegisterTable, WordOrder};
use weigh_engine::{Command, Lines};

use super::{Device, words};
use crate::dictionary::{Entry, View};
use crate::link::{Batch, origin_of};
use crate::status::StatusCode;
use layout::{Item, WEIGHING_COMMANDS};

/// A command register keeps nothing of what was written to it.
const COMMAND_AT_REST: u16 = 0;

/// The contents of one item.
enum Contents {
    Word(u16),
    Long([u16; 2]),
}

/// The holding and input registers, which are the same, and the logic lines as bits.
#[derive(Debug)]
pub(crate) struct Registers {
    instrument: Device,
    word_order: WordOrder,
    last_status: AtomicU8,
}

impl Registers {
    /// The registers of an instrument, with 32-bit values in this order.
    pub(super) fn new(instrument: Device, word_order: WordOrder) -> Self {
        Self {
            instrument,
            word_order,
            last_status: AtomicU8::default(),
        }
    }

    fn contents(&self, address: u16, view: &View) -> Option<Contents> {
        let (reading, model) = (&view.scale.reading, self.instrument.model);
        let long = |value: i32| Contents::Long(self.word_order.split(value.cast_unsigned()));
        Some(match Item::at(address, self.instrument.model).ok()? {
            Item::Real(quantity) => long(words::real(reading, quantity, model.pending_average)),
            Item::Dint(quantity) => long(words::dint(reading, quantity, model.pending_average)),
            Item::Constant(value) => long(value),
            Item::DeviceId => long((model.device_id + words::last_id_digit(view)).into()),
            Item::Long(read) => long(read(view)),
            // An invalid weight must not fail the read that also carries the qualifier.
            Item::Entry(Entry::Parameter(parameter)) => long(parameter.raw_value(view).ok()?),
            Item::Entry(Entry::Count(count)) => long(count.into()),
            Item::Qualifier => Contents::Word(words::qualifier(reading)),
            Item::IoStatus => Contents::Word(words::io_status(reading, model).into()),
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
        if Item::at(address, self.instrument.model).is_err() {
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
            let added = match Item::at(address, self.instrument.model)? {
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

    /// Runs a write, and leaves its status in register 14.
    async fn run(&self, peer: Peer, batch: Result<Batch, StatusCode>) -> Result<(), Exception> {
        let origin = origin_of(peer);
        let result = self.instrument.run(origin, batch).await;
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

/// The lines that `count` bits from `address` stand for, if all of them exist.
fn lines_at(address: u16, count: usize, existing: Lines) -> Option<Range<usize>> {
    let lines = address.into()..usize::from(address) + count;
    lines
        .clone()
        .all(|line| existing.contains(line))
        .then_some(lines)
}

/// One command that names only the coils written, so that it cannot undo another client's write.
fn switch_outputs(address: u16, values: &[bool], outputs: Lines) -> Result<Batch, StatusCode> {
    let lines = lines_at(address, values.len(), outputs).ok_or(StatusCode::NoIndex)?;
    let before = std::iter::repeat_n(false, lines.start);
    Ok(Batch::from_iter([Command::SwitchOutputs {
        mask: (0..lines.end).map(|line| lines.contains(&line)).collect(),
        on: before.chain(values.iter().copied()).collect(),
    }]))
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
        self.run(peer, self.commands(address, values)).await
    }

    fn read_bits(
        &self,
        table: BitTable,
        address: u16,
        values: &mut [bool],
    ) -> Result<(), Exception> {
        let reading = self.instrument.view().scale.reading;
        let (existing, on) = match table {
            BitTable::Coils => (self.instrument.model.outputs, reading.outputs),
            BitTable::DiscreteInputs => (self.instrument.model.inputs, reading.inputs),
        };
        let lines =
            lines_at(address, values.len(), existing).ok_or(Exception::IllegalDataAddress)?;
        for (value, line) in values.iter_mut().zip(lines) {
            *value = on.contains(line);
        }
        Ok(())
    }

    async fn write_coils(
        &self,
        peer: Peer,
        address: u16,
        values: &[bool],
    ) -> Result<(), Exception> {
        self.run(
            peer,
            switch_outputs(address, values, self.instrument.model.outputs),
        )
        .await
    }

    /// Only a command register can be written alone, so there is no old value to read, and none
    /// to write back over another client's.
    async fn mask_write_register(
        &self,
        peer: Peer,
        address: u16,
        mask: Mask,
    ) -> Result<(), Exception> {
        self.write_registers(peer, address, &[mask.apply(COMMAND_AT_REST)])
            .await
    }
}
