//! The Identity object (class 0x01).

use std::sync::Arc;

use bytes::BufMut;
use enip::cip::{ElectronicKey, GeneralStatus, IdentityState, Service, Status};
use enip::{Connections, IoState};

use crate::object::{Attribute, Call, Class, Object};

pub(crate) const CLASS: u32 = 0x01;
const REVISION: u16 = 1;
const VENDOR: u16 = 1;
const CONFIGURATION_CONSISTENCY: u16 = 9;

const OWNED: u16 = 1;
const CONFIGURED: u16 = 1 << 2;
const MINOR_RECOVERABLE: u16 = 1 << 8;
const MINOR_UNRECOVERABLE: u16 = 1 << 9;
const MAJOR_RECOVERABLE: u16 = 1 << 10;
const MAJOR_UNRECOVERABLE: u16 = 1 << 11;

// The extended device status, in bits 4 to 7.
const IO_FAULTED: u16 = 2 << 4;
const NO_IO: u16 = 3 << 4;
const BAD_CONFIGURATION: u16 = 4 << 4;
const MAJOR_FAULT: u16 = 5 << 4;
const IO_RUNNING: u16 = 6 << 4;
const IO_IDLE: u16 = 7 << 4;

const STATE_OPERATIONAL: u8 = 3;
const STATE_MAJOR_RECOVERABLE: u8 = 4;
const STATE_MAJOR_UNRECOVERABLE: u8 = 5;

/// The application's part of the Identity object. Any `Fn() -> Condition` is one.
pub trait Health: Send + Sync + 'static {
    /// The condition at this moment. Discovery asks too, so this must not block.
    fn condition(&self) -> Condition;
}

impl<F: Fn() -> Condition + Send + Sync + 'static> Health for F {
    fn condition(&self) -> Condition {
        self()
    }
}

/// How the application is doing. The default has no fault and factory settings.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Condition {
    /// The gravest fault at present.
    pub fault: Option<Fault>,
    /// The settings are no longer the factory's.
    pub configured: bool,
    /// A number that changes when the stored settings do: attribute 9.
    pub configuration_consistency: u16,
}

/// A fault of the device. A minor one leaves it operational.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The device works, and the fault can clear.
    MinorRecoverable,
    /// The device works, and the fault stays.
    MinorUnrecoverable,
    /// The device cannot do its job until the cause is removed.
    MajorRecoverable,
    /// The stored settings are damaged, which is major and recoverable.
    BadConfiguration,
    /// The device cannot do its job, and the fault stays.
    MajorUnrecoverable,
}

#[derive(Clone)]
pub(crate) struct IdentityObject {
    connections: Connections,
    health: Arc<dyn Health>,
    pub(crate) offers_reset: bool,
}

impl IdentityObject {
    pub(crate) fn new(connections: Connections, health: impl Health) -> Self {
        Self {
            connections,
            health: Arc::new(health),
            offers_reset: false,
        }
    }

    pub(crate) fn check(&self, key: &ElectronicKey) -> Result<(), Status> {
        key.check(self.connections.identity())
    }

    pub(crate) fn state(&self) -> IdentityState {
        let condition = self.health.condition();
        let io = match self.connections.io_state() {
            IoState::Faulted => IO_FAULTED,
            IoState::Idle => IO_IDLE,
            IoState::Running => IO_RUNNING,
            _ => NO_IO,
        };
        let (status, state) = match condition.fault {
            None => (io, STATE_OPERATIONAL),
            Some(Fault::MinorRecoverable) => (MINOR_RECOVERABLE | io, STATE_OPERATIONAL),
            Some(Fault::MinorUnrecoverable) => (MINOR_UNRECOVERABLE | io, STATE_OPERATIONAL),
            Some(Fault::MajorRecoverable) => {
                (MAJOR_RECOVERABLE | MAJOR_FAULT, STATE_MAJOR_RECOVERABLE)
            }
            Some(Fault::BadConfiguration) => (
                MAJOR_RECOVERABLE | BAD_CONFIGURATION,
                STATE_MAJOR_RECOVERABLE,
            ),
            Some(Fault::MajorUnrecoverable) => {
                (MAJOR_UNRECOVERABLE | MAJOR_FAULT, STATE_MAJOR_UNRECOVERABLE)
            }
        };
        let status = status
            | (u16::from(self.connections.has_owner()) * OWNED)
            | (u16::from(condition.configured) * CONFIGURED);
        IdentityState { status, state }
    }
}

impl Object for IdentityObject {
    fn class(&self) -> Class {
        // The router performs Reset, since every object takes part.
        let reset = self.offers_reset.then_some(Service::RESET);
        Class::new(CLASS, REVISION)
            .services(reset)
            .class_services(reset)
            .attributes((VENDOR..=CONFIGURATION_CONSISTENCY).map(Attribute::read_only))
            .services([Service::GET_ATTRIBUTES_ALL])
            .class_services([Service::GET_ATTRIBUTES_ALL])
    }

    fn get(&self, attribute: u16, call: &mut Call<'_>) -> Result<(), Status> {
        let (identity, reply) = (self.connections.identity(), &mut *call.reply);
        if attribute == CONFIGURATION_CONSISTENCY {
            reply.put_u16_le(self.health.condition().configuration_consistency);
        } else if !identity.write_attribute(attribute.into(), || self.state(), reply) {
            return Err(GeneralStatus::ATTRIBUTE_NOT_SUPPORTED.into());
        }
        Ok(())
    }
}
