//! Decodes and checks a request (Modbus Application Protocol 1.1b3, section 6).

use nom::Parser;
use nom::combinator::all_consuming;
use nom::multi::length_data;
use nom::number::complete::{be_u8, be_u16};

use crate::{Exception, RegisterTable};

const READ_HOLDING_REGISTERS: u8 = 0x03;
const READ_INPUT_REGISTERS: u8 = 0x04;
const WRITE_SINGLE_REGISTER: u8 = 0x06;
const WRITE_MULTIPLE_REGISTERS: u8 = 0x10;

/// Sections 6.3 and 6.4.
pub(super) const MAX_READ_REGISTERS: u8 = 125;
/// Section 6.12.
pub(super) const MAX_WRITE_REGISTERS: u8 = 123;

/// A request that has passed every check that needs no map.
#[derive(Debug, Clone, Copy)]
pub(super) enum Request<'a> {
    ReadRegisters {
        table: RegisterTable,
        address: u16,
        quantity: u8,
    },
    WriteSingleRegister {
        address: u16,
        value: u16,
    },
    WriteMultipleRegisters {
        address: u16,
        quantity: u8,
        words: &'a [[u8; 2]],
    },
}

impl<'a> Request<'a> {
    /// Checks in the specification's order: function, then sizes, then address.
    pub(super) fn parse(function: u8, data: &'a [u8]) -> Result<Self, Exception> {
        match function {
            READ_HOLDING_REGISTERS => Self::read(RegisterTable::Holding, data),
            READ_INPUT_REGISTERS => Self::read(RegisterTable::Input, data),
            WRITE_SINGLE_REGISTER => {
                let (address, value) = fields((be_u16, be_u16), data)?;
                Ok(Self::WriteSingleRegister { address, value })
            }
            WRITE_MULTIPLE_REGISTERS => Self::write_multiple(data),
            _ => Err(Exception::IllegalFunction),
        }
    }

    fn read(table: RegisterTable, data: &[u8]) -> Result<Self, Exception> {
        let (address, quantity) = fields((be_u16, be_u16), data)?;
        let quantity = check_range(address, quantity, MAX_READ_REGISTERS)?;
        Ok(Self::ReadRegisters {
            table,
            address,
            quantity,
        })
    }

    fn write_multiple(data: &'a [u8]) -> Result<Self, Exception> {
        let (address, quantity, bytes) = fields((be_u16, be_u16, length_data(be_u8)), data)?;
        let (words, odd_byte) = bytes.as_chunks();
        if words.len() != usize::from(quantity) || !odd_byte.is_empty() {
            return Err(Exception::IllegalDataValue);
        }
        let quantity = check_range(address, quantity, MAX_WRITE_REGISTERS)?;
        Ok(Self::WriteMultipleRegisters {
            address,
            quantity,
            words,
        })
    }
}

/// Section 7 gives exception 03 to a request whose implied length is wrong.
fn fields<'a, P>(layout: P, data: &'a [u8]) -> Result<P::Output, Exception>
where
    P: Parser<&'a [u8], Error = ()>,
{
    match all_consuming(layout).parse(data) {
        Ok((_, fields)) => Ok(fields),
        Err(_) => Err(Exception::IllegalDataValue),
    }
}

/// Returns the quantity, if it is within `limit` and the range fits the address space.
fn check_range<Q>(address: u16, quantity: u16, limit: Q) -> Result<Q, Exception>
where
    Q: TryFrom<u16> + Into<u16>,
{
    if !(1..=limit.into()).contains(&quantity) {
        return Err(Exception::IllegalDataValue);
    }
    if address.checked_add(quantity - 1).is_none() {
        return Err(Exception::IllegalDataAddress);
    }
    Q::try_from(quantity).map_err(|_| Exception::IllegalDataValue)
}
