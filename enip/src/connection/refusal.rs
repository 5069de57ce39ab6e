//! Why a connection was not opened or closed.

use std::net::Ipv4Addr;
use std::time::Duration;

use crate::cip::{GeneralStatus, KeyMismatch, Status};

/// A refused open or close. It displays as advice to whoever configures the scanner.
///
/// Sizes are connection sizes, as on the wire; they display as bytes of data too, which is
/// what engineering tools ask for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message documents it")]
pub enum Refusal {
    #[error("the request is cut short")]
    Truncated,
    #[error("the request has {0} stray bytes after its path")]
    TrailingData(usize),
    #[error("a connection with this serial number is open already; close it or let it time out")]
    Duplicate,
    #[error("output assembly {instance} is owned by {owner}; use an input only connection")]
    Owned { instance: u32, owner: Ipv4Addr },
    #[error("no such connection is open; it may have timed out")]
    NotFound,
    #[error("the connection belongs to {0}, and only that address may close it")]
    NotOriginator(Ipv4Addr),
    #[error("the connection size is {asked} bytes, expected {min} to {max}")]
    ExplicitSize { asked: u16, min: u16, max: u16 },
    #[error("the RPI is {asked:?}, expected {min:?} to {max:?}")]
    Rpi {
        asked: Duration,
        min: Duration,
        max: Duration,
    },
    #[error("all {0} connections of this class are in use")]
    OutOfConnections(usize),
    #[error(transparent)]
    Key(#[from] KeyMismatch),
    #[error("listen only needs an owner or input only connection to assembly {0} first")]
    NothingToListenTo(u32),
    #[error("the inhibit time {0:?} is longer than the RPI")]
    InhibitTime(Duration),
    #[error("transport class {0} is not supported; use class 1 or 3")]
    TransportClass(u8),
    #[error("trigger type {0} is not supported; use cyclic")]
    Trigger(u8),
    #[error("a class 3 connection must make this device the server")]
    NotServer,
    #[error("the output (O->T) connection type must be point-to-point")]
    OutputType,
    #[error("the input (T->O) connection type must be point-to-point; select unicast")]
    InputType,
    #[error("redundant owners are not supported")]
    RedundantOwner,
    #[error("configuration size is {0} bytes, expected 0")]
    ConfigurationSize(usize),
    #[error("{}", size_advice("output", *asked, *expected, *headers))]
    OutputSize {
        asked: u16,
        expected: u16,
        headers: u16,
    },
    #[error("{}", size_advice("input", *asked, *expected, *headers))]
    InputSize {
        asked: u16,
        expected: u16,
        headers: u16,
    },
    #[error("instance {0} is not an output assembly or heartbeat; are input and output swapped?")]
    NoSuchOutput(u32),
    #[error("instance {0} is not an input assembly")]
    NoSuchInput(u32),
    #[error("class 1 connects to an output and an input assembly, class 3 to the message router")]
    WrongTarget,
    #[error("a null Forward_Open is not supported")]
    NullOpen,
    #[error("the timeout multiplier code is {0}, expected 0 to 7")]
    Multiplier(u8),
    #[error("the path leaves by port {0}, but this device does not route; remove the route")]
    NoSuchPort(u16),
    #[error("the path names a slot, but this device has none; remove the route")]
    NoSuchSlot,
    #[error("the connection path has a segment that is malformed or out of place")]
    BadPath,
}

fn size_advice(side: &str, asked: u16, expected: u16, headers: u16) -> String {
    let (asked_data, expected_data) = (
        asked.saturating_sub(headers),
        expected.saturating_sub(headers),
    );
    format!(
        "{side} size is {asked_data} bytes, expected {expected_data} \
         (with {headers} bytes of headers: {asked}, expected {expected})"
    )
}

impl Refusal {
    /// The status that reports it to the scanner.
    pub fn status(&self) -> Status {
        let failure =
            |words: &[u16]| Status::with_extended(GeneralStatus::CONNECTION_FAILURE, words);
        match *self {
            Self::Truncated => GeneralStatus::NOT_ENOUGH_DATA.into(),
            Self::TrailingData(_) => GeneralStatus::TOO_MUCH_DATA.into(),
            Self::NotOriginator(_) => GeneralStatus::PRIVILEGE_VIOLATION.into(),
            Self::Duplicate => failure(&[0x0100]),
            Self::Owned { .. } => failure(&[0x0106]),
            Self::NotFound => failure(&[0x0107]),
            Self::ExplicitSize { max, .. } => failure(&[0x0109, max]),
            Self::Rpi { .. } => failure(&[0x0111]),
            Self::OutOfConnections(_) => failure(&[0x0113]),
            Self::Key(mismatch) => failure(&[mismatch.extended_status()]),
            Self::NothingToListenTo(_) => failure(&[0x0119]),
            Self::InhibitTime(_) => failure(&[0x011B]),
            Self::TransportClass(_) => failure(&[0x011C]),
            Self::Trigger(_) => failure(&[0x011D]),
            Self::NotServer => failure(&[0x011E]),
            Self::OutputType => failure(&[0x0123]),
            Self::InputType => failure(&[0x0124]),
            Self::RedundantOwner => failure(&[0x0125]),
            Self::ConfigurationSize(_) => failure(&[0x0126, 0]),
            Self::OutputSize { expected, .. } => failure(&[0x0127, expected]),
            Self::InputSize { expected, .. } => failure(&[0x0128, expected]),
            Self::NoSuchOutput(_) => failure(&[0x012A]),
            Self::NoSuchInput(_) => failure(&[0x012B]),
            Self::WrongTarget => failure(&[0x012F]),
            Self::NullOpen => failure(&[0x0132]),
            Self::Multiplier(_) => failure(&[0x0133]),
            Self::NoSuchPort(_) => failure(&[0x0311]),
            Self::NoSuchSlot => failure(&[0x0312]),
            Self::BadPath => failure(&[0x0315]),
        }
    }
}
