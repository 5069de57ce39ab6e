//! Numbers in an area, in either byte order.

use std::slice::IterMut;

pub(super) const AREA_SIZE: usize = 32;
/// The second half of an area, whose meaning depends on the page.
pub(super) const DATA_SIZE: usize = 16;

pub(super) type Area = [u8; AREA_SIZE];
pub(super) type Data = [u8; DATA_SIZE];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Big,
    Little,
}

impl Order {
    /// Turns big-endian bytes into this order, and back.
    fn turn<const N: usize>(self, mut bytes: [u8; N]) -> [u8; N] {
        if self == Self::Little {
            bytes.reverse();
        }
        bytes
    }
}

/// Fills bytes from the front, and drops what does not fit.
pub(super) struct Writer<'a> {
    rest: IterMut<'a, u8>,
    order: Order,
}

impl<'a> Writer<'a> {
    pub(super) fn new(bytes: &'a mut [u8], order: Order) -> Self {
        let rest = bytes.iter_mut();
        Self { rest, order }
    }

    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        for (byte, place) in bytes.iter().zip(&mut self.rest) {
            *place = *byte;
        }
    }

    pub(super) fn word(&mut self, value: u16) {
        self.bytes(&self.order.turn(value.to_be_bytes()));
    }

    pub(super) fn long(&mut self, value: u32) {
        self.bytes(&self.order.turn(value.to_be_bytes()));
    }
}

/// Takes bytes from the front, and zeros once there are none.
pub(super) struct Reader<'a> {
    rest: &'a [u8],
    order: Order,
}

impl<'a> Reader<'a> {
    pub(super) fn new(rest: &'a [u8], order: Order) -> Self {
        Self { rest, order }
    }

    pub(super) fn bytes<const N: usize>(&mut self) -> [u8; N] {
        let (bytes, rest) = self.rest.split_first_chunk().unwrap_or((&[0; N], &[]));
        let bytes = *bytes;
        self.rest = rest;
        bytes
    }

    pub(super) fn word(&mut self) -> u16 {
        u16::from_be_bytes(self.order.turn(self.bytes()))
    }

    pub(super) fn long(&mut self) -> u32 {
        u32::from_be_bytes(self.order.turn(self.bytes()))
    }
}

/// An output area, taken apart.
#[derive(Clone, Copy, Debug)]
pub(super) struct Output {
    /// Byte 0, which must be 0.
    pub(super) reserved: u8,
    pub(super) code: u8,
    pub(super) first: u32,
    pub(super) second: u32,
    pub(super) data: Data,
    pub(super) order: Order,
}

impl Output {
    pub(super) fn parse(area: &Area, order: Order) -> Self {
        let mut reader = Reader::new(area, order);
        let [reserved, code] = reader.bytes();
        Self {
            reserved,
            code,
            first: reader.long(),
            second: reader.long(),
            data: area.last_chunk().copied().unwrap_or_default(),
            order,
        }
    }
}
