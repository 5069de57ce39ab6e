//! The wire formats of the Connection Manager's open and close services.

use std::time::Duration;

use bytes::BufMut;
use nom::Parser;
use nom::number::complete::{le_u8, le_u16, le_u32};

use super::Refusal;
use crate::cip::{ElectronicKey, Segment, Segments};
use crate::wire::{Parsed, counted_words, take};

/// The tick and tick count that lead each request matter only to routers.
const ROUTER_TIMEOUT_SIZE: usize = 2;
const RESERVED_SIZE: usize = 3;
/// pycomm3 appends this to the data of unconnected requests.
const EMPTY_ROUTE: [u8; 2] = [0, 0];
const BACKPLANE_PORT: u16 = 1;
const OWN_SLOT: [u8; 1] = [0];

// The 16-bit network parameters; the 32-bit form has the flags in its upper half.
const SIZE_MASK: u16 = 0x01FF;
const TYPE_MASK: u16 = 0x6000;
const TYPE_NULL: u16 = 0;
const TYPE_POINT_TO_POINT: u16 = 0x4000;
const REDUNDANT_OWNER: u16 = 0x8000;

/// What names a connection across the whole network.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Triad {
    serial: u16,
    vendor: u16,
    originator: u32,
}

impl Triad {
    fn parse(input: &[u8]) -> Parsed<'_, Self> {
        let (rest, (serial, vendor, originator)) = (le_u16, le_u16, le_u32).parse(input)?;
        Ok((
            rest,
            Self {
                serial,
                vendor,
                originator,
            },
        ))
    }

    /// The triad of an open request, if the data reaches that far.
    pub(super) fn of_open(data: &[u8]) -> Option<Self> {
        Self::of_close(data.get(2 * size_of::<u32>()..)?)
    }

    /// The triad of a close request. It alone picks the connection, so the path is not read.
    pub(super) fn of_close(data: &[u8]) -> Option<Self> {
        Some(Self::parse(data.get(ROUTER_TIMEOUT_SIZE..)?).ok()?.1)
    }

    fn write(self, out: &mut Vec<u8>) {
        out.put_u16_le(self.serial);
        out.put_u16_le(self.vendor);
        out.put_u32_le(self.originator);
    }

    /// Appends the data of a close reply or of any refusal: the triad and two zero bytes.
    pub(super) fn write_reply(self, out: &mut Vec<u8>) {
        self.write(out);
        out.put_u16_le(0);
    }
}

/// What is asked for one direction of a connection.
#[derive(Debug, Clone, Copy)]
pub(super) struct Parameters {
    rpi_micros: u32,
    flags: u16,
    pub(super) size: u16,
}

impl Parameters {
    fn parse(input: &[u8], large: bool) -> Parsed<'_, Self> {
        let (input, (rpi_micros, low)) = (le_u32, le_u16).parse(input)?;
        let (rest, flags) = if large { le_u16(input)? } else { (input, low) };
        let size = if large { low } else { low & SIZE_MASK };
        Ok((
            rest,
            Self {
                rpi_micros,
                flags,
                size,
            },
        ))
    }

    pub(super) fn rpi(self) -> Duration {
        Duration::from_micros(self.rpi_micros.into())
    }

    pub(super) fn is_null(self) -> bool {
        self.flags & TYPE_MASK == TYPE_NULL
    }

    pub(super) fn is_point_to_point(self) -> bool {
        self.flags & TYPE_MASK == TYPE_POINT_TO_POINT
    }

    pub(super) fn has_redundant_owner(self) -> bool {
        self.flags & REDUNDANT_OWNER != 0
    }
}

/// A `Forward_Open` or `Large_Forward_Open` request.
#[derive(Debug, Clone, Copy)]
pub(super) struct ForwardOpen<'a> {
    pub(super) t_to_o_id: u32,
    pub(super) triad: Triad,
    pub(super) multiplier: u8,
    pub(super) o_to_t: Parameters,
    pub(super) t_to_o: Parameters,
    pub(super) transport: u8,
    pub(super) path: &'a [u8],
}

impl<'a> ForwardOpen<'a> {
    pub(super) fn parse(data: &'a [u8], large: bool) -> Result<Self, Refusal> {
        let (rest, open) = Self::fields(data, large).map_err(|_| Refusal::Truncated)?;
        if rest.is_empty() || rest == EMPTY_ROUTE {
            Ok(open)
        } else {
            Err(Refusal::TrailingData(rest.len()))
        }
    }

    fn fields(input: &'a [u8], large: bool) -> Parsed<'a, Self> {
        let parameters = |input| Parameters::parse(input, large);
        let (input, _) = take(input, ROUTER_TIMEOUT_SIZE)?;
        let (input, (_o_to_t_id, t_to_o_id, triad, multiplier)) =
            (le_u32, le_u32, Triad::parse, le_u8).parse(input)?;
        let (input, _) = take(input, RESERVED_SIZE)?;
        let (rest, (o_to_t, t_to_o, transport, path)) =
            (parameters, parameters, le_u8, counted_words).parse(input)?;
        Ok((
            rest,
            Self {
                t_to_o_id,
                triad,
                multiplier,
                o_to_t,
                t_to_o,
                transport,
                path,
            },
        ))
    }

    /// Appends the data of the reply that grants this request as it was made.
    pub(super) fn write_grant(&self, o_to_t_id: u32, out: &mut Vec<u8>) {
        out.put_u32_le(o_to_t_id);
        out.put_u32_le(self.t_to_o_id);
        self.triad.write(out);
        out.put_u32_le(self.o_to_t.rpi_micros);
        out.put_u32_le(self.t_to_o.rpi_micros);
        // No application reply, and a reserved byte.
        out.put_u16_le(0);
    }
}

/// `[route] [key] [inhibit] class instance... [data]`, where the class may be repeated.
#[derive(Debug, Default)]
pub(super) struct ConnectionPath<'a> {
    pub(super) key: Option<ElectronicKey>,
    pub(super) inhibit: Option<Duration>,
    pub(super) class: Option<u32>,
    /// Configuration, consumed and produced, of which the first may be missing.
    pub(super) instances: arrayvec::ArrayVec<u32, 3>,
    pub(super) configuration: &'a [u8],
}

impl<'a> ConnectionPath<'a> {
    pub(super) fn parse(path: &'a [u8]) -> Result<Self, Refusal> {
        /// The attribute that holds an assembly's data; a path may spell it out.
        const ASSEMBLY_DATA: u32 = 3;

        let mut parsed = Self::default();
        for segment in Segments::new(path) {
            match (segment.map_err(|_| Refusal::BadPath)?, parsed.class) {
                // Clients made for Logix always address slot 0 of the backplane.
                (
                    Segment::Port {
                        port: BACKPLANE_PORT,
                        link,
                    },
                    None,
                ) if link == OWN_SLOT => {}
                (
                    Segment::Port {
                        port: BACKPLANE_PORT,
                        ..
                    },
                    None,
                ) => return Err(Refusal::NoSuchSlot),
                (Segment::Port { port, .. }, None) => return Err(Refusal::NoSuchPort(port)),
                (Segment::Key(key), None) if parsed.key.is_none() => parsed.key = Some(key),
                (Segment::Inhibit(time), _) => parsed.inhibit = Some(time),
                (Segment::Class(class), None) => parsed.class = Some(class),
                (Segment::Class(class), Some(first)) if class == first => {}
                (Segment::Instance(instance) | Segment::ConnectionPoint(instance), Some(_)) => {
                    parsed
                        .instances
                        .try_push(instance)
                        .map_err(|_| Refusal::BadPath)?;
                }
                (Segment::Attribute(ASSEMBLY_DATA), Some(_)) => {}
                (Segment::Data(data), Some(_)) if parsed.configuration.is_empty() => {
                    parsed.configuration = data;
                }
                _ => return Err(Refusal::BadPath),
            }
        }
        Ok(parsed)
    }
}
