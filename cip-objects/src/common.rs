//! The services and class attributes that all objects share.

use bytes::BufMut;
use enip::Context;
use enip::cip::{GeneralStatus, Path, Request, Service, Status};

use crate::object::{Access, Answer, Attribute, Call, Class, Object};

const REVISION: u16 = 1;
const MAX_INSTANCE: u16 = 2;
const INSTANCE_COUNT: u16 = 3;
const MAX_CLASS_ATTRIBUTE: u16 = 6;
const MAX_INSTANCE_ATTRIBUTE: u16 = 7;
const ALL_OF_CLASS: [u16; 4] = [
    REVISION,
    MAX_INSTANCE,
    MAX_CLASS_ATTRIBUTE,
    MAX_INSTANCE_ATTRIBUTE,
];

/// An object with its description.
pub(crate) struct Registered {
    pub(crate) class: Class,
    pub(crate) object: Box<dyn Object>,
}

impl Registered {
    pub(crate) fn new(object: impl Object) -> Self {
        Self {
            class: object.class(),
            object: Box::new(object),
        }
    }

    /// Decides whether a request reaches the object. Every request passes here, embedded or not.
    pub(crate) fn admit(
        &self,
        request: &Request<'_>,
        context: &Context,
    ) -> Result<(), GeneralStatus> {
        let Request { service, path, .. } = *request;
        if !self.class.has_instance(path.instance) {
            Err(GeneralStatus::PATH_DESTINATION_UNKNOWN)
        } else if !self.class.offers(service, path.instance) {
            Err(GeneralStatus::SERVICE_NOT_SUPPORTED)
        } else if !context.may_write && !self.class.is_read(service) {
            Err(GeneralStatus::PRIVILEGE_VIOLATION)
        } else if path.member.is_some() {
            Err(GeneralStatus::PATH_SEGMENT_ERROR)
        } else {
            Ok(())
        }
    }

    /// Performs an admitted request. The attribute is checked before the data.
    pub(crate) fn perform(
        &self,
        service: Service,
        path: &Path,
        call: &mut Call<'_>,
    ) -> Result<Answer<'_>, Status> {
        let start = call.reply.len();
        let read = match service {
            Service::GET_ATTRIBUTE_SINGLE => attribute_of(path).and_then(|id| self.get(id, call)),
            Service::GET_ATTRIBUTES_ALL => self.get_all(call),
            Service::GET_ATTRIBUTE_LIST => return self.get_list(call).map(|()| Answer::done()),
            Service::SET_ATTRIBUTE_SINGLE => return self.set(attribute_of(path)?, call),
            _ => return self.object.service(service, call),
        };
        let read = read.and_then(|()| call.data.end());
        read.map(|()| Answer::done())
            .inspect_err(|_| call.reply.truncate(start))
    }

    fn get(&self, id: u16, call: &mut Call<'_>) -> Result<(), Status> {
        if call.instance == 0 {
            call.reply.put_u16_le(self.class_attribute(id)?);
            return Ok(());
        }
        self.instance_attribute(id)?;
        self.object.get(id, call)
    }

    fn get_all(&self, call: &mut Call<'_>) -> Result<(), Status> {
        if call.instance == 0 {
            return ALL_OF_CLASS.iter().try_for_each(|&id| self.get(id, call));
        }
        for attribute in &self.class.attributes {
            match attribute.access {
                Access::Absent { size } => call.reply.put_bytes(0, size.into()),
                Access::ReadOnly | Access::Settable => self.object.get(attribute.id, call)?,
            }
        }
        Ok(())
    }

    /// An attribute that fails has its own status, and the others still have their values.
    fn get_list(&self, call: &mut Call<'_>) -> Result<(), Status> {
        let ids = call.data.take_list()?;
        call.data.end()?;
        let start = call.reply.len();
        call.reply.put_u16_le(saturated(ids.len()));
        let mut outcome = Ok(());
        for id in ids {
            call.reply.put_u16_le(id);
            let status_at = call.reply.len();
            call.reply.put_u16_le(GeneralStatus::SUCCESS.0.into());
            if let Err(status) = self.get(id, call) {
                call.reply.truncate(status_at);
                call.reply.put_u16_le(status.general().0.into());
                outcome = Err(GeneralStatus::ATTRIBUTE_LIST_ERROR.into());
            }
            if call.reply.len() - start > call.context.max_reply {
                call.reply.truncate(start);
                return Err(GeneralStatus::REPLY_TOO_LARGE.into());
            }
        }
        outcome
    }

    fn set(&self, id: u16, call: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        if call.instance == 0 {
            self.class_attribute(id)?;
        } else if self.instance_attribute(id)?.access == Access::Settable {
            return self.object.set(id, call);
        }
        Err(GeneralStatus::ATTRIBUTE_NOT_SETTABLE.into())
    }

    fn instance_attribute(&self, id: u16) -> Result<Attribute, GeneralStatus> {
        let found = self.class.supported().find(|attribute| attribute.id == id);
        found.ok_or(GeneralStatus::ATTRIBUTE_NOT_SUPPORTED)
    }

    fn class_attribute(&self, id: u16) -> Result<u16, GeneralStatus> {
        let class = &self.class;
        Ok(match id {
            REVISION => class.revision,
            MAX_INSTANCE => class.instances.iter().copied().max().map_or(0, saturated),
            INSTANCE_COUNT => saturated(class.instances.len()),
            MAX_CLASS_ATTRIBUTE => MAX_INSTANCE_ATTRIBUTE,
            MAX_INSTANCE_ATTRIBUTE => class.supported().map(|found| found.id).max().unwrap_or(0),
            _ => return Err(GeneralStatus::ATTRIBUTE_NOT_SUPPORTED),
        })
    }
}

fn attribute_of(path: &Path) -> Result<u16, Status> {
    let id = path.attribute.and_then(|id| u16::try_from(id).ok());
    Ok(id.ok_or(GeneralStatus::ATTRIBUTE_NOT_SUPPORTED)?)
}

pub(crate) fn saturated(number: impl TryInto<u16>) -> u16 {
    number.try_into().unwrap_or(u16::MAX)
}
