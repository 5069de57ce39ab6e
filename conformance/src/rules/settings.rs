//! Writing attributes, and restarting.

use std::time::{Duration, Instant};

use enip::cip::Service;
use enip::scanner::{Channel, ForwardOpen, Message, PathBuilder};

use super::{Rule, rule};
use crate::cip::attribute::{INACTIVITY, INTERFACE_CONFIGURATION, SCHEDULED_DSCP, VENDOR};
use crate::cip::class::{IDENTITY, QOS, TCP_IP};
use crate::cip::general::{
    BAD_PARAMETER, BAD_VALUE, DEVICE_STATE, NO_SERVICE, NOT_SETTABLE, OBJECT_STATE, TOO_LONG,
    TOO_SHORT,
};
use crate::target::Change::{Reset, Settings};
use crate::target::Target;
use crate::verdict::{Check, closed, equal, eventually, optional, require, status};

const IDLE_SECONDS: u8 = 2;
const OVER_AN_HOUR: [u8; 2] = 3601_u16.to_le_bytes();
const MASK_WITH_HOLES: [u8; 4] = [0, 255, 0, 255];
const RESTART: u8 = 0;
const RESERVED_RESET: u8 = 99;
const RESTART_PATIENCE: Duration = Duration::from_secs(120);

pub(super) const RULES: &[Rule] = &[
    rule("set.read-only", "The vendor id cannot be set", |t| {
        rejects(
            t,
            IDENTITY,
            VENDOR,
            &t.get(IDENTITY, 1, VENDOR)?,
            &[NOT_SETTABLE, NO_SERVICE],
        )
    })
    .changing(Settings),
    rule(
        "set.length",
        "A value that is too short gets 0x13, one too long 0x15",
        |t| {
            rejects(t, TCP_IP, INACTIVITY, &[100], &[TOO_SHORT])?;
            rejects(t, TCP_IP, INACTIVITY, &[100, 0, 1], &[TOO_LONG])
        },
    )
    .changing(Settings),
    rule(
        "set.inactivity-range",
        "An inactivity timeout over an hour gets 0x09",
        |t| rejects(t, TCP_IP, INACTIVITY, &OVER_AN_HOUR, &[BAD_VALUE]),
    )
    .changing(Settings),
    rule("set.dscp-range", "A DSCP over 63 gets 0x09", |t| {
        rejects(t, QOS, SCHEDULED_DSCP, &[64], &[BAD_VALUE])
    })
    .changing(Settings),
    rule(
        "set.bad-mask",
        "A network mask with holes is refused",
        |t| {
            let mut value = t.get(TCP_IP, 1, INTERFACE_CONFIGURATION)?;
            // The mask follows the address.
            value
                .iter_mut()
                .skip(4)
                .zip(MASK_WITH_HOLES)
                .for_each(|(byte, mask)| *byte = mask);
            rejects(
                t,
                TCP_IP,
                INTERFACE_CONFIGURATION,
                &value,
                &[
                    BAD_VALUE,
                    NOT_SETTABLE,
                    OBJECT_STATE,
                    DEVICE_STATE,
                    NO_SERVICE,
                ],
            )
        },
    )
    .changing(Settings),
    rule(
        "set.inactivity",
        "A silent socket is closed after the inactivity timeout",
        inactivity,
    )
    .changing(Settings),
    rule(
        "reset.unknown-type",
        "A reserved reset type is refused",
        |t| {
            status(
                &optional("Reset", t.ask(&reset(RESERVED_RESET))?)?,
                &[BAD_PARAMETER, BAD_VALUE],
            )
        },
    )
    .changing(Reset),
    rule(
        "reset.restart",
        "Reset is answered, ends the connections, and the same device comes back",
        |t| {
            let before = t.device()?.identity;
            let mut session = t.session()?;
            let mut connection =
                session.open_explicit(&ForwardOpen::explicit(super::class3::SIZE))?;
            optional("Reset", session.request(&reset(RESTART))?)?.into_data()?;
            // A device that loses power closes nothing, so the connection is tried rather than watched.
            eventually(t.timeout * 2, || {
                require(
                    session
                        .request_connected(&mut connection, &Message::get(IDENTITY, 1, VENDOR))
                        .is_err(),
                    "the class 3 connection to end",
                    "it still works",
                )
            })?;
            eventually(RESTART_PATIENCE, || {
                equal("the identity", &before, &t.device()?.identity)
            })
        },
    )
    .changing(Reset),
];

fn reset(kind: u8) -> Message {
    Message::new(Service::RESET, PathBuilder::object(IDENTITY, 1), &[kind])
}

/// Requires a refusal that leaves the attribute as it was.
fn rejects(target: &Target, class: u32, attribute: u32, value: &[u8], legal: &[u8]) -> Check {
    let before = optional(
        "such attribute",
        target.ask(&Message::get(class, 1, attribute))?,
    )?
    .into_data()?;
    target.restoring([class, 1, attribute], || {
        status(
            &target.ask(&Message::set(class, 1, attribute, value))?,
            legal,
        )?;
        equal(
            "the value to stay",
            before,
            target.get(class, 1, attribute)?,
        )
    })
}

fn inactivity(target: &Target) -> Check {
    optional(
        "inactivity timeout",
        target.ask(&Message::get(TCP_IP, 1, INACTIVITY))?,
    )?;
    target.restoring([TCP_IP, 1, INACTIVITY], || {
        target
            .session()?
            .set(TCP_IP, 1, INACTIVITY, &[IDLE_SECONDS, 0])?;
        let (limit, start) = (Duration::from_secs(IDLE_SECONDS.into()), Instant::now());
        let mut channel = Channel::connect(target.address, limit + target.timeout)?;
        channel.call(&super::sessions::registration())?;
        closed(&channel.receive())?;
        require(
            start.elapsed() >= limit / 2,
            format!("the close after about {limit:?}"),
            start.elapsed(),
        )
    })
}
