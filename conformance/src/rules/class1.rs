//! Cyclic data on one connection.

use std::io::ErrorKind;
use std::time::{Duration, Instant};

use enip::scanner::{Error, Input, PathBuilder};

use super::{Rule, rule};
use crate::cip::{COUNT_SIZE, class, extended};
use crate::link::Link;
use crate::offer::{Feature, Kind};
use crate::target::{Change, Target};
use crate::verdict::{Check, equal, lacks_service, refused, require, skip};

const INHIBIT_MILLISECONDS: u8 = 0x43;
const CLASS_16: u8 = 0x21;
const INSTANCE_16: u8 = 0x25;
const CONNECTION_POINT_16: u8 = 0x2D;

pub(super) const RULES: &[Rule] = &[
    rule(
        "class1.input-only",
        "An input only connection delivers inputs of the right size",
        |t| delivers(&mut t.link_as(Kind::InputOnly)?),
    ),
    rule(
        "class1.exclusive-owner",
        "An idle owner gets inputs of the right size",
        |t| delivers(&mut t.link_as(Kind::Owner)?),
    )
    .changing(Change::Outputs),
    rule(
        "class1.grant",
        "The reply keeps the T->O id and gives intervals in microseconds",
        |t| {
            let link = t.read_link()?;
            equal("the T->O id", link.open.t_to_o.id, link.io.grant.t_to_o_id)?;
            let intervals = [link.io.grant.o_to_t_interval, link.io.grant.t_to_o_interval];
            require(
                intervals
                    .iter()
                    .all(|interval| (t.rpi / 2..=t.rpi * 2).contains(interval)),
                format!("intervals near {:?}", t.rpi),
                intervals,
            )
        },
    ),
    rule(
        "class1.default-port",
        "Without a socket address item, inputs go to port 2222",
        default_port,
    ),
    rule(
        "class1.sequence",
        "The sequence number rises, and the count changes with the data",
        |t| {
            t.read_link()?
                .inputs(10)?
                .windows(2)
                .try_for_each(|pair| match pair {
                    [before, after] => follows(before, after),
                    _ => Ok(()),
                })
        },
    ),
    rule(
        "class1.rate",
        "Packets come at between half and twice the granted rate",
        |t| {
            const PACKETS: u32 = 40;
            let start = Instant::now();
            let mut link = t.read_link()?;
            link.inputs(PACKETS as usize)?;
            let (granted, mean) = (link.io.grant.t_to_o_interval, start.elapsed() / PACKETS);
            require(
                (granted / 2..=granted * 2).contains(&mean),
                format!("a mean interval near {granted:?}"),
                mean,
            )
        },
    ),
    rule(
        "class1.close",
        "Forward_Close stops the packets, and works once",
        |t| {
            let mut link = t.read_link()?;
            link.inputs(2)?;
            link.close()?;
            link.ends(Link::feed)?;
            refused(&link.close(), &[extended::NOT_FOUND])
        },
    ),
    rule(
        "class1.outlives-session",
        "The connection goes on without its TCP connection",
        |t| {
            let mut link = t.read_link()?;
            link.session = None;
            link.lasts(t.rpi * 20, Link::feed)
        },
    ),
    rule(
        "class1.large-open",
        "Large_Forward_Open opens the same connection",
        |t| match t.attempt(|open| open.large = true)? {
            result if lacks_service(&result) => Err(skip("the device has no Large_Forward_Open")),
            link => delivers(&mut link?),
        },
    ),
    rule(
        "class1.16-bit-path",
        "The connection path may use 16-bit segments",
        |t| {
            let offer = t.reader()?;
            let mut path = PathBuilder::default();
            for (code, number) in [
                (CLASS_16, class::ASSEMBLY),
                (INSTANCE_16, offer.configuration),
                (CONNECTION_POINT_16, offer.output.instance),
                (CONNECTION_POINT_16, offer.input.instance),
            ] {
                let number =
                    u16::try_from(number).map_err(|_| skip("an instance needs 32 bits"))?;
                path = path.append(&[code, 0]).append(&number.to_le_bytes());
            }
            delivers(&mut t.attempt(|open| open.path = path)??)
        },
    ),
    rule(
        "class1.change-of-state",
        "Change of state sends at least every interval",
        |t| {
            t.link_with(t.reader()?, Feature::ChangeOfState, |_| {})?
                .flows()
        },
    ),
    rule(
        "class1.inhibit",
        "An inhibit time above the RPI gets 0x011B",
        |t| {
            let transport = t
                .link_with(t.reader()?, Feature::ChangeOfState, |_| {})?
                .open
                .transport;
            let result = t.attempt(|open| {
                open.transport = transport;
                open.t_to_o.rpi = t.rpi.min(Duration::from_millis(200));
                open.path = open.path.clone().prepend(&[INHIBIT_MILLISECONDS, u8::MAX]);
            })?;
            // Either of the two values may be blamed.
            refused(&result, &[extended::INHIBIT_TOO_LONG, extended::BAD_RPI])
        },
    ),
];

pub(super) fn delivers(link: &mut Link<'_>) -> Check {
    let size = usize::from(link.open.t_to_o.size - COUNT_SIZE);
    link.inputs(3)?
        .iter()
        .try_for_each(|input| equal("input bytes", size, input.data.len()))
}

fn follows(before: &Input, after: &Input) -> Check {
    let rises = after.sequence.wrapping_sub(before.sequence).cast_signed() > 0;
    require(
        rises,
        format!("a sequence number after {}", before.sequence),
        after.sequence,
    )?;
    require(
        after.data == before.data || after.count != before.count,
        "a new count with new data",
        after.count,
    )
}

fn default_port(target: &Target) -> Check {
    let (mut session, open) = (target.session()?, target.reader()?.request(target.rpi));
    let mut io = match session.open_io(&open, enip::IO_PORT) {
        Err(Error::Socket(error)) if error.kind() == ErrorKind::AddrInUse => {
            return Err(skip("UDP port 2222 is in use on this host"));
        }
        io => io?,
    };
    let input = io.receive(target.timeout);
    session.close(&open)?;
    Ok(input.map(drop)?)
}
