//! The Ethernet Link object (class 0xF6).

use std::sync::Arc;

use bytes::BufMut;
use enip::cip::{GeneralStatus, Service, Status};

use crate::{
    network::{Link, Network, unreadable},
    object::{Attribute, Call, Class, Object},
    text,
};

const CLASS: u32 = 0xF6;
const REVISION: u16 = 4;

const SPEED: u16 = 1;
const FLAGS: u16 = 2;
const PHYSICAL_ADDRESS: u16 = 3;
const INTERFACE_COUNTERS: u16 = 4;
const MEDIA_COUNTERS: u16 = 5;
const CONTROL: u16 = 6;
const TYPE: u16 = 7;
const STATE: u16 = 8;
const ADMIN_STATE: u16 = 9;
const LABEL: u16 = 10;
const CAPABILITY: u16 = 11;

const FLAG_ACTIVE: u32 = 1;
const FLAG_FULL_DUPLEX: u32 = 1 << 1;
const NEGOTIATING: u32 = 0;
const NEGOTIATED: u32 = 3 << 2;
const NOT_NEGOTIATED: u32 = 4 << 2;
const CONTROL_AUTO_NEGOTIATE: u16 = 1;
const CONTROL_FORCED_FULL_DUPLEX: u16 = 1 << 1;
const CAN_AUTO_NEGOTIATE: u32 = 1 << 1;
const ENABLED: u8 = 1;
const DISABLED: u8 = 2;
const MAX_LABEL: u8 = 64;

pub(crate) struct EthernetLink(pub(crate) Arc<dyn Network>);

impl Object for EthernetLink {
    fn class(&self) -> Class {
        Class::new(CLASS, REVISION)
            .attributes((SPEED..=CAPABILITY).map(Attribute::read_only))
            // Scanners expect Set here, so they are told "not settable", not "no such service".
            .services([Service::GET_ATTRIBUTES_ALL, Service::SET_ATTRIBUTE_SINGLE])
    }

    fn get(&self, attribute: u16, call: &mut Call<'_>) -> Result<(), Status> {
        let local = *call.context.local.ip();
        let link = || self.0.link(local).map_err(unreadable);
        let counters = || self.0.counters(local).map_err(unreadable);
        let reply = &mut *call.reply;
        match attribute {
            SPEED => reply.put_u32_le(link()?.speed_mbps),
            FLAGS => reply.put_u32_le(flags(&link()?)),
            PHYSICAL_ADDRESS => reply.put_slice(&link()?.mac),
            INTERFACE_COUNTERS => put_counts(reply, &counters()?.interface),
            MEDIA_COUNTERS => put_counts(reply, &counters()?.media),
            CONTROL => put_control(reply, &link()?),
            TYPE => reply.put_u8(link()?.medium as u8),
            STATE | ADMIN_STATE => reply.put_u8(if link()?.enabled { ENABLED } else { DISABLED }),
            LABEL => text::put_short_string(reply, &link()?.label, MAX_LABEL),
            CAPABILITY => {
                reply.put_u32_le(u32::from(link()?.auto_negotiates) * CAN_AUTO_NEGOTIATE);
                // No speed can be forced from here, so the list of choices is empty.
                reply.put_u8(0);
            }
            _ => return Err(GeneralStatus::ATTRIBUTE_NOT_SUPPORTED.into()),
        }
        Ok(())
    }
}

fn flags(link: &Link) -> u32 {
    let negotiation = match (link.auto_negotiates, link.active) {
        (false, _) => NOT_NEGOTIATED,
        (true, false) => NEGOTIATING,
        (true, true) => NEGOTIATED,
    };
    (u32::from(link.active) * FLAG_ACTIVE)
        | (u32::from(link.full_duplex) * FLAG_FULL_DUPLEX)
        | negotiation
}

fn put_control(reply: &mut Vec<u8>, link: &Link) {
    let (bits, forced_speed) = if link.auto_negotiates {
        (CONTROL_AUTO_NEGOTIATE, 0)
    } else {
        (
            u16::from(link.full_duplex) * CONTROL_FORCED_FULL_DUPLEX,
            u16::try_from(link.speed_mbps).unwrap_or(u16::MAX),
        )
    };
    reply.put_u16_le(bits);
    reply.put_u16_le(forced_speed);
}

fn put_counts(reply: &mut Vec<u8>, counts: &[u32]) {
    reply.extend(counts.iter().flat_map(|count| count.to_le_bytes()));
}
