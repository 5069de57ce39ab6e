//! Registering, handles and item lists.

use bytes::Buf;
use enip::scanner::{Channel, Command, Error, ForwardOpen, Frame, PathBuilder};

use super::{Rule, rule};
use crate::cip::header::{BAD_COMMAND, BAD_DATA, BAD_LENGTH, BAD_SESSION, BAD_VERSION};
use crate::cip::{REGISTRATION, attribute, class};
use crate::target::Target;
use crate::verdict::{Check, closed, item_list, one_of, require};

/// Interface, timeout, two items: a null address, and a read of the vendor id.
const READ_VENDOR: [u8; 24] = [
    0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0xB2, 0, 8, 0, 0x0E, 3, 0x20, 1, 0x24, 1, 0x30, 1,
];

/// The same up to the data item's length, but with a count of three.
const THREE_ITEMS: [u8; 14] = [0, 0, 0, 0, 0, 0, 3, 0, 0, 0, 0, 0, 0xB2, 0];
/// A socket address item for port 2222.
const T_TO_O_ITEM: [u8; 20] = [
    1, 0x80, 16, 0, 0, 2, 0x08, 0xAE, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
];

pub(super) const RULES: &[Rule] = &[
    rule(
        "session.register",
        "Sessions get distinct, non-zero handles and work side by side",
        |t| {
            let mut sessions = [t.session()?, t.session()?];
            let [first, second] = sessions.each_ref().map(enip::scanner::Session::handle);
            require(
                first != second && first != 0 && second != 0,
                "two distinct, non-zero handles",
                [first, second],
            )?;
            for session in &mut sessions {
                session.get(class::IDENTITY, 1, attribute::VENDOR)?;
            }
            Ok(())
        },
    ),
    rule(
        "session.version",
        "An unknown protocol version gets status 0x69",
        |t| {
            let reply = t
                .channel()?
                .call(&Frame::new(Command::REGISTER_SESSION, &[99, 0, 0, 0]))?;
            one_of("status", &[BAD_VERSION], reply.status)
        },
    ),
    rule(
        "session.short-register",
        "A registration without its flags is refused",
        |t| {
            let request = Frame::new(Command::REGISTER_SESSION, &[1, 0]);
            rejected(
                &mut t.channel()?,
                &request,
                &[BAD_LENGTH, BAD_DATA, BAD_VERSION],
            )
        },
    ),
    rule(
        "session.twice",
        "A second registration on one socket is refused",
        |t| {
            rejected(
                t.session()?.channel(),
                &registration(),
                &[BAD_COMMAND, BAD_DATA],
            )
        },
    ),
    rule(
        "session.none",
        "A request without a session gets status 0x64",
        |t| {
            rejected(
                &mut t.channel()?,
                &send_rr_data(0, &READ_VENDOR),
                &[BAD_SESSION],
            )
        },
    ),
    rule(
        "session.wrong-handle",
        "A handle that was never given gets status 0x64",
        |t| {
            let mut session = t.session()?;
            let request = send_rr_data(session.handle() ^ 0x5555_5555, &READ_VENDOR);
            rejected(session.channel(), &request, &[BAD_SESSION])
        },
    ),
    rule(
        "session.foreign-handle",
        "Another socket's handle gets status 0x64",
        |t| {
            let other = t.session()?;
            rejected(
                t.session()?.channel(),
                &send_rr_data(other.handle(), &READ_VENDOR),
                &[BAD_SESSION],
            )
        },
    ),
    rule(
        "session.unregister",
        "UnRegisterSession closes the socket without a reply",
        |t| {
            let mut session = t.session()?;
            let request = Frame {
                session: session.handle(),
                ..Frame::new(Command::UNREGISTER_SESSION, &[])
            };
            session.channel().send(&request.to_bytes()?)?;
            closed(&session.channel().receive())
        },
    ),
    rule(
        "session.short-item",
        "An item that is shorter than it says is refused",
        |t| {
            let mut session = t.session()?;
            let request = send_rr_data(session.handle(), READ_VENDOR.split_at(20).0);
            rejected(session.channel(), &request, &[BAD_DATA, BAD_LENGTH])
        },
    ),
    rule(
        "session.item-count",
        "A refusal's item count agrees with its items",
        item_count,
    ),
];

/// Asks for a connection to no object, with a socket address item that the reply has no use for.
fn item_count(target: &Target) -> Check {
    let mut open = ForwardOpen::explicit(super::class3::SIZE);
    open.path = PathBuilder::object(class::UNKNOWN, 1);
    let message = open.open_message()?.to_bytes()?;
    let length = u16::try_from(message.len())
        .unwrap_or(u16::MAX)
        .to_le_bytes();
    let mut session = target.session()?;
    let data = [&THREE_ITEMS[..], &length, &message, &T_TO_O_ITEM].concat();
    let request = send_rr_data(session.handle(), &data);
    let reply = session.channel().call(&request)?.into_data()?;
    let mut rest = reply.as_slice();
    let (_interface, _timeout) = (rest.try_get_u32_le()?, rest.try_get_u16_le()?);
    item_list(rest)
}

pub(super) fn registration() -> Frame {
    Frame::new(Command::REGISTER_SESSION, &REGISTRATION)
}

fn send_rr_data(session: u32, data: &[u8]) -> Frame {
    Frame {
        session,
        ..Frame::new(Command::SEND_RR_DATA, data)
    }
}

/// Hanging up on a faulty peer is legal too.
fn rejected(channel: &mut Channel, request: &Frame, legal: &[u32]) -> Check {
    match channel.call(request) {
        Err(Error::Closed) => Ok(()),
        reply => one_of("status", legal, reply?.status),
    }
}
