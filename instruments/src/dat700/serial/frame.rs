//! The fields and frames that the protocols share.

use weigh_engine::{Counts, Limit, Quantity, Reading, Snapshot, TareKind, Ticket};

use super::settings::setting;
use crate::dat700::slots;
use crate::dat700::table::LOWEST_WEIGHT;

pub(super) const STX: u8 = 0x02;
pub(super) const ETX: u8 = 0x03;
pub(super) const EOT: u8 = 0x04;
pub(super) const ACK: u8 = 0x06;
pub(super) const NAK: u8 = 0x15;

pub(super) const WEIGHT_WIDTH: usize = 8;
const ID_WIDTH: usize = 7;
const OVERLOAD: &str = "^^^^^^^^";
const UNDERLOAD: &str = "________";
const NO_WEIGHT: &str = "  O-L   ";
/// The upper half of a character that carries four flags.
pub(super) const FLAGS_BASE: u8 = 0x30;

/// A number as the display shows it, right-justified in a weight field.
pub(super) fn number(value: Counts, decimals: u8) -> String {
    let (units, precision) = (value.to_units(decimals), usize::from(decimals));
    let text = format!("{units:WEIGHT_WIDTH$.precision$}");
    match text.len() {
        WEIGHT_WIDTH => text,
        _ if value > Counts(0) => OVERLOAD.to_owned(),
        _ => UNDERLOAD.to_owned(),
    }
}

/// The reverse of [`number`]. Without a point the digits are counts; with one, they must have the
/// scale's decimals, so that no value is taken at ten times its meaning.
pub(super) fn parse_number(field: &[u8], decimals: u8) -> Option<Counts> {
    let text = str::from_utf8(field).ok()?.trim_start_matches(' ');
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let fits = !text.contains('.') || fraction.len() == usize::from(decimals);
    let is_digits = fraction.bytes().all(|byte| byte.is_ascii_digit());
    let counts = [whole, fraction].concat().parse().ok()?;
    (fits && is_digits).then_some(Counts(counts))
}

/// A weight field, which is a number only for a weight that is valid and in range.
pub(super) fn weight(scale: &Snapshot, quantity: Quantity) -> String {
    let reading = &scale.reading;
    let value = reading.value(quantity).filter(|_| reading.is_valid());
    match (value, scale.limit_of(quantity)) {
        (None, _) => NO_WEIGHT.to_owned(),
        (_, Limit::Over) => OVERLOAD.to_owned(),
        (Some(value), Limit::Within) if value >= LOWEST_WEIGHT => number(value, reading.decimals),
        _ => UNDERLOAD.to_owned(),
    }
}

/// The status character. Its bit 3 differs from reply to reply.
pub(super) fn status(reading: &Reading, bit_3: bool) -> char {
    let flags = [
        bit_3,
        reading.within_zero_range,
        reading.stable,
        reading.centre_of_zero,
    ];
    let shift_in = |bits, flag| bits << 1 | u8::from(flag);
    char::from(FLAGS_BASE | flags.into_iter().fold(0, shift_in))
}

pub(super) fn status_and_weight(scale: &Snapshot, quantity: Quantity) -> String {
    let status = status(&scale.reading, scale.reading.tare_kind != TareKind::None);
    format!("{status}{}", weight(scale, quantity))
}

/// The scale as it was at a weighing.
pub(super) fn as_weighed(scale: &Snapshot, ticket: &Ticket) -> Snapshot {
    let mut weighed = *scale;
    weighed.reading = ticket.reading;
    weighed
}

/// Status and weight of a weighing, and its alibi id if it has one.
pub(super) fn weighing(scale: &Snapshot, ticket: &Ticket, quantity: Quantity) -> String {
    let id = ticket.id.map(|id| format!("{id:ID_WIDTH$}"));
    status_and_weight(&as_weighed(scale, ticket), quantity) + &id.unwrap_or_default()
}

/// Of a frame's first byte, which is STX or an address, and the data up to its ETX.
pub(super) fn checksum(start: u8, data: &[u8], scale: &Snapshot) -> String {
    let skips_start = setting(scale, slots::CHECKSUM_SKIPS_START) != 0;
    let first = if skips_start { 0 } else { start };
    format!("{:02X}", data.iter().fold(first, |sum, byte| sum ^ byte))
}

pub(super) fn send(start: u8, data: &str, scale: &Snapshot, out: &mut Vec<u8>) {
    out.push(start);
    out.extend(data.bytes().chain([ETX]));
    out.extend(checksum(start, data.as_bytes(), scale).bytes().chain([EOT]));
}
