//! The list commands.

use std::time::Duration;

use bytes::Buf;
use enip::scanner::{Command, Device, Frame, discover};

use super::{Rule, rule};
use crate::target::Target;
use crate::verdict::{Check, equal, item_list, require, skip};

const SERVICES_ITEM: u16 = 0x0100;
const SERVICES_ITEM_SIZE: u16 = 20;
const CIP_OVER_TCP: u16 = 0x20;
const IO_OVER_UDP: u16 = 0x100;
/// As a context, it allows the answer to a broadcast a delay of 65 s.
const LONGEST_DELAY: u64 = 0xFFFF;
const BROADCAST_WAIT: Duration = Duration::from_secs(3);

pub(super) const RULES: &[Rule] = &[
    rule(
        "discovery.identity-tcp",
        "ListIdentity works without a session and gives the address",
        |t| equal("the address", t.address, t.device()?.address),
    ),
    rule(
        "discovery.identity-udp",
        "ListIdentity gives the same over UDP",
        |t| {
            let device =
                Device::from_bytes(&over_udp(t, &Frame::new(Command::LIST_IDENTITY, &[]))?)?;
            equal("the address", t.address, device.address)?;
            equal("the identity", t.device()?.identity, device.identity)
        },
    ),
    rule(
        "discovery.unicast-at-once",
        "Only answers to broadcasts are delayed",
        |t| {
            let request = Frame {
                context: LONGEST_DELAY,
                ..Frame::new(Command::LIST_IDENTITY, &[])
            };
            (0..5).try_for_each(|_| over_udp(t, &request).map(drop))
        },
    ),
    rule(
        "discovery.broadcast",
        "A broadcast ListIdentity is answered",
        |t| {
            let mut address = t.address;
            address.set_ip(t.broadcast.ok_or_else(|| skip("needs --broadcast"))?);
            let found: Vec<_> = discover(address, BROADCAST_WAIT)?
                .iter()
                .map(|device| device.address)
                .collect();
            require(
                found.contains(&t.address),
                format!("{} among the answers", t.address),
                found,
            )
        },
    ),
    rule(
        "discovery.services",
        "ListServices declares the transports, over TCP and UDP",
        |t| {
            let data = t.list(Command::LIST_SERVICES)?;
            let mut rest = data.as_slice();
            for (what, expected) in [
                ("item count", 1),
                ("item type", SERVICES_ITEM),
                ("item length", SERVICES_ITEM_SIZE),
                ("version", 1),
            ] {
                equal(what, expected, rest.try_get_u16_le()?)?;
            }
            let needed = CIP_OVER_TCP | if t.offers.is_empty() { 0 } else { IO_OVER_UDP };
            equal("flags", needed, rest.try_get_u16_le()? & needed)?;
            let named =
                rest.len() == 16 && rest.to_ascii_lowercase().starts_with(b"communications");
            require(
                named,
                "\"Communications\" in 16 bytes",
                String::from_utf8_lossy(rest),
            )?;
            equal(
                "over UDP",
                &data,
                &over_udp(t, &Frame::new(Command::LIST_SERVICES, &[]))?,
            )
        },
    ),
    rule(
        "discovery.interfaces",
        "ListInterfaces has a count that agrees with its length",
        |t| {
            let reply = t
                .channel()?
                .call(&Frame::new(Command::LIST_INTERFACES, &[]))?;
            if reply.status == crate::cip::header::BAD_COMMAND {
                return Err(skip("the device has no ListInterfaces"));
            }
            item_list(&reply.into_data()?)
        },
    ),
    rule(
        "discovery.runt",
        "A datagram shorter than a header does no harm",
        |t| {
            t.udp()?.send(&[0x63, 0, 0])?;
            over_udp(t, &Frame::new(Command::LIST_IDENTITY, &[])).map(drop)
        },
    ),
];

fn over_udp(target: &Target, request: &Frame) -> Check<Vec<u8>> {
    let socket = target.udp()?;
    socket.send(&request.to_bytes()?)?;
    let mut buffer = [0; 1500];
    let size = socket.recv(&mut buffer)?;
    let reply = Frame::from_bytes(buffer.split_at(size).0)?;
    reply.answers(request)?;
    Ok(reply.into_data()?)
}
