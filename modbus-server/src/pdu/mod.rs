//! Turns a request PDU into a reply PDU, whatever framing carries them.

mod request;

use crate::{Exception, Peer, RegisterMap};
use request::{MAX_READ_REGISTERS, MAX_WRITE_REGISTERS, Request};

/// The longest PDU, function code included (Modbus Application Protocol 1.1b3, section 4.1).
pub(crate) const MAX_LEN: usize = 253;
/// Set in the function code of an exception reply.
const EXCEPTION_FLAG: u8 = 0x80;
const BYTES_PER_REGISTER: u8 = 2;

/// A request as a framing delivers it, not yet checked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Pdu<'a> {
    pub(crate) function: u8,
    pub(crate) data: &'a [u8],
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
    reply.extend([pdu.function | EXCEPTION_FLAG, exception.code()]);
    Some(exception)
}

async fn execute(
    map: &impl RegisterMap,
    peer: Peer,
    pdu: Pdu<'_>,
    reply: &mut Vec<u8>,
) -> Result<(), Exception> {
    match Request::parse(pdu.function, pdu.data)? {
        Request::ReadRegisters {
            table,
            address,
            quantity,
        } => {
            let mut buffer = [0; MAX_READ_REGISTERS as usize];
            let values = first(&mut buffer, quantity)?;
            map.read_registers(table, address, values)?;
            reply.push(quantity * BYTES_PER_REGISTER);
            put_words(reply, values);
        }
        Request::WriteSingleRegister { address, value } => {
            map.write_registers(peer, address, &[value]).await?;
            put_words(reply, &[address, value]);
        }
        Request::WriteMultipleRegisters {
            address,
            quantity,
            words,
        } => {
            let mut buffer = [0; MAX_WRITE_REGISTERS as usize];
            let values = first(&mut buffer, quantity)?;
            for (value, word) in values.iter_mut().zip(words) {
                *value = u16::from_be_bytes(*word);
            }
            map.write_registers(peer, address, values).await?;
            put_words(reply, &[address, quantity.into()]);
        }
    }
    Ok(())
}

fn first(buffer: &mut [u16], quantity: u8) -> Result<&mut [u16], Exception> {
    buffer
        .get_mut(..quantity.into())
        .ok_or(Exception::IllegalDataValue)
}

fn put_words(reply: &mut Vec<u8>, words: &[u16]) {
    reply.extend(words.iter().flat_map(|word| word.to_be_bytes()));
}
