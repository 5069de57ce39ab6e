//! The wire formats of the Connection Manager's open and close services.

use std::time::Duration;

use bytes::BufMut;
use nom::Parser;
use nom::number::complete::{le_u8, le_u16, le_u32};

use super::Refusal;
use crate::watchdog::SHORTEST_TIMEOUT_RPIS;
use crate::wire::{Parsed, counted_words, take};

/// The tick and tick count that lead each request matter only to routers.
const ROUTER_TIMEOUT_SIZE: usize = 2;
const RESERVED_SIZE: usize = 3;
/// pycomm3 appends this to the data of unconnected requests.
const EMPTY_ROUTE: [u8; 2] = [0, 0];

// The 16-bit network parameters; the 32-bit form has the flags in its upper half.
const SIZE_MASK: u16 = 0x01FF;
const VARIABLE_SIZE: u16 = 0x0200;
const PRIORITY_MASK: u16 = 0x0C00;
const PRIORITY_HIGH: u16 = 0x0400;
const PRIORITY_SCHEDULED: u16 = 0x0800;
const PRIORITY_URGENT: u16 = 0x0C00;
const TYPE_MASK: u16 = 0x6000;
const TYPE_NULL: u16 = 0;
const TYPE_MULTICAST: u16 = 0x2000;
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

    /// The triad of a close request, if the data reaches that far.
    pub(super) fn of_close(data: &[u8]) -> Option<Self> {
        Some(Self::parse(data.get(ROUTER_TIMEOUT_SIZE..)?).ok()?.1)
    }

    /// The triad of a whole close request. It alone picks the connection, so only the path's length counts.
    pub(super) fn parse_close(data: &[u8]) -> Result<Self, Refusal> {
        let fields = |input| -> Parsed<'_, Self> {
            let (input, _) = take(input, ROUTER_TIMEOUT_SIZE)?;
            let (input, (triad, words, _reserved)) = (Self::parse, le_u8, le_u8).parse(input)?;
            Ok((take(input, usize::from(words) * 2)?.0, triad))
        };
        whole(fields(data))
    }

    /// The originator's vendor id and serial number.
    pub(super) fn device(self) -> (u16, u32) {
        (self.vendor, self.originator)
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

/// What was parsed, if it was all of the request.
fn whole<T>(parsed: Parsed<'_, T>) -> Result<T, Refusal> {
    let (rest, value) = parsed.map_err(|_| Refusal::Truncated)?;
    if rest.is_empty() || rest == EMPTY_ROUTE {
        Ok(value)
    } else {
        Err(Refusal::TrailingData(rest.len()))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Priority {
    Low,
    High,
    Scheduled,
    Urgent,
}

impl Priority {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Low => "low",
            Self::High => "high",
            Self::Scheduled => "scheduled",
            Self::Urgent => "urgent",
        }
    }
}

/// What is asked for one direction of a connection.
#[derive(Debug, Clone, Copy)]
pub(super) struct Parameters {
    pub(super) rpi_micros: u32,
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

    pub(super) fn is_multicast(self) -> bool {
        self.flags & TYPE_MASK == TYPE_MULTICAST
    }

    pub(super) fn is_variable(self) -> bool {
        self.flags & VARIABLE_SIZE != 0
    }

    pub(super) fn priority(self) -> Priority {
        match self.flags & PRIORITY_MASK {
            PRIORITY_HIGH => Priority::High,
            PRIORITY_SCHEDULED => Priority::Scheduled,
            PRIORITY_URGENT => Priority::Urgent,
            _ => Priority::Low,
        }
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
        whole(Self::fields(data, large))
    }

    /// How long the originator may be silent. The multiplier must have been checked.
    pub(super) fn timeout(&self) -> Duration {
        self.o_to_t.rpi() * (SHORTEST_TIMEOUT_RPIS << self.multiplier)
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
    pub(super) fn write_grant(&self, o_to_t_id: u32, t_to_o_id: u32, out: &mut Vec<u8>) {
        out.put_u32_le(o_to_t_id);
        out.put_u32_le(t_to_o_id);
        self.triad.write(out);
        out.put_u32_le(self.o_to_t.rpi_micros);
        out.put_u32_le(self.t_to_o.rpi_micros);
        // No application reply, and a reserved byte.
        out.put_u16_le(0);
    }
}
