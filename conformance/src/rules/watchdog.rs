//! What keeps a connection alive, and what does not.

use std::time::Duration;

use enip::scanner::{Error, ForwardOpen};

use super::{Rule, rule};
use crate::link::Link;
use crate::offer::Kind;
use crate::target::{Change, Target};
use crate::verdict::{Check, closed, eventually, require};

/// Well inside the ten seconds that the first packet may take.
const FIRST_PACKET_DELAY: Duration = Duration::from_secs(4);
/// Beyond the shortest watchdog, and inside those ten seconds even at the longest `--rpi`.
const FIRST_PACKET_INTERVALS: u32 = 7;

pub(super) const RULES: &[Rule] = &[
    rule(
        "watchdog.expires",
        "Silence ends the connection, and not much too early",
        |t| {
            let mut link = fed(t)?;
            let after = link.ends(|_| Ok(()))?;
            require(
                after >= link.watchdog() / 2,
                format!("the end after about {:?}", link.watchdog()),
                after,
            )
        },
    ),
    rule(
        "watchdog.first-packet",
        "The first packet may take longer than the watchdog",
        |t| {
            let mut link = t.attempt(|open| open.multiplier = 0)??;
            let delay = FIRST_PACKET_DELAY.max(t.rpi * FIRST_PACKET_INTERVALS);
            link.lasts(delay, |_| Ok(()))
        },
    ),
    rule(
        "watchdog.counters-wrap",
        "The connection lasts while both counters wrap",
        |t| {
            let mut link = t.attempt(|open| open.multiplier = t.short_multiplier())??;
            (link.io.sequence, link.io.count) = (u32::MAX - 3, u16::MAX - 3);
            survives(&mut link, Link::feed)
        },
    ),
    rule(
        "watchdog.repeated-count",
        "Packets with an unchanged count keep it alive",
        |t| {
            survives(&mut fed(t)?, |link| {
                link.io.count = 0;
                link.feed()
            })
        },
    ),
    rule(
        "watchdog.old-sequence",
        "Packets with an old sequence number do not keep it alive",
        |t| {
            let stale = |link: &mut Link<'_>| {
                link.io.sequence = 0;
                link.feed()
            };
            fed(t)?.ends(stale).map(drop)
        },
    ),
    rule(
        "watchdog.closes-session",
        "The TCP connection of a scanner that timed out is closed",
        |t| {
            let mut link = fed(t)?;
            link.ends(|_| Ok(()))?;
            link.session
                .as_mut()
                .map_or(Ok(()), |session| closed(&session.channel().receive()))
        },
    ),
    rule(
        "watchdog.class3",
        "Silence ends a class 3 connection",
        |t| {
            let mut open = ForwardOpen::explicit(super::class3::SIZE);
            (open.o_to_t.rpi, open.multiplier) = (Duration::from_millis(250), 0);
            let mut session = t.session()?;
            let mut connection = session.open_explicit(&open)?;
            session.request_connected(&mut connection, &super::router::read_serial())?;
            // The triad is free again once the connection is gone.
            eventually(t.timeout * 3, || {
                let mut second = t.session()?;
                second.open_explicit(&open)?;
                Ok(second.close(&open)?)
            })
        },
    ),
    rule(
        "watchdog.new-owner",
        "An owner that timed out makes room for the same and for another PLC",
        |t| {
            for originator in [0, 0, 1] {
                let mut open = t.request(Kind::Owner)?;
                open.multiplier = t.short_multiplier();
                open.triad.originator ^= originator;
                let mut link = eventually(t.timeout, || Ok(t.link(open.clone())?))?;
                link.flows()?;
                if originator == 0 {
                    link.ends(|_| Ok(()))?;
                    link.abandon();
                }
            }
            Ok(())
        },
    )
    .changing(Change::Outputs),
];

/// A connection with a short watchdog that has had its first packets.
fn fed(target: &Target) -> Check<Link<'_>> {
    let mut link = target.attempt(|open| open.multiplier = target.short_multiplier())??;
    link.inputs(3)?;
    Ok(link)
}

fn survives<'a>(
    link: &mut Link<'a>,
    send: impl FnMut(&mut Link<'a>) -> Result<(), Error>,
) -> Check {
    link.lasts(link.watchdog() * 2, send)
}
