//! Connected explicit messages.

use enip::scanner::{ExplicitConnection, ForwardOpen, Message, Session};

use super::router::{read_serial, reads_serial};
use super::{Rule, rule};
use crate::cip::{attribute, class, extended, general};
use crate::target::Target;
use crate::verdict::{Check, equal, eventually, is_refused, lacks_service, refused, status};

pub(super) const SIZE: u16 = 500;
const LARGE_SIZE: u16 = 4002;

pub(super) const RULES: &[Rule] = &[
    rule(
        "class3.request",
        "Replies carry the T->O id and the request's count",
        |t| {
            connected(t, |session, connection, open| {
                equal("the T->O id", open.t_to_o.id, connection.grant.t_to_o_id)?;
                (0..3).try_for_each(|_| {
                    reads_serial(t, session.request_connected(connection, &read_serial())?)
                })
            })
        },
    ),
    rule(
        "class3.error",
        "A refused request leaves the connection open",
        |t| {
            connected(t, |session, connection, _| {
                let unknown = Message::get(class::IDENTITY, 1, attribute::UNKNOWN);
                status(
                    &session.request_connected(connection, &unknown)?,
                    &[general::NO_ATTRIBUTE],
                )?;
                reads_serial(t, session.request_connected(connection, &read_serial())?)
            })
        },
    ),
    rule(
        "class3.count-wraps",
        "The count may pass from 65535 to 0",
        |t| {
            connected(t, |session, connection, _| {
                connection.count = u16::MAX - 2;
                (0..4).try_for_each(|_| {
                    reads_serial(t, session.request_connected(connection, &read_serial())?)
                })
            })
        },
    ),
    rule(
        "class3.repeated-count",
        "A repeated request is answered again",
        |t| {
            connected(t, |session, connection, _| {
                (0..2).try_for_each(|_| {
                    connection.count = 7;
                    reads_serial(t, session.request_connected(connection, &read_serial())?)
                })
            })
        },
    ),
    rule(
        "class3.duplicate",
        "Opening the same triad again gets 0x0100",
        |t| {
            connected(t, |session, _, open| {
                refused(&session.open_explicit(open), &[extended::DUPLICATE])
            })
        },
    ),
    rule(
        "class3.close-unknown",
        "Closing an unknown triad gets 0x0107",
        |t| {
            refused(
                &t.session()?.close(&ForwardOpen::explicit(SIZE)),
                &[extended::NOT_FOUND],
            )
        },
    ),
    rule(
        "class3.large-then-small",
        "An ordinary open works after a large one, granted or not",
        large_then_small,
    ),
    rule(
        "class3.ends-with-session",
        "The connection ends with its TCP connection",
        |t| {
            let open = ForwardOpen::explicit(SIZE);
            t.session()?.open_explicit(&open)?;
            let mut session = t.session()?;
            let reopened = eventually(t.timeout, || Ok(session.open_explicit(&open).map(drop)?));
            let closed = session.close(&open);
            reopened.and(closed.map_err(Into::into))
        },
    ),
];

fn connected(
    target: &Target,
    check: impl FnOnce(&mut Session, &mut ExplicitConnection, &ForwardOpen) -> Check,
) -> Check {
    let (mut session, open) = (target.session()?, ForwardOpen::explicit(SIZE));
    let mut connection = session.open_explicit(&open)?;
    let result = check(&mut session, &mut connection, &open);
    result.and(session.close(&open).map_err(Into::into))
}

fn large_then_small(target: &Target) -> Check {
    let mut session = target.session()?;
    for size in [LARGE_SIZE, SIZE] {
        let open = ForwardOpen::explicit(size);
        let result = session.open_explicit(&open);
        let too_large = is_refused(
            &result,
            &[
                extended::BAD_SIZE,
                extended::BAD_O_TO_T_SIZE,
                extended::BAD_T_TO_O_SIZE,
            ],
        );
        if !(open.large && (lacks_service(&result) || too_large)) {
            let reply = session.request_connected(&mut result?, &read_serial());
            session.close(&open)?;
            reads_serial(target, reply?)?;
        }
    }
    Ok(())
}
