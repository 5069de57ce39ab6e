//! The TCP/IP Interface object (class 0xF5).

use std::sync::Arc;

use bytes::BufMut;
use enip::{
    Connections,
    cip::{GeneralStatus, Service, Status},
};

use crate::{
    ResetKind,
    network::{IpSettings, Network, unreadable},
    object::{Answer, Attribute, Call, Class, Object},
    settings::{Settings, StoredSettings},
    text,
};

const CLASS: u32 = 0xF5;
const REVISION: u16 = 4;

const STATUS: u16 = 1;
const CAPABILITY: u16 = 2;
const CONTROL: u16 = 3;
const PHYSICAL_LINK: u16 = 4;
const CONFIGURATION: u16 = 5;
const HOST_NAME: u16 = 6;
const SAFETY_NETWORK_NUMBER: Attribute = Attribute::absent(7, 6);
const MULTICAST_TTL: Attribute = Attribute::absent(8, 1);
const MULTICAST_CONFIGURATION: Attribute = Attribute::absent(9, 8);
const SELECT_CONFLICT_DETECTION: Attribute = Attribute::absent(10, 1);
const LAST_CONFLICT: Attribute = Attribute::absent(11, 35);
const QUICK_CONNECT: Attribute = Attribute::absent(12, 1);
const INACTIVITY_TIMEOUT: u16 = 13;

const STATUS_CONFIGURED: u32 = 1;
/// The host owns the interface: no BOOTP, DHCP, DNS or conflict detection here, and no setting.
const NO_CAPABILITY: u32 = 0;
const CONTROL_STATIC: u32 = 0;
/// Two words of path, to instance 1 of the Ethernet Link object.
const LINK_PATH: [u8; 6] = [2, 0, 0x20, 0xF6, 0x24, 0x01];
const MAX_DOMAIN: u8 = 48;
const MAX_HOST_NAME: u8 = 64;

pub(crate) struct TcpIpInterface {
    network: Arc<dyn Network>,
    connections: Connections,
    stored: StoredSettings,
}

impl TcpIpInterface {
    pub(crate) fn new(
        network: Arc<dyn Network>,
        connections: Connections,
        stored: StoredSettings,
    ) -> Self {
        let object = Self {
            network,
            connections,
            stored,
        };
        object.apply_timeout();
        object
    }

    fn apply_timeout(&self) {
        let seconds = self.stored.get().inactivity_timeout;
        self.connections.set_inactivity_timeout(seconds);
    }
}

impl Object for TcpIpInterface {
    fn class(&self) -> Class {
        Class::new(CLASS, REVISION)
            .attributes((STATUS..=HOST_NAME).map(Attribute::read_only))
            .attributes([
                SAFETY_NETWORK_NUMBER,
                MULTICAST_TTL,
                MULTICAST_CONFIGURATION,
                SELECT_CONFLICT_DETECTION,
                LAST_CONFLICT,
                QUICK_CONNECT,
                Attribute::settable(INACTIVITY_TIMEOUT),
            ])
            .services([Service::GET_ATTRIBUTES_ALL])
    }

    fn get(&self, attribute: u16, call: &mut Call<'_>) -> Result<(), Status> {
        let local = *call.context.local.ip();
        let settings = || self.network.settings(local).map_err(unreadable);
        let reply = &mut *call.reply;
        match attribute {
            STATUS => reply.put_u32_le(STATUS_CONFIGURED),
            CAPABILITY => reply.put_u32_le(NO_CAPABILITY),
            CONTROL => reply.put_u32_le(CONTROL_STATIC),
            PHYSICAL_LINK => reply.put_slice(&LINK_PATH),
            CONFIGURATION => put_configuration(reply, &settings()?),
            HOST_NAME => text::put_padded_string(reply, &settings()?.host_name, MAX_HOST_NAME),
            INACTIVITY_TIMEOUT => reply.put_u16_le(self.connections.inactivity_timeout()),
            _ => return Err(GeneralStatus::ATTRIBUTE_NOT_SUPPORTED.into()),
        }
        Ok(())
    }

    fn set(&self, _timeout: u16, call: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        let seconds = u16::from_le_bytes(call.data.last()?);
        if seconds > Settings::MAX_INACTIVITY_TIMEOUT {
            return Err(GeneralStatus::INVALID_ATTRIBUTE_VALUE.into());
        }
        Ok(Answer::later(async move {
            self.stored
                .change(|settings| settings.inactivity_timeout = seconds)
                .await?;
            self.apply_timeout();
            Ok(Vec::new())
        }))
    }

    fn reset(&self, _kind: ResetKind) {
        self.apply_timeout();
    }
}

fn put_configuration(reply: &mut Vec<u8>, settings: &IpSettings) {
    let addresses = [settings.address, settings.mask, settings.gateway];
    for address in addresses.into_iter().chain(settings.name_servers) {
        reply.put_u32_le(address.to_bits());
    }
    text::put_padded_string(reply, &settings.domain, MAX_DOMAIN);
}
