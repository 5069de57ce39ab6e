//! The TCP/IP Interface object (class 0xF5).

mod managed;
mod multicast;

use std::sync::Arc;

use bytes::BufMut;
use enip::Connections;
use enip::cip::{GeneralStatus, Service, Status};

use crate::network::{Change, IpSettings, Manager, Network, Report, unreadable};
use crate::object::{Answer, Attribute, Call, Class, Object};
use crate::settings::{Settings, StoredSettings};
use crate::{ResetKind, text};

const CLASS: u32 = 0xF5;
const REVISION: u16 = 4;

const STATUS: u16 = 1;
const CAPABILITY: u16 = 2;
const CONTROL: u16 = 3;
const PHYSICAL_LINK: u16 = 4;
const CONFIGURATION: u16 = 5;
const HOST_NAME: u16 = 6;
const SAFETY_NETWORK_NUMBER: Attribute = Attribute::absent(7, 6);
const MULTICAST_TTL: u16 = 8;
const MULTICAST_GROUPS: u16 = 9;
const DETECT_CONFLICTS: u16 = 10;
const LAST_CONFLICT: u16 = 11;
const QUICK_CONNECT: Attribute = Attribute::absent(12, 1);
const INACTIVITY_TIMEOUT: u16 = 13;

const STATUS_CONFIGURED: u32 = 1;
const MULTICAST_PENDING: u32 = 1 << 4;
const CONFIGURATION_PENDING: u32 = 1 << 5;
const CONFLICT_SEEN: u32 = 1 << 6;
const CONFLICT_FAULT: u32 = 1 << 7;
const CAN_BE_SET: u32 = 1 << 4;
const CAN_DETECT_CONFLICTS: u32 = 1 << 7;
/// Two words of path, to instance 1 of the Ethernet Link object.
const LINK_PATH: [u8; 6] = [2, 0, 0x20, 0xF6, 0x24, 0x01];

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
        object.apply_stored();
        object
    }

    fn apply_stored(&self) {
        self.apply_timeout();
        let multicast = self.stored.get().multicast;
        self.connections.set_multicast(multicast.for_connections());
    }

    fn apply_timeout(&self) {
        let seconds = self.stored.get().inactivity_timeout;
        self.connections.set_inactivity_timeout(seconds);
    }

    fn is_managed(&self) -> bool {
        self.network.manager().is_some()
    }

    fn report(&self) -> Report {
        let manager = self.network.manager();
        manager.map(Manager::report).unwrap_or_default()
    }

    fn interface(&self, call: &Call<'_>) -> Result<IpSettings, Status> {
        let local = *call.context.local.ip();
        self.network.settings(local).map_err(unreadable)
    }

    fn status(&self) -> u32 {
        let report = self.report();
        let multicast = self.stored.get().multicast.for_connections();
        STATUS_CONFIGURED
            | (u32::from(multicast != self.connections.multicast()) * MULTICAST_PENDING)
            | (u32::from(report.pending) * CONFIGURATION_PENDING)
            | (u32::from(report.conflict_seen) * CONFLICT_SEEN)
            | (u32::from(report.conflict_fault) * CONFLICT_FAULT)
    }

    fn store(&self, edit: impl FnOnce(&mut Settings) + Send + 'static) -> Answer<'_> {
        Answer::later(async move {
            self.stored.change(edit).await?;
            self.apply_timeout();
            Ok(Vec::new())
        })
    }

    fn set_managed(&self, attribute: u16, call: &Call<'_>) -> Result<Answer<'_>, Status> {
        let manager = self.network.manager();
        let manager = manager.ok_or(GeneralStatus::ATTRIBUTE_NOT_SETTABLE)?;
        let data = call.data;
        let change = match attribute {
            CONTROL => managed::control(data, manager.report().stored, &self.interface(call)?),
            CONFIGURATION => managed::configuration(data, &self.interface(call)?),
            HOST_NAME => managed::host_name(data),
            DETECT_CONFLICTS => managed::detection(data),
            LAST_CONFLICT => managed::last_conflict(data),
            _ => Err(GeneralStatus::ATTRIBUTE_NOT_SETTABLE.into()),
        }?;
        if self.connections.has_io() && matches!(attribute, CONTROL | CONFIGURATION) {
            return Err(GeneralStatus::DEVICE_STATE_CONFLICT.into());
        }
        Ok(Answer::later(async move {
            manager.change(change).await.map(|()| Vec::new())
        }))
    }
}

impl Object for TcpIpInterface {
    fn class(&self) -> Class {
        let (setting, detection) = if self.is_managed() {
            (
                Attribute::settable as fn(u16) -> Attribute,
                [DETECT_CONFLICTS, LAST_CONFLICT].map(Attribute::settable),
            )
        } else {
            (
                Attribute::read_only as fn(u16) -> Attribute,
                [
                    Attribute::absent(DETECT_CONFLICTS, 1),
                    Attribute::absent(LAST_CONFLICT, managed::CONFLICT_BYTES),
                ],
            )
        };
        Class::new(CLASS, REVISION)
            .attributes([
                Attribute::read_only(STATUS),
                Attribute::read_only(CAPABILITY),
                setting(CONTROL),
                Attribute::read_only(PHYSICAL_LINK),
                setting(CONFIGURATION),
                setting(HOST_NAME),
                SAFETY_NETWORK_NUMBER,
                Attribute::settable(MULTICAST_TTL),
                Attribute::settable(MULTICAST_GROUPS),
            ])
            .attributes(detection)
            .attributes([QUICK_CONNECT, Attribute::settable(INACTIVITY_TIMEOUT)])
            .services([Service::GET_ATTRIBUTES_ALL])
    }

    fn get(&self, attribute: u16, call: &mut Call<'_>) -> Result<(), Status> {
        let local = *call.context.local.ip();
        let interface = || self.network.settings(local).map_err(unreadable);
        let reply = &mut *call.reply;
        match attribute {
            STATUS => reply.put_u32_le(self.status()),
            CAPABILITY => {
                reply
                    .put_u32_le(u32::from(self.is_managed()) * (CAN_BE_SET | CAN_DETECT_CONFLICTS));
            }
            CONTROL => reply.put_u32_le(managed::CONTROL_STATIC),
            PHYSICAL_LINK => reply.put_slice(&LINK_PATH),
            CONFIGURATION => managed::put_configuration(reply, &interface()?),
            HOST_NAME => {
                text::put_padded_string(reply, &interface()?.host_name, managed::MAX_HOST_NAME);
            }
            MULTICAST_TTL => reply.put_u8(self.stored.get().multicast.ttl),
            MULTICAST_GROUPS => self.stored.get().multicast.put_groups(reply, &interface()?),
            DETECT_CONFLICTS => reply.put_u8(self.report().detects_conflicts.into()),
            LAST_CONFLICT => managed::put_conflict(reply, self.report().last_conflict),
            INACTIVITY_TIMEOUT => reply.put_u16_le(self.connections.inactivity_timeout()),
            _ => return Err(GeneralStatus::ATTRIBUTE_NOT_SUPPORTED.into()),
        }
        Ok(())
    }

    /// The store refuses a value that is out of range.
    fn set(&self, attribute: u16, call: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        match attribute {
            MULTICAST_TTL => {
                let [ttl] = call.data.last()?;
                Ok(self.store(move |settings| settings.multicast.ttl = ttl))
            }
            MULTICAST_GROUPS => {
                let groups = multicast::parse_groups(call.data)?;
                Ok(self.store(move |settings| settings.multicast.groups = groups))
            }
            INACTIVITY_TIMEOUT => {
                let seconds = u16::from_le_bytes(call.data.last()?);
                Ok(self.store(move |settings| settings.inactivity_timeout = seconds))
            }
            _ => self.set_managed(attribute, call),
        }
    }

    fn reset(&self, kind: ResetKind) {
        self.apply_stored();
        if let Some(manager) = self.network.manager() {
            drop(manager.change(match kind {
                ResetKind::FactoryDefaults => Change::FactoryDefaults,
                _ => Change::Restart,
            }));
        }
    }
}
