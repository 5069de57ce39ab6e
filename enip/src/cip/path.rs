//! Padded paths and their segments.

use std::time::Duration;

use nom::Parser;
use nom::combinator::cond;
use nom::number::complete::{le_u8, le_u16, le_u32};

use super::{ElectronicKey, GeneralStatus};
use crate::wire::{MALFORMED, Parsed, counted_words, take};

const LAST_PORT_SEGMENT: u8 = 0x1F;
const PORT_MASK: u8 = 0x0F;
const EXTENDED_PORT: u8 = 0x0F;
const EXTENDED_LINK: u8 = 0x10;
pub(crate) const CLASS: u8 = 0x20;
pub(crate) const INSTANCE: u8 = 0x24;
const MEMBER: u8 = 0x28;
pub(crate) const CONNECTION_POINT: u8 = 0x2C;
pub(crate) const ATTRIBUTE: u8 = 0x30;
const WIDTH_MASK: u8 = 0x03;
pub(crate) const KEY: u8 = 0x34;
const INHIBIT_MILLISECONDS: u8 = 0x43;
const INHIBIT_MICROSECONDS: u8 = 0x51;
const DATA: u8 = 0x80;
const SYMBOL: u8 = 0x91;

/// One segment of a path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Segment<'a> {
    /// A hop of a route.
    Port {
        /// The port to leave by.
        port: u16,
        /// The next node's address: one byte, or text.
        link: &'a [u8],
    },
    /// A class.
    Class(u32),
    /// An instance.
    Instance(u32),
    /// A member of an attribute.
    Member(u32),
    /// A connection point.
    ConnectionPoint(u32),
    /// An attribute.
    Attribute(u32),
    /// The device that the sender expects.
    Key(ElectronicKey),
    /// The production inhibit time.
    Inhibit(Duration),
    /// Configuration data.
    Data(&'a [u8]),
    /// A tag name.
    Symbol(&'a [u8]),
}

/// The segments of a path. It ends after the first error.
#[derive(Debug, Clone)]
pub struct Segments<'a>(&'a [u8]);

impl<'a> Segments<'a> {
    /// The segments of `path`, which comes without its size.
    pub fn new(path: &'a [u8]) -> Self {
        Self(path)
    }
}

impl<'a> Iterator for Segments<'a> {
    type Item = Result<Segment<'a>, GeneralStatus>;

    fn next(&mut self) -> Option<Self::Item> {
        let (&code, input) = std::mem::take(&mut self.0).split_first()?;
        let Ok((rest, segment)) = segment(code, input) else {
            return Some(Err(GeneralStatus::PATH_SEGMENT_ERROR));
        };
        self.0 = rest;
        Some(Ok(segment))
    }
}

fn segment(code: u8, input: &[u8]) -> Parsed<'_, Segment<'_>> {
    match code {
        0..=LAST_PORT_SEGMENT => port(code, input),
        KEY => ElectronicKey::parse.map(Segment::Key).parse(input),
        INHIBIT_MILLISECONDS => {
            let (rest, millis) = le_u8(input)?;
            Ok((rest, Segment::Inhibit(Duration::from_millis(millis.into()))))
        }
        INHIBIT_MICROSECONDS => {
            let (rest, words) = counted_words(input)?;
            let micros = u32::from_le_bytes(words.try_into().map_err(|_| MALFORMED)?);
            Ok((rest, Segment::Inhibit(Duration::from_micros(micros.into()))))
        }
        DATA => counted_words.map(Segment::Data).parse(input),
        SYMBOL => {
            let (input, length) = le_u8(input)?;
            let (rest, name) = padded_text(input, length)?;
            Ok((rest, Segment::Symbol(name)))
        }
        _ => logical(code, input),
    }
}

fn logical(code: u8, input: &[u8]) -> Parsed<'_, Segment<'_>> {
    let (rest, value) = match code & WIDTH_MASK {
        0 => le_u8.map(u32::from).parse(input)?,
        1 => le_u16.map(u32::from).parse(take(input, 1)?.0)?,
        // Width 3 is reserved, but pycomm3 uses it for 32 bits.
        _ => le_u32(take(input, 1)?.0)?,
    };
    let segment = match code & !WIDTH_MASK {
        CLASS => Segment::Class(value),
        INSTANCE => Segment::Instance(value),
        MEMBER => Segment::Member(value),
        CONNECTION_POINT => Segment::ConnectionPoint(value),
        ATTRIBUTE => Segment::Attribute(value),
        _ => return Err(MALFORMED),
    };
    Ok((rest, segment))
}

fn port(code: u8, input: &[u8]) -> Parsed<'_, Segment<'_>> {
    let (input, (link_length, wide_port)) = (
        cond(code & EXTENDED_LINK != 0, le_u8),
        cond(code & PORT_MASK == EXTENDED_PORT, le_u16),
    )
        .parse(input)?;
    let (rest, link) = match link_length {
        Some(length) => padded_text(input, length)?,
        None => take(input, 1)?,
    };
    let port = wide_port.unwrap_or((code & PORT_MASK).into());
    Ok((rest, Segment::Port { port, link }))
}

fn padded_text(input: &[u8], length: u8) -> Parsed<'_, &[u8]> {
    let (input, text) = take(input, length.into())?;
    let (rest, _pad) = take(input, (length % 2).into())?;
    Ok((rest, text))
}

/// The object that a request addresses.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Path {
    /// The class.
    pub class: u32,
    /// The instance; 0, also where the path names none, is the class itself.
    pub instance: u32,
    /// The attribute.
    pub attribute: Option<u32>,
    /// The member of the attribute.
    pub member: Option<u32>,
    /// The device that the sender expects. The router checks it.
    pub key: Option<ElectronicKey>,
}

impl Path {
    /// Parses `[key] class [instance] [attribute] [member]`, each in any width.
    pub(crate) fn parse(path: &[u8]) -> Result<Self, GeneralStatus> {
        let mut segments = Segments::new(path);
        let mut parsed = Self::default();
        let mut next = segments.next().transpose()?;
        if let Some(Segment::Key(key)) = next {
            parsed.key = Some(key);
            next = segments.next().transpose()?;
        }
        let Some(Segment::Class(class)) = next else {
            return Err(GeneralStatus::PATH_SEGMENT_ERROR);
        };
        parsed.class = class;
        next = segments.next().transpose()?;
        if let Some(Segment::Instance(instance) | Segment::ConnectionPoint(instance)) = next {
            parsed.instance = instance;
            next = segments.next().transpose()?;
        }
        if let Some(Segment::Attribute(attribute)) = next {
            parsed.attribute = Some(attribute);
            next = segments.next().transpose()?;
        }
        if let Some(Segment::Member(member)) = next {
            parsed.member = Some(member);
            next = segments.next().transpose()?;
        }
        match next {
            None => Ok(parsed),
            Some(_) => Err(GeneralStatus::PATH_SEGMENT_ERROR),
        }
    }
}
