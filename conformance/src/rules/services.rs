//! Optional services and objects, judged where the device has them.

use std::io::IoSliceMut;
use std::net::UdpSocket;
use std::os::fd::AsRawFd;

use bytes::{Buf, BufMut};
use enip::cip::Service;
use enip::scanner::{Command, Frame, Message, PathBuilder, Reply};
use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg, setsockopt, sockopt};

use super::router::{read_serial, reads_serial};
use super::{Rule, rule};
use crate::cip::general::{EMBEDDED_ERROR, LIST_ERROR, NO_ATTRIBUTE, SUCCESS};
use crate::cip::{attribute, class};
use crate::target::Target;
use crate::verdict::{Check, equal, failure, optional, status};

/// Five ticks of 1024 ms.
const ROUTER_TIMEOUT: [u8; 2] = [10, 5];
/// One word, a reserved byte, and slot 0 of the backplane.
const ROUTE_TO_SELF: [u8; 4] = [1, 0, 1, 0];
const PORT_AND_LINK_ERRORS: [u16; 2] = [0x0311, 0x0312];
const DSCP_SHIFT: u8 = 2;

pub(super) const RULES: &[Rule] = &[
    rule(
        "services.attribute-list",
        "Get_Attribute_List gives each value with its status",
        |t| {
            let reply = attribute_list(t, &[2, 0, 6, 0, 1, 0])?;
            let [serial, vendor] =
                [attribute::SERIAL, attribute::VENDOR].map(|id| t.get(class::IDENTITY, 1, id));
            equal(
                "the list",
                [&[2, 0, 6, 0, 0, 0][..], &serial?, &[1, 0, 0, 0], &vendor?].concat(),
                reply.into_data()?,
            )
        },
    ),
    rule(
        "services.attribute-list-error",
        "An unknown attribute in the list gets its own status",
        |t| {
            let reply = attribute_list(t, &[1, 0, 99, 0])?;
            status(&reply, &[LIST_ERROR])?;
            equal("the list", vec![1, 0, 99, 0, NO_ATTRIBUTE, 0], reply.data)
        },
    ),
    rule(
        "services.multiple",
        "Multiple_Service_Packet answers each request, also after a failure",
        multiple,
    ),
    rule(
        "services.unconnected-send",
        "Unconnected_Send to the device itself gives the inner reply",
        |t| {
            let inner = read_serial().to_bytes()?;
            let data = [&ROUTER_TIMEOUT[..], &[8, 0], &inner, &ROUTE_TO_SELF].concat();
            let message = Message::new(
                Service::UNCONNECTED_SEND,
                PathBuilder::object(class::CONNECTION_MANAGER, 1),
                &data,
            );
            let reply = optional("Unconnected_Send", t.ask(&message)?)?;
            if reply
                .status
                .extended()
                .first()
                .is_some_and(|code| PORT_AND_LINK_ERRORS.contains(code))
            {
                return Err(crate::verdict::skip("the device has no backplane slot 0"));
            }
            reads_serial(t, reply)
        },
    ),
    rule(
        "qos.discovery",
        "UDP replies carry the explicit DSCP of the QoS object",
        |t| {
            let dscp = dscp(t, attribute::EXPLICIT_DSCP)?;
            let socket = t.udp()?;
            let request = Frame::new(Command::LIST_IDENTITY, &[]).to_bytes()?;
            equal(
                "DSCP",
                dscp,
                received_dscp(&socket, || Ok(socket.send(&request).map(drop)?))?,
            )
        },
    ),
    rule(
        "qos.cyclic",
        "Scheduled class 1 packets carry the scheduled DSCP",
        |t| {
            let dscp = dscp(t, attribute::SCHEDULED_DSCP)?;
            let link = t.read_link()?;
            link.io.socket().set_read_timeout(Some(t.timeout))?;
            equal("DSCP", dscp, received_dscp(link.io.socket(), || Ok(()))?)
        },
    ),
];

fn attribute_list(target: &Target, list: &[u8]) -> Check<Reply> {
    let message = Message::new(
        Service::GET_ATTRIBUTE_LIST,
        PathBuilder::object(class::IDENTITY, 1),
        list,
    );
    optional("Get_Attribute_List", target.ask(&message)?)
}

fn multiple(target: &Target) -> Check {
    // Two requests of 8 bytes follow the count and the offsets.
    let mut data = vec![2, 0, 6, 0, 14, 0];
    data.put_slice(&Message::get(class::IDENTITY, 1, attribute::UNKNOWN).to_bytes()?);
    data.put_slice(&read_serial().to_bytes()?);
    let message = Message::new(
        Service::MULTIPLE_SERVICE_PACKET,
        PathBuilder::object(class::ROUTER, 1),
        &data,
    );
    let reply = optional("Multiple_Service_Packet", target.ask(&message)?)?;
    status(&reply, &[EMBEDDED_ERROR, SUCCESS])?;
    let mut table = reply.data.as_slice();
    equal("count", 2, table.try_get_u16_le()?)?;
    let [first, second] = [table.try_get_u16_le()?, table.try_get_u16_le()?].map(usize::from);
    let inner = |bytes: Option<&[u8]>| {
        Reply::from_bytes(Service::GET_ATTRIBUTE_SINGLE, bytes.unwrap_or_default())
    };
    status(&inner(reply.data.get(first..second))?, &[NO_ATTRIBUTE])?;
    reads_serial(target, inner(reply.data.get(second..))?)
}

fn dscp(target: &Target, attribute: u32) -> Check<u8> {
    let reply = optional(
        "QoS object",
        target.ask(&Message::get(class::QOS, 1, attribute))?,
    )?;
    Ok(reply.into_data()?.as_slice().try_get_u8()?)
}

/// The mark of the next datagram, which `provoke` asks for.
fn received_dscp(socket: &UdpSocket, provoke: impl FnOnce() -> Check) -> Check<u8> {
    let failed = |errno| std::io::Error::from(errno);
    setsockopt(socket, sockopt::IpRecvTos, &true).map_err(failed)?;
    provoke()?;
    let (mut data, mut control) = ([0; 1], nix::cmsg_space!(u32));
    let mut parts = [IoSliceMut::new(&mut data)];
    let message = recvmsg::<()>(
        socket.as_raw_fd(),
        &mut parts,
        Some(&mut control),
        MsgFlags::empty(),
    )
    .map_err(failed)?;
    let tos = message
        .cmsgs()
        .map_err(failed)?
        .find_map(|control| match control {
            ControlMessageOwned::Ipv4Tos(tos) => Some(tos >> DSCP_SHIFT),
            _ => None,
        });
    tos.ok_or_else(|| failure("the packet's TOS byte", "none from the kernel"))
}
