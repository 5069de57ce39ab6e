//! Where a frame ends: by the length that its function gives it, and by its CRC.

use crc::{CRC_16_MODBUS, Crc};

use crate::identification::READ_DEVICE_IDENTIFICATION;
use crate::pdu::request::{
    ENCAPSULATED_INTERFACE, MASK_WRITE_REGISTER, READ_COILS, READ_INPUT_REGISTERS,
    READ_WRITE_REGISTERS, WRITE_MULTIPLE_COILS, WRITE_MULTIPLE_REGISTERS, WRITE_SINGLE_COIL,
    WRITE_SINGLE_REGISTER,
};
use crate::pdu::{self, EXCEPTION_FLAG};

pub(super) const BROADCAST: u8 = 0;
pub(super) static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
/// The unit and the function.
const HEADER_LEN: usize = 2;
const CRC_LEN: usize = 2;
const MAX_LEN: usize = 1 + pdu::MAX_LEN + CRC_LEN;

/// What the bytes start with.
pub(super) enum Head {
    Incomplete,
    /// They are exactly one request for this unit.
    Request,
    /// Noise, another unit's frame, or a request that later bytes have overtaken.
    Skip(usize),
}

/// The data of a frame.
#[derive(Clone, Copy)]
enum Shape {
    Fixed(usize),
    /// This many bytes, the last of which counts those that follow.
    Counted(usize),
}

impl Shape {
    /// Modbus Application Protocol 1.1b3, section 6.
    fn of_request(frame: &[u8]) -> Option<Self> {
        Some(match frame.get(1..)? {
            [READ_COILS..=WRITE_SINGLE_REGISTER, ..] => Self::Fixed(4),
            [WRITE_MULTIPLE_COILS | WRITE_MULTIPLE_REGISTERS, ..] => Self::Counted(5),
            [MASK_WRITE_REGISTER, ..] => Self::Fixed(6),
            [READ_WRITE_REGISTERS, ..] => Self::Counted(9),
            [ENCAPSULATED_INTERFACE, READ_DEVICE_IDENTIFICATION, ..] => Self::Fixed(3),
            _ => return None,
        })
    }

    /// Only of replies that differ from their requests.
    fn of_reply(function: u8) -> Option<Self> {
        match function {
            READ_COILS..=READ_INPUT_REGISTERS | READ_WRITE_REGISTERS => Some(Self::Counted(1)),
            WRITE_SINGLE_COIL..=WRITE_MULTIPLE_REGISTERS => Some(Self::Fixed(4)),
            EXCEPTION_FLAG.. => Some(Self::Fixed(1)),
            _ => None,
        }
    }

    /// The length of the frame; the least, while its count has not come.
    fn length(self, frame: &[u8]) -> usize {
        let data = match self {
            Self::Fixed(length) => length,
            Self::Counted(length) => {
                length
                    + frame
                        .get(HEADER_LEN + length - 1)
                        .map_or(0, |&count| count.into())
            }
        };
        HEADER_LEN + data + CRC_LEN
    }
}

pub(super) fn head(bytes: &[u8], unit: u8) -> Head {
    let &[address, function, ..] = bytes else {
        return Head::Incomplete;
    };
    let is_ours = is_request_for(bytes, unit);
    let reply = Shape::of_reply(function).filter(|_| !is_ours && address != BROADCAST);
    let request = Shape::of_request(bytes);
    let mut may_grow = is_ours && request.is_none();
    for shape in request.into_iter().chain(reply) {
        let length = shape.length(bytes);
        match bytes.get(..length) {
            None => may_grow |= length <= MAX_LEN,
            Some(frame) if !is_intact(frame) => {}
            Some(_) if is_ours && length == bytes.len() => return Head::Request,
            Some(_) => return Head::Skip(length),
        }
    }
    if may_grow && bytes.len() <= MAX_LEN {
        Head::Incomplete
    } else {
        Head::Skip(1)
    }
}

/// Where the request starts with which the bytes end. An unknown function has only its CRC to
/// vouch for it, so it must come first.
pub(super) fn last_request(bytes: &[u8], unit: u8) -> Option<usize> {
    (0..bytes.len()).find(|&start| {
        let frame = bytes.get(start..).unwrap_or_default();
        let shape = Shape::of_request(frame);
        let fits = shape.map_or(start == 0, |shape| shape.length(frame) == frame.len());
        fits && is_request_for(frame, unit) && is_intact(frame)
    })
}

fn is_request_for(frame: &[u8], unit: u8) -> bool {
    matches!(frame, [address, 1..EXCEPTION_FLAG, ..] if [unit, BROADCAST].contains(address))
}

fn is_intact(frame: &[u8]) -> bool {
    frame.split_last_chunk().is_some_and(|(body, crc)| {
        body.len() >= HEADER_LEN && CRC.checksum(body).to_le_bytes() == *crc
    })
}
