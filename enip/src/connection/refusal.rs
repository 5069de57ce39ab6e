//! Why a connection was not opened or closed.

use std::net::Ipv4Addr;
use std::time::Duration;

use crate::cip::identity::KeyMismatch;
use crate::cip::{GeneralStatus, Status};
use crate::cyclic::RUN_IDLE_SIZE;

/// A refused client, open or close. It displays as advice to whoever configures the scanner.
///
/// Sizes are connection sizes, as on the wire; they display as bytes of data too, which is
/// what engineering tools ask for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Refusal {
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
    #[error("trigger type {0} is not supported; use cyclic or change of state")]
    Trigger(u8),
    #[error("a class 3 connection must make this device the server")]
    NotServer,
    #[error("the output (O->T) connection type must be point-to-point")]
    OutputType,
    #[error("the input (T->O) connection type must be point-to-point, or on class 1 multicast")]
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
    #[error("a null Forward_Open must name the Identity object or a configuration assembly")]
    NullTarget,
    #[error("the timeout multiplier code is {0}, expected 0 to 7")]
    Multiplier(u8),
    #[error("the path leaves by port {0}, but this device does not route; remove the route")]
    NoSuchPort(u16),
    #[error("the path names a slot, but this device has none; remove the route")]
    NoSuchSlot,
    #[error("the connection path has a segment that is malformed or out of place")]
    BadPath,
    #[error("this address is not on the allow-list")]
    NotAllowed,
    #[error("this address is not on the allow-list for writing; use an input only connection")]
    ReadOnly,
    #[error("all {0} sessions are in use")]
    OutOfSessions(usize),
    #[error("the RPIs need {asked} packets a second, and {free} are left; choose a longer RPI")]
    PacketRate { asked: u32, free: u32 },
    #[error(
        "the input RPI is {asked:?}, but its multicast runs at {running:?}; match it or select unicast"
    )]
    MulticastRpi {
        asked: Duration,
        running: Duration,
        output: Duration,
    },
    #[error(
        "fixed or variable size differs from the running multicast; match it or select unicast"
    )]
    MulticastSizeType,
    #[error("the running multicast has {0} priority; match it or select unicast")]
    MulticastPriority(&'static str),
    #[error("the trigger of the running multicast is {0}; match it or select unicast")]
    MulticastTrigger(&'static str),
    #[error(
        "the inhibit time is {asked:?}, but the running multicast has {running:?}; match it or select unicast"
    )]
    MulticastInhibitTime { asked: Duration, running: Duration },
    #[error(
        "multicast at TTL 1 cannot reach the scanner's subnet; select unicast or raise the TTL"
    )]
    OffSubnet,
    #[error("no multicast group is free; select unicast")]
    OutOfGroups,
    #[error("a multicast connection must be opened by an unconnected message")]
    MulticastOverClass3,
}

fn size_advice(side: &str, asked: u16, expected: u16, headers: u16) -> String {
    let (asked_data, expected_data) = (
        asked.saturating_sub(headers),
        expected.saturating_sub(headers),
    );
    let hint = if asked.abs_diff(expected) == RUN_IDLE_SIZE {
        "; if the size is right, check that only the output has a run/idle header"
    } else {
        ""
    };
    format!(
        "{side} size is {asked_data} bytes, expected {expected_data} \
         (with {headers} bytes of headers: {asked}, expected {expected}){hint}"
    )
}

/// The words of status 0x0112: the O->T RPI is fine, and the T->O RPI must be this one.
fn required_rpi(output: Duration, input: Duration) -> [u16; 6] {
    const ACCEPTABLE: u8 = 0;
    const REQUIRED: u8 = 4;
    let [[output_low, output_high], [input_low, input_high]] = [output, input].map(|rpi| {
        let [a, b, c, d, ..] = rpi.as_micros().to_le_bytes();
        [[a, b], [c, d]].map(u16::from_le_bytes)
    });
    let kinds = u16::from_le_bytes([ACCEPTABLE, REQUIRED]);
    [
        0x0112,
        kinds,
        output_low,
        output_high,
        input_low,
        input_high,
    ]
}

impl Refusal {
    /// The status that reports it to the scanner.
    pub(super) fn status(&self) -> Status {
        let failure =
            |words: &[u16]| Status::with_extended(GeneralStatus::CONNECTION_FAILURE, words);
        match *self {
            Self::Truncated => GeneralStatus::NOT_ENOUGH_DATA.into(),
            Self::TrailingData(_) => GeneralStatus::TOO_MUCH_DATA.into(),
            Self::OutOfSessions(_) => GeneralStatus::RESOURCE_UNAVAILABLE.into(),
            Self::NotOriginator(_) | Self::NotAllowed | Self::ReadOnly => {
                GeneralStatus::PRIVILEGE_VIOLATION.into()
            }
            Self::Duplicate => failure(&[0x0100]),
            Self::Owned { .. } => failure(&[0x0106]),
            Self::NotFound => failure(&[0x0107]),
            Self::ExplicitSize { max, .. } => failure(&[0x0109, max]),
            Self::Rpi { .. } | Self::PacketRate { .. } => failure(&[0x0111]),
            Self::MulticastRpi {
                running, output, ..
            } => failure(&required_rpi(output, running)),
            Self::OutOfConnections(_) | Self::OutOfGroups => failure(&[0x0113]),
            Self::Key(mismatch) => failure(&[mismatch.extended_status()]),
            Self::NothingToListenTo(_) => failure(&[0x0119]),
            Self::InhibitTime(_) => failure(&[0x011B]),
            Self::TransportClass(_) => failure(&[0x011C]),
            Self::Trigger(_) => failure(&[0x011D]),
            Self::NotServer => failure(&[0x011E]),
            Self::OutputType => failure(&[0x0123]),
            Self::InputType | Self::MulticastOverClass3 => failure(&[0x0124]),
            Self::RedundantOwner => failure(&[0x0125]),
            Self::ConfigurationSize(_) => failure(&[0x0126, 0]),
            Self::OutputSize { expected, .. } => failure(&[0x0127, expected]),
            Self::InputSize { expected, .. } => failure(&[0x0128, expected]),
            Self::NoSuchOutput(_) => failure(&[0x012A]),
            Self::NoSuchInput(_) => failure(&[0x012B]),
            Self::WrongTarget => failure(&[0x012F]),
            Self::NullTarget => failure(&[0x0132]),
            Self::Multiplier(_) => failure(&[0x0133]),
            Self::MulticastSizeType => failure(&[0x0135]),
            Self::MulticastPriority(_) => failure(&[0x0136]),
            Self::MulticastTrigger(_) => failure(&[0x0138]),
            Self::MulticastInhibitTime { .. } => failure(&[0x0139]),
            Self::NoSuchPort(_) => failure(&[0x0311]),
            Self::NoSuchSlot => failure(&[0x0312]),
            Self::BadPath => failure(&[0x0315]),
            Self::OffSubnet => failure(&[0x0813]),
        }
    }
}
