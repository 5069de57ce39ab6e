//! A full device refuses properly, and gets its slots back.

use enip::scanner::{Error, ForwardOpen};

use super::class3::SIZE;
use super::{Rule, rule};
use crate::cip::extended::{DEVICE_FULL, OBJECT_FULL};
use crate::cip::{general, header};
use crate::offer::Kind;
use crate::target::Change::Slots;
use crate::verdict::{Check, eventually, failure, refused, skip};

const MAX_SLOTS: usize = 256;

pub(super) const RULES: &[Rule] = &[
    rule(
        "slots.sessions",
        "One session too many is refused, and dropped sockets free theirs",
        |t| {
            let (sessions, error) = fill(|| t.session())?;
            let count = sessions.len();
            drop(sessions);
            eventually(t.timeout, || {
                (0..count)
                    .map(|_| Ok(t.session()?))
                    .collect::<Check<Vec<_>>>()
            })?;
            eventually(t.timeout, || Ok(t.session()?))?;
            match error {
                Error::Encapsulation(header::NO_RESOURCES) | Error::Closed | Error::Socket(_) => {
                    Ok(())
                }
                error => Err(failure("status 0x02, or a closed socket", error)),
            }
        },
    )
    .changing(Slots),
    rule(
        "slots.class3",
        "One class 3 connection too many gets 0x0113, and closing frees a slot",
        |t| {
            let mut session = t.session()?;
            let (opens, error) = fill(|| {
                let open = ForwardOpen::explicit(SIZE);
                session.open_explicit(&open).map(|_| open)
            })?;
            opens.iter().try_for_each(|open| session.close(open))?;
            full(error)?;
            let open = ForwardOpen::explicit(SIZE);
            session.open_explicit(&open)?;
            Ok(session.close(&open)?)
        },
    )
    .changing(Slots),
    rule(
        "slots.class1",
        "One class 1 connection too many gets 0x0113, and the others go on",
        |t| {
            let offer = t.offer(Kind::InputOnly)?;
            let (mut links, error) = fill(|| {
                let mut link = t.link(offer.request(t.rpi))?;
                // The device may have fewer sessions than connections.
                link.session = None;
                link.feed().map(|()| link)
            })?;
            full(error)?;
            links
                .iter_mut()
                .try_for_each(|link| link.inputs(2).map(drop))?;
            links.pop();
            t.link_as(Kind::InputOnly)?.flows()
        },
    )
    .changing(Slots),
];

/// Takes slots until the device refuses.
fn fill<T>(mut take: impl FnMut() -> Result<T, Error>) -> Check<(Vec<T>, Error)> {
    let mut held = vec![take()?];
    while held.len() < MAX_SLOTS {
        match take() {
            Ok(slot) => held.push(slot),
            Err(error) => return Ok((held, error)),
        }
    }
    Err(skip(format!("the device has {MAX_SLOTS} slots or more")))
}

fn full(error: Error) -> Check {
    match error {
        Error::Refused(status) if status.general().0 == general::NO_RESOURCE => Ok(()),
        error => refused::<()>(&Err(error), &[DEVICE_FULL, OBJECT_FULL]),
    }
}
