//! The message router's errors, and the encodings of a path.

use enip::cip::Service;
use enip::scanner::{Message, PathBuilder, Reply, SocketAddresses};

use super::{Rule, rule};
use crate::cip::general::{
    BAD_PATH, BAD_PATH_SIZE, NO_ATTRIBUTE, NO_DESTINATION, NO_OBJECT, NO_SERVICE, TOO_SHORT,
};
use crate::cip::{UNKNOWN_INSTANCE, attribute, class};
use crate::target::Target;
use crate::verdict::{Check, equal, skip, status};

const MEMBER_SERVICES: [u8; 4] = [0x18, 0x19, 0x1A, 0x1B];

pub(super) const RULES: &[Rule] = &[
    rule(
        "router.unknown-class",
        "An unknown class gets status 0x05",
        |t| {
            status(
                &t.ask(&Message::get(class::UNKNOWN, 1, 1))?,
                &[NO_DESTINATION, NO_OBJECT],
            )
        },
    ),
    rule(
        "router.unknown-instance",
        "An unknown instance gets status 0x05",
        |t| {
            status(
                &t.ask(&Message::get(class::IDENTITY, UNKNOWN_INSTANCE, 1))?,
                &[NO_DESTINATION, NO_OBJECT],
            )
        },
    ),
    rule(
        "router.unknown-attribute",
        "An unknown attribute gets status 0x14",
        |t| {
            status(
                &t.ask(&Message::get(class::IDENTITY, 1, attribute::UNKNOWN))?,
                &[NO_ATTRIBUTE],
            )
        },
    ),
    rule(
        "router.unknown-service",
        "A service that the object lacks gets status 0x08",
        |t| {
            MEMBER_SERVICES.into_iter().try_for_each(|service| {
                let path = PathBuilder::object(class::CONNECTION_MANAGER, 1);
                status(
                    &t.ask(&Message::new(Service(service), path, &[]))?,
                    &[NO_SERVICE],
                )
            })
        },
    ),
    rule(
        "path.16-bit",
        "Class, instance and attribute may each take 16 bits",
        |t| {
            reads_serial(t, read(t, &[0x21, 0, 1, 0, 0x24, 1, 0x30, 6])?)?;
            reads_serial(t, read(t, &[0x20, 1, 0x25, 0, 1, 0, 0x30, 6])?)?;
            reads_serial(t, read(t, &[0x20, 1, 0x24, 1, 0x31, 0, 6, 0])?)
        },
    ),
    rule(
        "path.32-bit",
        "A 32-bit instance is understood, or refused as a path error",
        |t| {
            let reply = read(t, &[0x20, 1, 0x26, 0, 1, 0, 0, 0, 0x30, 6])?;
            if reply.status.general().0 == BAD_PATH {
                return Err(skip("the device has no 32-bit instances"));
            }
            reads_serial(t, reply)
        },
    ),
    rule(
        "path.high-byte",
        "A 16-bit number is not cut to 8 bits",
        |t| {
            status(
                &t.ask(&Message::get(class::IDENTITY, 0x7F01, 1))?,
                &[NO_DESTINATION, NO_OBJECT],
            )?;
            status(
                &t.ask(&Message::get(class::IDENTITY, 1, 0x7F01))?,
                &[NO_ATTRIBUTE],
            )
        },
    ),
    rule(
        "path.reserved-segment",
        "A reserved segment type gets status 0x04",
        |t| status(&read(t, &[0x20, 1, 0x24, 1, 0xE0, 6])?, &[BAD_PATH]),
    ),
    rule(
        "path.beyond-message",
        "A path longer than its message is refused",
        |t| {
            let message = [
                Service::GET_ATTRIBUTE_SINGLE.0,
                40,
                0x20,
                1,
                0x24,
                1,
                0x30,
                6,
            ];
            status(
                &t.session()?
                    .request_bytes(&message, SocketAddresses::default())?,
                &[BAD_PATH_SIZE, BAD_PATH, TOO_SHORT],
            )
        },
    ),
];

fn read(target: &Target, path: &[u8]) -> Check<Reply> {
    let path = PathBuilder::default().append(path);
    Ok(target.ask(&Message::new(Service::GET_ATTRIBUTE_SINGLE, path, &[]))?)
}

pub(super) fn read_serial() -> Message {
    Message::get(class::IDENTITY, 1, attribute::SERIAL)
}

/// Requires the serial number that discovery gives.
pub(super) fn reads_serial(target: &Target, reply: Reply) -> Check {
    let serial = target.device()?.identity.serial.to_le_bytes();
    equal("the serial number", serial.to_vec(), reply.into_data()?)
}
