//! Turns a request PDU into a reply PDU, whatever framing carries them.

pub(crate) mod request;

use crate::{Exception, Peer, RegisterMap, RegisterTable};
use request::{
    BITS_PER_BYTE, BYTES_PER_REGISTER, MAX_READ_BITS, MAX_READ_REGISTERS, MAX_WRITE_COILS,
    MAX_WRITE_REGISTERS, Request, Span,
};

/// The longest PDU, function code included (Modbus Application Protocol 1.1b3, section 4.1).
pub(crate) const MAX_LEN: usize = 253;
/// Set in the function code of an exception reply.
pub(crate) const EXCEPTION_FLAG: u8 = 0x80;

/// A request as a framing delivers it, not yet checked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Pdu<'a> {
    pub(crate) function: u8,
    pub(crate) data: &'a [u8],
}

impl Pdu<'_> {
    pub(crate) fn writes(&self) -> bool {
        request::WRITING_FUNCTIONS.contains(&self.function)
    }

    /// Appends an exception reply.
    pub(crate) fn refuse(&self, exception: Exception, reply: &mut Vec<u8>) {
        reply.extend([self.function | EXCEPTION_FLAG, exception.code()]);
    }
}

/// Runs `pdu` and appends its reply to `reply`. Returns the exception, if the reply is one.
pub(crate) async fn respond(
    map: &impl RegisterMap,
    peer: Peer,
    pdu: Pdu<'_>,
    reply: &mut Vec<u8>,
) -> Option<Exception> {
    let start = reply.len();
    reply.push(pdu.function);
    let exception = execute(map, peer, pdu, reply).await.err()?;
    reply.truncate(start);
    pdu.refuse(exception, reply);
    Some(exception)
}

async fn execute(
    map: &impl RegisterMap,
    peer: Peer,
    pdu: Pdu<'_>,
    reply: &mut Vec<u8>,
) -> Result<(), Exception> {
    match Request::parse(pdu.function, pdu.data)? {
        Request::ReadBits(table, span) => {
            let mut buffer = [false; MAX_READ_BITS as usize];
            let values = span.part_of(&mut buffer)?;
            map.read_bits(table, span.address, values)?;
            let bytes = values.chunks(BITS_PER_BYTE).map(pack);
            reply.push(byte_count(bytes.len())?);
            reply.extend(bytes);
        }
        Request::ReadRegisters(table, span) => read_registers(map, table, span, reply)?,
        Request::WriteSingleCoil { address, on } => {
            map.write_coils(peer, address, &[on]).await?;
            reply.extend(pdu.data);
        }
        Request::WriteSingleRegister { address, value } => {
            map.write_registers(peer, address, &[value]).await?;
            reply.extend(pdu.data);
        }
        Request::WriteMultipleCoils(span, bytes) => {
            let mut buffer = [false; MAX_WRITE_COILS as usize];
            let values = span.part_of(&mut buffer)?;
            for (value, bit) in values
                .iter_mut()
                .zip(bytes.iter().copied().flat_map(unpack))
            {
                *value = bit;
            }
            map.write_coils(peer, span.address, values).await?;
            put_words(reply, &[span.address, span.quantity]);
        }
        Request::WriteMultipleRegisters(span, bytes) => {
            write_registers(map, peer, span, bytes).await?;
            put_words(reply, &[span.address, span.quantity]);
        }
        Request::MaskWriteRegister(address, mask) => {
            map.mask_write_register(peer, address, mask).await?;
            reply.extend(pdu.data);
        }
        Request::ReadWriteRegisters { read, write, bytes } => {
            // Only the map knows whether the read will do, and nothing may be written if not.
            let start = reply.len();
            read_registers(map, RegisterTable::Holding, read, reply)?;
            reply.truncate(start);
            write_registers(map, peer, write, bytes).await?;
            read_registers(map, RegisterTable::Holding, read, reply)?;
        }
        Request::ReadIdentification(code, object) => {
            map.identification()?.answer(code, object, reply)?;
        }
    }
    Ok(())
}

fn read_registers(
    map: &impl RegisterMap,
    table: RegisterTable,
    span: Span,
    reply: &mut Vec<u8>,
) -> Result<(), Exception> {
    let mut buffer = [0; MAX_READ_REGISTERS as usize];
    let values = span.part_of(&mut buffer)?;
    map.read_registers(table, span.address, values)?;
    reply.push(byte_count(values.len() * BYTES_PER_REGISTER)?);
    put_words(reply, values);
    Ok(())
}

async fn write_registers(
    map: &impl RegisterMap,
    peer: Peer,
    span: Span,
    bytes: &[u8],
) -> Result<(), Exception> {
    let mut buffer = [0; MAX_WRITE_REGISTERS as usize];
    let values = span.part_of(&mut buffer)?;
    for (value, word) in values.iter_mut().zip(bytes.as_chunks().0) {
        *value = u16::from_be_bytes(*word);
    }
    map.write_registers(peer, span.address, values).await
}

pub(crate) fn byte_count(length: usize) -> Result<u8, Exception> {
    u8::try_from(length).map_err(|_| Exception::ServerDeviceFailure)
}

/// The lowest address is the least significant bit.
fn pack(bits: &[bool]) -> u8 {
    bits.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit))
}

fn unpack(byte: u8) -> impl Iterator<Item = bool> {
    (0..BITS_PER_BYTE).map(move |bit| byte >> bit & 1 == 1)
}

fn put_words(reply: &mut Vec<u8>, words: &[u16]) {
    reply.extend(words.iter().flat_map(|word| word.to_be_bytes()));
}
