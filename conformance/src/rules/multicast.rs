//! Shared streams, and listen only connections.

use std::net::{Ipv4Addr, SocketAddrV4};

use enip::scanner::{ConnectionType, Error, SocketAddresses};

use super::class1::delivers;
use super::{Rule, rule};
use crate::cip::extended::{BAD_RPI, MULTICAST_RPI, NOT_FOUND, NOTHING_TO_LISTEN_TO, OTHER_RPI};
use crate::link::Link;
use crate::offer::Kind;
use crate::target::{Change, Target};
use crate::verdict::{Check, equal, is_refused, refused, require, skip};

pub(super) const RULES: &[Rule] = &[
    rule(
        "multicast.stream",
        "Inputs go to the group that the reply names",
        |t| delivers(&mut t.multicast(t.reader()?)?),
    ),
    rule(
        "multicast.address-items",
        "The reply names a group whatever items the request has",
        address_items,
    ),
    rule(
        "multicast.shared",
        "Two consumers share one stream, which outlives the first",
        |t| {
            let offer = t.offer(Kind::InputOnly)?;
            let (mut first, mut second) = (t.multicast(offer)?, t.multicast(offer)?);
            shared(&first, &second)?;
            first.close()?;
            second.flows()?;
            second.close()?;
            second.ends(Link::feed).map(drop)
        },
    ),
    rule(
        "multicast.other-rpi",
        "A joiner with another RPI is refused, or gets what it is granted",
        |t| {
            let first = t.multicast(t.offer(Kind::InputOnly)?)?;
            let running = first.io.grant;
            match t.attempt(|open| {
                (open.t_to_o.kind, open.t_to_o.rpi) = (ConnectionType::Multicast, t.rpi * 2);
            })? {
                Ok(second) if second.io.grant.t_to_o_id == running.t_to_o_id => equal(
                    "the shared stream's interval",
                    running.t_to_o_interval,
                    second.io.grant.t_to_o_interval,
                ),
                Ok(mut second) => second.flows(),
                result => refused(&result, &[MULTICAST_RPI, OTHER_RPI, BAD_RPI]),
            }
        },
    ),
    rule(
        "multicast.owner-leaves",
        "The stream goes on for an input only consumer when the owner closes",
        |t| {
            let mut owner = t.multicast(t.offer(Kind::Owner)?)?;
            let mut reader = t.multicast(t.offer(Kind::InputOnly)?)?;
            shared(&owner, &reader)?;
            owner.close()?;
            reader.flows()
        },
    )
    .changing(Change::Outputs),
    rule(
        "listen-only.alone",
        "With nothing to listen to it gets 0x0119",
        |t| {
            t.multicast(t.reader()?)?;
            refused(&listen(t)?, &[NOTHING_TO_LISTEN_TO])
        },
    ),
    rule(
        "listen-only.follows",
        "It shares a running stream, and ends with it",
        |t| {
            let mut leader = t.multicast(t.reader()?)?;
            let mut listener = listen(t)??;
            shared(&leader, &listener)?;
            delivers(&mut listener)?;
            leader.close()?;
            listener.ends(Link::feed)?;
            refused(&listener.close(), &[NOT_FOUND])
        },
    ),
    rule(
        "listen-only.beside-unicast",
        "It works beside a unicast owner, or gets 0x0119",
        |t| {
            t.multicast(t.reader()?)?;
            let _owner = t.link_as(Kind::Owner)?;
            let listener = listen(t)?;
            if is_refused(&listener, &[NOTHING_TO_LISTEN_TO]) {
                return Err(skip(
                    "the device lets it listen to multicast connections only",
                ));
            }
            delivers(&mut listener?)
        },
    )
    .changing(Change::Outputs),
];

fn listen(target: &Target) -> Check<Result<Link<'_>, Error>> {
    let mut open = target.request(Kind::ListenOnly)?;
    open.t_to_o.kind = ConnectionType::Multicast;
    Ok(target.link(open))
}

fn shared(first: &Link<'_>, second: &Link<'_>) -> Check {
    let stream = |link: &Link<'_>| (link.io.grant.sockets.t_to_o, link.io.grant.t_to_o_id);
    equal("group and T->O id", stream(first), stream(second))
}

fn address_items(target: &Target) -> Check {
    let open = target.multicast(target.reader()?)?.open.clone();
    let item = Some(SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, enip::IO_PORT));
    let mut session = target.session()?;
    for (o_to_t, t_to_o) in [(item, None), (None, item), (item, item), (None, None)] {
        let reply = session.request_bytes(
            &open.open_message()?.to_bytes()?,
            SocketAddresses { o_to_t, t_to_o },
        )?;
        let group = reply.sockets.t_to_o;
        reply.into_data()?;
        session.close(&open)?;
        require(
            group.is_some_and(|group| group.ip().is_multicast()),
            "a multicast group",
            group,
        )?;
    }
    Ok(())
}
