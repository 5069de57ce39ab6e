//! Who may drive the outputs, and which of their packets count.

use bytes::Buf;
use enip::scanner::{Error, Message};

use super::{Rule, rule};
use crate::cip::general::{
    DEVICE_STATE, NO_PRIVILEGE, NO_SERVICE, NOT_SETTABLE, OBJECT_STATE, SUCCESS,
};
use crate::cip::{attribute, class, extended};
use crate::link::Link;
use crate::offer::Kind;
use crate::target::Change::Outputs;
use crate::target::Target;
use crate::verdict::{Check, equal, eventually, refused, skip, status};

const OWNED: u16 = 1;

pub(super) const RULES: &[Rule] = &[
    rule(
        "owner.conflict",
        "A second owner gets 0x0106, until the first has closed",
        |t| {
            let mut first = t.link_as(Kind::Owner)?;
            let mut second = t.request(Kind::Owner)?;
            second.triad.originator ^= 1;
            refused(&t.link(second.clone()), &[extended::OWNED])?;
            first.flows()?;
            first.close()?;
            t.link(second)?.flows()
        },
    )
    .changing(Outputs),
    rule(
        "owner.beside-input-only",
        "An input only connection runs beside the owner, and outlives it",
        |t| {
            let mut owner = t.link_as(Kind::Owner)?;
            let mut reader = t.link_as(Kind::InputOnly)?;
            owner.flows()?;
            owner.close()?;
            reader.flows()
        },
    )
    .changing(Outputs),
    rule(
        "owner.identity-status",
        "The Identity status shows whether there is an owner",
        |t| {
            let owned = |expected| {
                eventually(t.timeout, || {
                    let status = t
                        .get(class::IDENTITY, 1, attribute::IDENTITY_STATUS)?
                        .as_slice()
                        .try_get_u16_le()?;
                    equal("the owned bit", expected, status & OWNED)
                })
            };
            let mut link = t.link_as(Kind::Owner)?;
            link.flows()?;
            owned(OWNED)?;
            link.close()?;
            owned(0)
        },
    )
    .changing(Outputs),
    rule(
        "owner.explicit-write",
        "An owned output cannot be set by a message",
        |t| {
            let (mut link, data) = (t.link_as(Kind::Owner)?, outputs(t)?);
            link.flows()?;
            let set = Message::set(
                class::ASSEMBLY,
                t.offer(Kind::Owner)?.output.instance,
                attribute::ASSEMBLY_DATA,
                &data,
            );
            let reply = t.ask(&set)?;
            if reply.status.general().0 == SUCCESS {
                return Err(skip("the device accepts the write, which may be legal"));
            }
            status(
                &reply,
                &[
                    OBJECT_STATE,
                    DEVICE_STATE,
                    NO_PRIVILEGE,
                    NOT_SETTABLE,
                    NO_SERVICE,
                ],
            )
        },
    )
    .changing(Outputs),
    rule(
        "output.run",
        "Data sent in run mode reaches the output assembly",
        |t| driving(t, |_, _| Ok(())),
    )
    .changing(Outputs),
    rule(
        "output.old-sequence",
        "A packet with an old sequence number is ignored",
        |t| {
            ignores(t, |link, data| {
                link.io.sequence = link.io.sequence.wrapping_sub(2);
                link.io.send_output(true, data)
            })
        },
    )
    .changing(Outputs),
    rule(
        "output.repeated-count",
        "A packet with an unchanged count is not new data",
        |t| {
            ignores(t, |link, data| {
                link.io.count = link.io.count.wrapping_sub(1);
                link.io.send_output(true, data)
            })
        },
    )
    .changing(Outputs),
    rule(
        "output.wrong-size",
        "A packet of the wrong size is ignored",
        |t| {
            ignores(t, |link, data| {
                link.io.send_output(true, &[data, &[0; 2]].concat())
            })
        },
    )
    .changing(Outputs),
];

fn outputs(target: &Target) -> Check<Vec<u8>> {
    target.get(
        class::ASSEMBLY,
        target.offer(Kind::Owner)?.output.instance,
        attribute::ASSEMBLY_DATA,
    )
}

/// Flips the first output bit and back in run mode, then hands `check` the flipped data.
fn driving(target: &Target, check: impl FnOnce(&mut Link<'_>, &[u8]) -> Check) -> Check {
    let [true, _] = target.offer(Kind::Owner)?.run_idle else {
        return Err(skip("the output has no run/idle header"));
    };
    let original = outputs(target)?;
    let mut flipped = original.clone();
    *flipped
        .first_mut()
        .ok_or_else(|| skip("the output is empty"))? ^= 1;
    let mut link = target.link_as(Kind::Owner)?;
    for data in [&flipped, &original] {
        eventually(target.timeout, || {
            link.io.send_output(true, data)?;
            equal("the outputs", data, &outputs(target)?)
        })?;
    }
    check(&mut link, &flipped)
}

fn ignores(
    target: &Target,
    mut send: impl FnMut(&mut Link<'_>, &[u8]) -> Result<(), Error>,
) -> Check {
    driving(target, |link, flipped| {
        let before = outputs(target)?;
        link.lasts(target.rpi * 5, |link| send(link, flipped))?;
        equal("the outputs to stay", before, outputs(target)?)
    })
}
