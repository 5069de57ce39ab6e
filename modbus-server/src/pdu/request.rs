//! Decodes and checks a request (Modbus Application Protocol 1.1b3, section 6).

use nom::combinator::{all_consuming, verify};
use nom::multi::length_data;
use nom::number::complete::{be_u8, be_u16};
use nom::{IResult, Parser};

use crate::identification::{READ_DEVICE_IDENTIFICATION, ReadCode};
use crate::{BitTable, Exception, Mask, RegisterTable};

pub(crate) const READ_COILS: u8 = 0x01;
pub(crate) const READ_DISCRETE_INPUTS: u8 = 0x02;
pub(crate) const READ_HOLDING_REGISTERS: u8 = 0x03;
pub(crate) const READ_INPUT_REGISTERS: u8 = 0x04;
pub(crate) const WRITE_SINGLE_COIL: u8 = 0x05;
pub(crate) const WRITE_SINGLE_REGISTER: u8 = 0x06;
pub(crate) const WRITE_MULTIPLE_COILS: u8 = 0x0F;
pub(crate) const WRITE_MULTIPLE_REGISTERS: u8 = 0x10;
pub(crate) const MASK_WRITE_REGISTER: u8 = 0x16;
pub(crate) const READ_WRITE_REGISTERS: u8 = 0x17;
pub(crate) const ENCAPSULATED_INTERFACE: u8 = 0x2B;

pub(super) const WRITING_FUNCTIONS: [u8; 6] = [
    WRITE_SINGLE_COIL,
    WRITE_SINGLE_REGISTER,
    WRITE_MULTIPLE_COILS,
    WRITE_MULTIPLE_REGISTERS,
    MASK_WRITE_REGISTER,
    READ_WRITE_REGISTERS,
];

/// Sections 6.1 and 6.2.
pub(super) const MAX_READ_BITS: u16 = 2000;
/// Sections 6.3, 6.4 and 6.17.
pub(super) const MAX_READ_REGISTERS: u16 = 125;
/// Section 6.11.
pub(super) const MAX_WRITE_COILS: u16 = 1968;
/// Section 6.12.
pub(super) const MAX_WRITE_REGISTERS: u16 = 123;
/// Section 6.17.
const MAX_WRITE_REGISTERS_BEFORE_READ: u16 = 121;

/// Section 6.5.
const COIL_ON: u16 = 0xFF00;
const COIL_OFF: u16 = 0x0000;

pub(super) const BYTES_PER_REGISTER: usize = 2;
pub(super) const BITS_PER_BYTE: usize = 8;

/// A run of bits or registers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub(super) address: u16,
    pub(super) quantity: u16,
}

impl Span {
    /// As much of `buffer` as the span needs.
    pub(super) fn part_of<T>(self, buffer: &mut [T]) -> Result<&mut [T], Exception> {
        buffer
            .get_mut(..self.quantity.into())
            .ok_or(Exception::IllegalDataValue)
    }

    fn addressable(self) -> Result<Self, Exception> {
        let last = self.address.checked_add(self.quantity.saturating_sub(1));
        last.map(|_| self).ok_or(Exception::IllegalDataAddress)
    }
}

/// A request that has passed every check that needs no map.
#[derive(Debug, Clone, Copy)]
pub(super) enum Request<'a> {
    ReadBits(BitTable, Span),
    ReadRegisters(RegisterTable, Span),
    WriteSingleCoil {
        address: u16,
        on: bool,
    },
    WriteSingleRegister {
        address: u16,
        value: u16,
    },
    WriteMultipleCoils(Span, &'a [u8]),
    WriteMultipleRegisters(Span, &'a [u8]),
    MaskWriteRegister(u16, Mask),
    ReadWriteRegisters {
        read: Span,
        write: Span,
        bytes: &'a [u8],
    },
    ReadIdentification(ReadCode, u8),
}

impl<'a> Request<'a> {
    /// Checks in the specification's order: function, then sizes, then address.
    pub(super) fn parse(function: u8, data: &'a [u8]) -> Result<Self, Exception> {
        let bits = || fields(span(MAX_READ_BITS), data)?.addressable();
        let registers = || fields(span(MAX_READ_REGISTERS), data)?.addressable();
        Ok(match function {
            READ_COILS => Self::ReadBits(BitTable::Coils, bits()?),
            READ_DISCRETE_INPUTS => Self::ReadBits(BitTable::DiscreteInputs, bits()?),
            READ_HOLDING_REGISTERS => Self::ReadRegisters(RegisterTable::Holding, registers()?),
            READ_INPUT_REGISTERS => Self::ReadRegisters(RegisterTable::Input, registers()?),
            WRITE_SINGLE_COIL => {
                let (address, on) = fields((be_u16, coil_state), data)?;
                Self::WriteSingleCoil { address, on }
            }
            WRITE_SINGLE_REGISTER => {
                let (address, value) = fields((be_u16, be_u16), data)?;
                Self::WriteSingleRegister { address, value }
            }
            WRITE_MULTIPLE_COILS => {
                let (span, bytes) = fields(block(MAX_WRITE_COILS, bytes_of_coils), data)?;
                Self::WriteMultipleCoils(span.addressable()?, bytes)
            }
            WRITE_MULTIPLE_REGISTERS => {
                let (span, bytes) = fields(block(MAX_WRITE_REGISTERS, bytes_of_registers), data)?;
                Self::WriteMultipleRegisters(span.addressable()?, bytes)
            }
            MASK_WRITE_REGISTER => {
                let (address, and, or) = fields((be_u16, be_u16, be_u16), data)?;
                Self::MaskWriteRegister(address, Mask { and, or })
            }
            READ_WRITE_REGISTERS => {
                let written = block(MAX_WRITE_REGISTERS_BEFORE_READ, bytes_of_registers);
                let (read, (write, bytes)) = fields((span(MAX_READ_REGISTERS), written), data)?;
                let (read, write) = (read.addressable()?, write.addressable()?);
                Self::ReadWriteRegisters { read, write, bytes }
            }
            ENCAPSULATED_INTERFACE if data.starts_with(&[READ_DEVICE_IDENTIFICATION]) => {
                let (_, code, object) = fields((be_u8, be_u8, be_u8), data)?;
                Self::ReadIdentification(ReadCode::parse(code)?, object)
            }
            _ => return Err(Exception::IllegalFunction),
        })
    }
}

/// Section 7 gives exception 03 to a request whose structure or implied length is wrong.
fn fields<'a, P>(layout: P, data: &'a [u8]) -> Result<P::Output, Exception>
where
    P: Parser<&'a [u8], Error = ()>,
{
    match all_consuming(layout).parse(data) {
        Ok((_, fields)) => Ok(fields),
        Err(_) => Err(Exception::IllegalDataValue),
    }
}

/// An address, and a quantity from 1 to `limit`.
fn span<'a>(limit: u16) -> impl Parser<&'a [u8], Output = Span, Error = ()> {
    let quantity = verify(be_u16, move |quantity| (1..=limit).contains(quantity));
    (be_u16, quantity).map(|(address, quantity)| Span { address, quantity })
}

/// A span and its values, whose byte count must suit the quantity.
fn block<'a>(
    limit: u16,
    bytes_of: fn(usize) -> usize,
) -> impl Parser<&'a [u8], Output = (Span, &'a [u8]), Error = ()> {
    verify(
        (span(limit), length_data(be_u8)),
        move |(span, bytes): &(Span, &[u8])| bytes.len() == bytes_of(span.quantity.into()),
    )
}

fn bytes_of_coils(quantity: usize) -> usize {
    quantity.div_ceil(BITS_PER_BYTE)
}

fn bytes_of_registers(quantity: usize) -> usize {
    quantity * BYTES_PER_REGISTER
}

fn coil_state(data: &[u8]) -> IResult<&[u8], bool, ()> {
    verify(be_u16, |value| [COIL_ON, COIL_OFF].contains(value))
        .map(|value| value == COIL_ON)
        .parse(data)
}
