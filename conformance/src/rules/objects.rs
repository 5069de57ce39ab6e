//! The objects that every adapter has.

use std::net::Ipv4Addr;

use bytes::Buf;
use enip::cip::Service;
use enip::scanner::{Message, PathBuilder};

use super::{Rule, rule};
use crate::cip::{attribute, class};
use crate::offer::Kind;
use crate::target::Target;
use crate::verdict::{Check, equal, optional, require, skip};

const IDENTITY_SIZES: [(u32, usize); 6] = [(1, 2), (2, 2), (3, 2), (4, 2), (5, 2), (6, 4)];
/// Status, capability and control.
const TCP_IP_SIZES: [(u32, usize); 3] = [(1, 4), (2, 4), (3, 4)];
/// Speed, flags and MAC address.
const LINK_SIZES: [(u32, usize); 3] = [(1, 4), (2, 4), (3, 6)];
const LINK_FLAGS: u32 = 2;
const LINK_UP: u32 = 1;
const LINK_PATH: u32 = 4;
/// Mask, gateway and two name servers.
const OTHER_ADDRESSES: usize = 4;

pub(super) const RULES: &[Rule] = &[
    rule(
        "identity.attributes",
        "Attributes 1 to 6 have their sizes",
        |t| sized(t, class::IDENTITY, &IDENTITY_SIZES),
    ),
    rule(
        "identity.matches-discovery",
        "The attributes are those of ListIdentity",
        |t| {
            let device = t.device()?;
            [1, 2, 3, 4, 6, 7].into_iter().try_for_each(|id| {
                let mut listed = Vec::new();
                device
                    .identity
                    .write_attribute(id, || device.state, &mut listed);
                equal(
                    format!("attribute {id}"),
                    listed,
                    t.get(class::IDENTITY, 1, id)?,
                )
            })
        },
    ),
    rule(
        "identity.get-all",
        "Get_Attributes_All starts with attributes 1 to 7",
        |t| {
            let all = Message::new(
                Service::GET_ATTRIBUTES_ALL,
                PathBuilder::object(class::IDENTITY, 1),
                &[],
            );
            let all = t.ask(&all)?.into_data()?;
            let singly = (1..=7)
                .map(|id| t.get(class::IDENTITY, 1, id))
                .collect::<Check<Vec<_>>>()?
                .concat();
            require(all.starts_with(&singly), format!("{singly:?} first"), all)
        },
    ),
    rule(
        "tcp-ip.attributes",
        "Attributes 1 to 4 and 6 are well-formed",
        |t| {
            sized(t, class::TCP_IP, &TCP_IP_SIZES)?;
            let path = t.get(class::TCP_IP, 1, LINK_PATH)?;
            let mut rest = path.as_slice();
            equal(
                "link path bytes",
                usize::from(rest.try_get_u16_le()?) * 2,
                rest.len(),
            )?;
            padded_string(&t.get(class::TCP_IP, 1, attribute::HOST_NAME)?)
        },
    ),
    rule(
        "tcp-ip.address",
        "Attribute 5 gives the address in use",
        |t| {
            let data = t.get(class::TCP_IP, 1, attribute::INTERFACE_CONFIGURATION)?;
            let mut rest = data.as_slice();
            equal(
                "the address",
                *t.address.ip(),
                Ipv4Addr::from(rest.try_get_u32_le()?),
            )?;
            for _ in 0..OTHER_ADDRESSES {
                rest.try_get_u32_le()?;
            }
            padded_string(rest)
        },
    ),
    rule(
        "ethernet-link.attributes",
        "Attributes 1 to 3 have their sizes, and a link is up",
        |t| {
            sized(t, class::ETHERNET_LINK, &LINK_SIZES)?;
            let mut session = t.session()?;
            let flags: Vec<_> = (1..=8)
                .filter_map(|link| {
                    session
                        .get(class::ETHERNET_LINK, link, LINK_FLAGS)
                        .ok()?
                        .as_slice()
                        .try_get_u32_le()
                        .ok()
                })
                .collect();
            require(
                flags.iter().any(|flags| flags & LINK_UP != 0),
                "bit 0 in some link's flags",
                flags,
            )
        },
    ),
    rule(
        "objects.class-revision",
        "The network objects give their revision",
        |t| {
            [class::TCP_IP, class::ETHERNET_LINK]
                .into_iter()
                .try_for_each(|class| {
                    let reply = optional(
                        "class revision",
                        t.ask(&Message::get(class, 0, attribute::CLASS_REVISION))?,
                    )?;
                    let revision = reply.into_data()?;
                    require(
                        matches!(revision[..], [1..=255, 0]),
                        "a revision in 16 bits",
                        revision,
                    )
                })
        },
    ),
    rule(
        "assembly.sizes",
        "The assemblies have the sizes that were given",
        |t| {
            let inputs = t.offers.iter().map(|offer| offer.input);
            let outputs = t
                .offers
                .iter()
                .filter(|offer| offer.kind == Kind::Owner)
                .map(|offer| offer.output);
            t.offers
                .first()
                .ok_or_else(|| skip("no connection was given"))?;
            for assembly in inputs.chain(outputs) {
                let what = format!("assembly {} to have the size", assembly.instance);
                let data = t.get(class::ASSEMBLY, assembly.instance, attribute::ASSEMBLY_DATA)?;
                equal(&what, assembly.size.into(), data.len())?;
                if let Ok(size) = t
                    .ask(&Message::get(
                        class::ASSEMBLY,
                        assembly.instance,
                        attribute::ASSEMBLY_SIZE,
                    ))?
                    .into_data()
                {
                    equal(&what, assembly.size.to_le_bytes().to_vec(), size)?;
                }
            }
            Ok(())
        },
    ),
];

fn sized(target: &Target, class: u32, sizes: &[(u32, usize)]) -> Check {
    sizes.iter().try_for_each(|&(id, size)| {
        equal(
            format!("attribute {id} to have the size"),
            size,
            target.get(class, 1, id)?.len(),
        )
    })
}

fn padded_string(mut data: &[u8]) -> Check {
    let length = usize::from(data.try_get_u16_le()?);
    equal(
        "string bytes with padding",
        length.next_multiple_of(2),
        data.len(),
    )
}
