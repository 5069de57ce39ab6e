//! The header, and frames however TCP divides them.

use std::thread::sleep;
use std::time::Duration;

use enip::scanner::{Channel, Command, Error, Frame};

use super::{Rule, rule};
use crate::cip::header;
use crate::target::Target;
use crate::verdict::{Check, one_of};

const UNKNOWN_COMMAND: Command = Command(0x00C9);
/// Long enough for the pieces of a frame to be read one by one.
const GAP: Duration = Duration::from_millis(25);

pub(super) const RULES: &[Rule] = &[
    rule(
        "encapsulation.unknown-command",
        "An unknown command gets status 1",
        |t| {
            let reply = t.channel()?.call(&Frame::new(UNKNOWN_COMMAND, &[]))?;
            one_of("status", &[header::BAD_COMMAND], reply.status)
        },
    ),
    rule(
        "encapsulation.nop",
        "NOP gets no reply, with or without data",
        |t| {
            ignored(t, &Frame::new(Command::NOP, &[]))?;
            ignored(t, &Frame::new(Command::NOP, &[0xAA; 10]))
        },
    ),
    rule(
        "encapsulation.options",
        "A request with options set is dropped",
        |t| {
            ignored(
                t,
                &Frame {
                    options: 1,
                    ..Frame::new(Command::LIST_IDENTITY, &[])
                },
            )
        },
    ),
    rule(
        "encapsulation.context",
        "Any sender context comes back unchanged",
        |t| {
            let mut channel = t.channel()?;
            for context in [0, 1, 0x0102_0304_0506_0708, u64::MAX] {
                channel.call(&Frame { context, ..probe() })?.into_data()?;
            }
            Ok(())
        },
    ),
    rule(
        "framing.split-header",
        "A frame cut inside its header is answered",
        |t| [1, 3, 4, 23].into_iter().try_for_each(|at| split(t, at)),
    ),
    rule(
        "framing.split-data",
        "A frame cut after its header is answered",
        |t| [24, 26].into_iter().try_for_each(|at| split(t, at)),
    ),
    rule(
        "framing.pipelined",
        "Frames sent in one piece are answered in order",
        |t| {
            let requests: Vec<_> = (0..8).map(|_| probe()).collect();
            let bytes: Result<Vec<_>, _> = requests.iter().map(Frame::to_bytes).collect();
            let mut channel = t.channel()?;
            channel.send(&bytes?.concat())?;
            requests
                .iter()
                .try_for_each(|request| answered(&mut channel, request))
        },
    ),
    rule(
        "framing.stalled-peer",
        "A peer that stops in mid-frame holds up no other",
        |t| {
            let mut stalled = t.channel()?;
            stalled.send(probe().to_bytes()?.split_at(10).0)?;
            sleep(GAP);
            Ok(t.device().map(drop)?)
        },
    ),
    rule(
        "framing.oversized",
        "The longest frame does not put the stream out of step",
        |t| {
            let mut channel = t.channel()?;
            let (long, next) = (Frame::new(Command::NOP, &vec![0x63; 65511]), probe());
            let sent = channel.send(&[long.to_bytes()?, next.to_bytes()?].concat());
            match sent.and_then(|()| channel.receive()) {
                Err(Error::Closed) => Ok(t.device().map(drop)?),
                Ok(reply) if reply.answers(&long).is_ok() && reply.status != 0 => {
                    answered(&mut channel, &next)
                }
                reply => Ok(reply?.answers(&next)?),
            }
        },
    ),
];

fn probe() -> Frame {
    Frame::new(Command::LIST_SERVICES, &[])
}

fn answered(channel: &mut Channel, request: &Frame) -> Check {
    let reply = channel.receive()?;
    reply.answers(request)?;
    Ok(reply.into_data().map(drop)?)
}

/// The next reply belongs to the next request, which needs no wait for silence.
fn ignored(target: &Target, frame: &Frame) -> Check {
    let mut channel = target.channel()?;
    channel.send(&frame.to_bytes()?)?;
    Ok(channel.call(&probe()).map(drop)?)
}

fn split(target: &Target, at: usize) -> Check {
    let request = super::sessions::registration();
    let bytes = request.to_bytes()?;
    let (first, second) = bytes.split_at(at);
    let mut channel = target.channel()?;
    channel.send(first)?;
    sleep(GAP);
    channel.send(second)?;
    answered(&mut channel, &request)
}
