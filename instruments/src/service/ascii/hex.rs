//! Intel HEX, as far as a settings image needs it: data records from address 0, and the end.

use super::format::byte_sum;
use crate::status::StatusCode;

pub(super) const START: char = ':';
const DATA: u8 = 0;
const END: u8 = 1;
const BYTES_PER_RECORD: u8 = 16;

pub(super) enum Record {
    Data { address: usize, bytes: Vec<u8> },
    End,
}

pub(super) fn encode(bytes: &[u8]) -> Vec<String> {
    let addresses = (0..=u16::MAX).step_by(BYTES_PER_RECORD.into());
    let chunks = bytes.chunks(BYTES_PER_RECORD.into()).zip(addresses);
    let data = chunks.map(|(chunk, address)| record(DATA, address, chunk));
    data.chain([record(END, 0, &[])]).collect()
}

fn record(kind: u8, address: u16, data: &[u8]) -> String {
    let ([length, ..], [high, low]) = (data.len().to_le_bytes(), address.to_be_bytes());
    let mut bytes = [&[length, high, low, kind], data].concat();
    bytes.push(byte_sum(&bytes).wrapping_neg());
    let digits: Vec<_> = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
    format!("{START}{}", digits.concat())
}

pub(super) fn decode(line: &str) -> Result<Record, StatusCode> {
    let digits = line.strip_prefix(START).ok_or(StatusCode::Syntax)?;
    let bytes = digits.as_bytes().chunks(2).map(byte);
    let bytes: Vec<_> = bytes.collect::<Option<_>>().ok_or(StatusCode::Syntax)?;
    let &[length, high, low, kind, ref data @ .., _] = bytes.as_slice() else {
        return Err(StatusCode::Syntax);
    };
    match kind {
        _ if data.len() != usize::from(length) || byte_sum(&bytes) != 0 => Err(StatusCode::Syntax),
        DATA => Ok(Record::Data {
            address: u16::from_be_bytes([high, low]).into(),
            bytes: data.to_vec(),
        }),
        END => Ok(Record::End),
        _ => Err(StatusCode::Syntax),
    }
}

fn byte(pair: &[u8]) -> Option<u8> {
    let &[high, low] = pair else { return None };
    let digit = |letter| char::from(letter).to_digit(16);
    u8::try_from(digit(high)? << 4 | digit(low)?).ok()
}
