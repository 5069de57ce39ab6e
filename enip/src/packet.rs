//! The common packet format: a count, then typed items.

use std::net::SocketAddrV4;

use bytes::BufMut;
use nom::Parser;
use nom::combinator::all_consuming;
use nom::number::complete::{be_u16, be_u32, le_u16, le_u32};

use crate::wire::{MALFORMED, Parsed, patch_length, take};

pub(crate) const NULL_ADDRESS: u16 = 0x0000;
pub(crate) const IDENTITY: u16 = 0x000C;
pub(crate) const CONNECTED_ADDRESS: u16 = 0x00A1;
pub(crate) const CONNECTED_DATA: u16 = 0x00B1;
pub(crate) const UNCONNECTED_DATA: u16 = 0x00B2;
pub(crate) const SERVICES: u16 = 0x0100;
const O_TO_T_ADDRESS: u16 = 0x8000;
const T_TO_O_ADDRESS: u16 = 0x8001;
const SEQUENCED_ADDRESS: u16 = 0x8002;
/// The address item and the data item, which every packet starts with.
const LEADING_ITEMS: u16 = 2;
const INTERNET_FAMILY: u16 = 2;

/// The socket address items of one request or reply.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(
    not(feature = "scanner"),
    expect(unreachable_pub, reason = "only the scanner exports it")
)]
pub struct SocketAddresses {
    /// Where the originator sends its cyclic data.
    pub o_to_t: Option<SocketAddrV4>,
    /// Where the target sends its cyclic data.
    pub t_to_o: Option<SocketAddrV4>,
}

/// An item's type and data.
pub(crate) type Item<'a> = (u16, &'a [u8]);

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Packet<'a> {
    pub(crate) address: Item<'a>,
    pub(crate) data: Item<'a>,
    pub(crate) sockets: SocketAddresses,
}

impl<'a> Packet<'a> {
    /// Parses the whole of `input`. Further items of unknown types are skipped.
    pub(crate) fn parse(input: &'a [u8]) -> Option<Self> {
        Some(all_consuming(Self::items).parse(input).ok()?.1)
    }

    pub(crate) fn items(input: &'a [u8]) -> Parsed<'a, Self> {
        let (mut rest, (count, address, data)) = (le_u16, item, item).parse(input)?;
        let mut sockets = SocketAddresses::default();
        for _ in 0..count.checked_sub(LEADING_ITEMS).ok_or(MALFORMED)? {
            let (kind, data);
            (rest, (kind, data)) = item(rest)?;
            match kind {
                O_TO_T_ADDRESS => sockets.o_to_t = Some(socket_address(data)?.1),
                T_TO_O_ADDRESS => sockets.t_to_o = Some(socket_address(data)?.1),
                _ => {}
            }
        }
        Ok((
            rest,
            Self {
                address,
                data,
                sockets,
            },
        ))
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let SocketAddresses { o_to_t, t_to_o } = self.sockets;
        out.put_u16_le(LEADING_ITEMS + u16::from(o_to_t.is_some()) + u16::from(t_to_o.is_some()));
        for (kind, data) in [self.address, self.data] {
            write_item(out, kind, |out| out.put_slice(data));
        }
        for (kind, address) in [(O_TO_T_ADDRESS, o_to_t), (T_TO_O_ADDRESS, t_to_o)] {
            if let Some(address) = address {
                write_item(out, kind, |out| write_socket_address(out, address));
            }
        }
    }
}

fn item(input: &[u8]) -> Parsed<'_, Item<'_>> {
    let (input, (kind, length)) = (le_u16, le_u16).parse(input)?;
    let (rest, data) = take(input, length.into())?;
    Ok((rest, (kind, data)))
}

/// Appends an item whose data `write_data` appends.
pub(crate) fn write_item(out: &mut Vec<u8>, kind: u16, write_data: impl FnOnce(&mut Vec<u8>)) {
    out.put_u16_le(kind);
    let length_at = out.len();
    out.put_u16_le(0);
    let start = out.len();
    write_data(out);
    patch_length(out, length_at, start);
}

/// Socket addresses are the protocol's only big-endian fields.
fn socket_address(input: &[u8]) -> Parsed<'_, SocketAddrV4> {
    let (rest, (_family, port, ip, _zeros)) =
        all_consuming((be_u16, be_u16, be_u32, nom::number::complete::be_u64)).parse(input)?;
    Ok((rest, SocketAddrV4::new(ip.into(), port)))
}

pub(crate) fn write_socket_address(out: &mut Vec<u8>, address: SocketAddrV4) {
    out.put_u16(INTERNET_FAMILY);
    out.put_u16(address.port());
    out.put_u32(address.ip().to_bits());
    out.put_u64(0);
}

/// A class 1 datagram.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct IoPacket<'a> {
    pub(crate) id: u32,
    pub(crate) sequence: u32,
    /// The sequence count and all that follows it.
    pub(crate) payload: &'a [u8],
}

impl<'a> IoPacket<'a> {
    /// The bytes before the payload.
    pub(crate) const FRAMING_SIZE: usize = 18;

    pub(crate) fn parse(datagram: &'a [u8]) -> Option<Self> {
        let packet = Packet::parse(datagram)?;
        let ((SEQUENCED_ADDRESS, address), (CONNECTED_DATA, payload)) =
            (packet.address, packet.data)
        else {
            return None;
        };
        let numbers: Parsed<'_, _> = all_consuming((le_u32, le_u32)).parse(address);
        let (_, (id, sequence)) = numbers.ok()?;
        Some(Self {
            id,
            sequence,
            payload,
        })
    }

    /// Replaces `out` with a datagram, and returns its `size` bytes of data to be filled in.
    pub(crate) fn write(
        out: &mut Vec<u8>,
        id: u32,
        sequence: u32,
        count: u16,
        size: u16,
    ) -> &mut [u8] {
        out.clear();
        out.put_u16_le(LEADING_ITEMS);
        write_item(out, SEQUENCED_ADDRESS, |out| {
            out.put_u32_le(id);
            out.put_u32_le(sequence);
        });
        write_item(out, CONNECTED_DATA, |out| {
            out.put_u16_le(count);
            out.put_bytes(0, size.into());
        });
        let start = out.len() - usize::from(size);
        out.split_at_mut(start).1
    }
}
