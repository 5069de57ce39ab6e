//! The Ethernet Link object (class 0xF6).

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use bytes::BufMut;
use enip::cip::{GeneralStatus, Service, Status};

use crate::network::{Counters, Link, Network, unreadable};
use crate::object::{Answer, Attribute, Call, Class, Object};
use crate::text;

const CLASS: u32 = 0xF6;
const REVISION: u16 = 4;

const GET_AND_CLEAR: Service = Service(0x4C);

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

/// Interfaces come and go, so beyond this many a baseline is forgotten.
const MAX_BASELINES: usize = 64;

pub(crate) struct EthernetLink {
    network: Arc<dyn Network>,
    /// What the host's counters read when they were last cleared, by interface. They are not ours
    /// to reset.
    baselines: Mutex<BTreeMap<String, Counters>>,
}

impl EthernetLink {
    pub(crate) fn new(network: Arc<dyn Network>) -> Self {
        Self {
            network,
            baselines: Mutex::default(),
        }
    }

    /// One reading is both reported and made the baseline, so that a clear loses no count.
    fn put_counters(&self, attribute: u16, clear: bool, call: &mut Call<'_>) -> Result<(), Status> {
        let local = *call.context.local.ip();
        let label = self.network.link(local).map_err(unreadable)?.label;
        let mut baselines = self
            .baselines
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let now = self.network.counters(local).map_err(unreadable)?;
        if baselines.len() >= MAX_BASELINES && !baselines.contains_key(&label) {
            baselines.pop_first();
        }
        let baseline = baselines.entry(label).or_default();
        let (now, baseline): (&[u32], &mut [u32]) = match attribute {
            INTERFACE_COUNTERS => (&now.interface, &mut baseline.interface),
            _ => (&now.media, &mut baseline.media),
        };
        for (&now, baseline) in now.iter().zip(baseline) {
            call.reply.put_u32_le(now.wrapping_sub(*baseline));
            if clear {
                *baseline = now;
            }
        }
        Ok(())
    }
}

impl Object for EthernetLink {
    fn class(&self) -> Class {
        Class::new(CLASS, REVISION)
            .attributes((SPEED..=CAPABILITY).map(Attribute::read_only))
            // Scanners expect Set here, so they are told "not settable", not "no such service".
            .services([Service::GET_ATTRIBUTES_ALL, Service::SET_ATTRIBUTE_SINGLE])
            .services([GET_AND_CLEAR])
    }

    fn get(&self, attribute: u16, call: &mut Call<'_>) -> Result<(), Status> {
        let local = *call.context.local.ip();
        let link = || self.network.link(local).map_err(unreadable);
        let reply = &mut *call.reply;
        match attribute {
            SPEED => reply.put_u32_le(link()?.speed_mbps),
            FLAGS => reply.put_u32_le(flags(&link()?)),
            PHYSICAL_ADDRESS => reply.put_slice(&link()?.mac),
            INTERFACE_COUNTERS | MEDIA_COUNTERS => self.put_counters(attribute, false, call)?,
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

    fn service(&self, _get_and_clear: Service, call: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        match call.attribute.and_then(|id| u16::try_from(id).ok()) {
            Some(counters @ (INTERFACE_COUNTERS | MEDIA_COUNTERS)) => {
                call.data.end()?;
                self.put_counters(counters, true, call)?;
                Ok(Answer::done())
            }
            Some(SPEED..=CAPABILITY) => Err(GeneralStatus::SERVICE_NOT_SUPPORTED.into()),
            _ => Err(GeneralStatus::ATTRIBUTE_NOT_SUPPORTED.into()),
        }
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
