//! The services and class attributes that all objects share.

use bytes::BufMut;
use enip::cip::{GeneralStatus, Path, Service, Status};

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
    object: Box<dyn Object>,
}

impl Registered {
    pub(crate) fn new(object: impl Object) -> Self {
        Self {
            class: object.class(),
            object: Box::new(object),
        }
    }

    /// Checks in the order instance, service, attribute, data.
    pub(crate) fn perform(
        &self,
        service: Service,
        path: &Path,
        call: &mut Call<'_>,
    ) -> Result<Answer<'_>, Status> {
        if !self.class.has_instance(call.instance) {
            return Err(GeneralStatus::PATH_DESTINATION_UNKNOWN.into());
        }
        if !self.class.offers(service, call.instance) {
            return Err(GeneralStatus::SERVICE_NOT_SUPPORTED.into());
        }
        if path.member.is_some() {
            return Err(GeneralStatus::PATH_SEGMENT_ERROR.into());
        }
        let start = call.reply.len();
        let read = match service {
            Service::GET_ATTRIBUTE_SINGLE => attribute_of(path).and_then(|id| self.get(id, call)),
            Service::GET_ATTRIBUTES_ALL => self.get_all(call),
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

fn saturated(number: impl TryInto<u16>) -> u16 {
    number.try_into().unwrap_or(u16::MAX)
}
