//! Faulty requests for a connection, and the status that each earns.

use std::time::Duration;

use enip::scanner::{ConnectionType, ForwardOpen, PathBuilder};

use super::{Rule, rule};
use crate::cip::extended::{
    BAD_APPLICATION_PATH, BAD_CLASS, BAD_CONFIGURATION, BAD_CONFIGURATION_PATH,
    BAD_CONFIGURATION_SIZE, BAD_CONSUMED_PATH, BAD_MULTIPLIER, BAD_O_TO_T_SIZE, BAD_O_TO_T_TYPE,
    BAD_PARAMETERS, BAD_PATH_COMBINATION, BAD_PRODUCED_PATH, BAD_RPI, BAD_SEGMENT, BAD_SIZE,
    BAD_T_TO_O_SIZE, BAD_T_TO_O_TYPE, BAD_TRANSPORT, DUPLICATE, NO_NULL_OPEN, NOT_FOUND, OTHER_RPI,
};
use crate::cip::{MAX_MULTIPLIER, UNKNOWN_INSTANCE, class, general};
use crate::offer::Kind;
use crate::target::{Change, Target};
use crate::verdict::{Check, equal, extended_words, is_refused, refused, require, skip, status};

const UNDEFINED_CLASS: u8 = 0x0F;
const DATA_SEGMENT: u8 = 0x80;
/// An odd and large count, which a real configuration is unlikely to have.
const CONFIGURATION_WORDS: u8 = 173;
/// Devices differ in which part of a path they blame.
const PATH_ERRORS: [u16; 7] = [
    BAD_CONSUMED_PATH,
    BAD_PRODUCED_PATH,
    BAD_CONFIGURATION_PATH,
    BAD_PATH_COMBINATION,
    BAD_APPLICATION_PATH,
    BAD_CONFIGURATION,
    BAD_SEGMENT,
];

pub(super) const RULES: &[Rule] = &[
    rule(
        "size.input",
        "A wrong T->O size gets 0x0128, and nothing stays allocated",
        |t| {
            wrong_size(t, &t.reader()?.request(t.rpi), BAD_T_TO_O_SIZE, |open| {
                &mut open.t_to_o.size
            })
        },
    ),
    rule(
        "size.output",
        "A wrong O->T size gets 0x0127, and nothing stays allocated",
        |t| {
            wrong_size(t, &t.request(Kind::Owner)?, BAD_O_TO_T_SIZE, |open| {
                &mut open.o_to_t.size
            })
        },
    )
    .changing(Change::Outputs),
    rule(
        "size.configuration",
        "Configuration data of a wrong size gets 0x0126",
        |t| {
            let mut open = t.request(Kind::Owner)?;
            open.path = open
                .path
                .append(&[DATA_SEGMENT, CONFIGURATION_WORDS])
                .append(&[0; CONFIGURATION_WORDS as usize * 2]);
            refused(
                &t.link(open),
                &[
                    BAD_CONFIGURATION_SIZE,
                    BAD_SIZE,
                    BAD_CONFIGURATION_PATH,
                    BAD_CONFIGURATION,
                ],
            )
        },
    )
    .changing(Change::Outputs),
    rule(
        "open.unknown-input",
        "An unknown input is refused as a path error",
        |t| {
            let offer = t.reader()?;
            t.refuses(&PATH_ERRORS, |open| {
                open.path = PathBuilder::assemblies(
                    offer.configuration,
                    offer.output.instance,
                    UNKNOWN_INSTANCE,
                );
            })
        },
    ),
    rule(
        "open.unknown-output",
        "An unknown output is refused as a path error",
        |t| {
            let offer = t.reader()?;
            t.refuses(&PATH_ERRORS, |open| {
                open.path = PathBuilder::assemblies(
                    offer.configuration,
                    UNKNOWN_INSTANCE,
                    offer.input.instance,
                );
            })
        },
    ),
    rule(
        "open.other-configuration",
        "An unknown configuration without data works, or is a path error",
        |t| {
            let offer = t.reader()?;
            match t.attempt(|open| {
                open.path = PathBuilder::assemblies(
                    UNKNOWN_INSTANCE,
                    offer.output.instance,
                    offer.input.instance,
                );
            })? {
                Ok(mut link) => link.flows(),
                result => refused(&result, &PATH_ERRORS),
            }
        },
    ),
    rule(
        "open.duplicate",
        "Opening the same triad again gets 0x0100, and disturbs nothing",
        |t| {
            let mut link = t.read_link()?;
            refused(&t.link(link.open.clone()), &[DUPLICATE])?;
            link.flows()
        },
    ),
    rule(
        "open.rpi",
        "An RPI of 1 µs is refused, or a longer one is granted",
        |t| {
            let rpi = Duration::from_micros(1);
            match t.attempt(|open| open.t_to_o.rpi = rpi)? {
                Ok(link) => require(
                    link.io.grant.t_to_o_interval > rpi,
                    "a refusal or a longer interval",
                    link.io.grant.t_to_o_interval,
                ),
                result => refused(&result, &[BAD_RPI, OTHER_RPI]),
            }
        },
    ),
    rule(
        "open.multiplier",
        "A reserved timeout multiplier is refused",
        |t| {
            t.refuses(&[BAD_MULTIPLIER, BAD_PARAMETERS], |open| {
                open.multiplier = MAX_MULTIPLIER + 1;
            })
        },
    ),
    rule(
        "open.transport-class",
        "An undefined transport class is refused",
        |t| {
            t.refuses(&[BAD_CLASS, BAD_TRANSPORT], |open| {
                open.transport = UNDEFINED_CLASS;
            })
        },
    ),
    rule(
        "open.connection-type",
        "The reserved connection type is refused",
        |t| {
            t.refuses(&[BAD_O_TO_T_TYPE, BAD_PARAMETERS], |open| {
                open.o_to_t.kind = ConnectionType::Reserved;
            })?;
            t.refuses(&[BAD_T_TO_O_TYPE, BAD_PARAMETERS], |open| {
                open.t_to_o.kind = ConnectionType::Reserved;
            })
        },
    ),
    rule(
        "open.refusal-names-triad",
        "A refusal repeats the triad",
        |t| {
            let mut open = t.reader()?.request(t.rpi);
            open.path =
                PathBuilder::assemblies(UNKNOWN_INSTANCE, UNKNOWN_INSTANCE, UNKNOWN_INSTANCE);
            let reply = t.ask(&open.open_message()?)?;
            status(&reply, &[general::CONNECTION_FAILURE])?;
            require(
                reply.data.starts_with(&open.triad.to_bytes()),
                format!("{:?} first", open.triad.to_bytes()),
                reply.data,
            )
        },
    ),
    rule(
        "open.truncated",
        "A request that is cut short is refused",
        |t| {
            let mut message = ForwardOpen::explicit(super::class3::SIZE).open_message()?;
            message.data.truncate(20);
            status(
                &t.ask(&message)?,
                &[
                    general::TOO_SHORT,
                    general::CONNECTION_FAILURE,
                    general::BAD_PARAMETER,
                ],
            )
        },
    ),
    rule(
        "open.null",
        "A null open is a ping or gets 0x0132, and opens nothing",
        null_open,
    ),
];

fn wrong_size(
    target: &Target,
    right: &ForwardOpen,
    code: u16,
    size: fn(&mut ForwardOpen) -> &mut u16,
) -> Check {
    for error in [-1, 1, 4] {
        let mut open = right.clone();
        let expected = *size(&mut open);
        *size(&mut open) = expected.saturating_add_signed(error);
        let result = target.link(open);
        refused(&result, &[code, BAD_SIZE])?;
        if let &[first, hint] = extended_words(&result)
            && first == code
        {
            // Sources differ on whether the hint counts the headers.
            let hints = [0, 2, 6].map(|headers| expected.saturating_sub(headers));
            require(
                hints.contains(&hint),
                format!("the size {expected} in the second word"),
                hint,
            )?;
        }
    }
    target.link(right.clone())?.flows()
}

fn null_open(target: &Target) -> Check {
    let mut open = ForwardOpen::heartbeat(PathBuilder::object(class::IDENTITY, 1), 0, target.rpi);
    for direction in [&mut open.o_to_t, &mut open.t_to_o] {
        direction.kind = ConnectionType::Null;
        direction.size = 0;
    }
    let mut session = target.session()?;
    let result = session.request(&open.open_message()?)?.into_data();
    refused(&session.close(&open), &[NOT_FOUND])?;
    if is_refused(&result, &[NO_NULL_OPEN]) {
        return Err(skip("the device refuses null opens, as it may"));
    }
    // The triad follows the two connection ids.
    equal(
        "the triad",
        Some(&open.triad.to_bytes()[..]),
        result?.get(8..16),
    )
}
