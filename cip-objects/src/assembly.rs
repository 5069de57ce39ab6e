//! The Assembly object (class 0x04): the process image, by explicit message.

use bytes::BufMut;
use enip::cip::{GeneralStatus, Status};
use enip::{Assembly, Connections, Direction, WriteKind, WriteSource};

use crate::object::{Answer, Attribute, Call, Class, Object};

const CLASS: u32 = 0x04;
const REVISION: u16 = 2;
const DATA: u16 = 3;
const SIZE: u16 = 4;

pub(crate) struct AssemblyObject(pub(crate) Connections);

impl AssemblyObject {
    fn assembly(&self, instance: u32) -> Result<&Assembly, GeneralStatus> {
        let mut assemblies = self.0.image().assemblies().iter();
        let found = assemblies.find(|assembly| assembly.instance == instance);
        found.ok_or(GeneralStatus::PATH_DESTINATION_UNKNOWN)
    }
}

impl Object for AssemblyObject {
    fn class(&self) -> Class {
        let assemblies = self.0.image().assemblies().iter();
        Class::new(CLASS, REVISION)
            .instances(assemblies.map(|assembly| assembly.instance))
            .attributes([Attribute::settable(DATA), Attribute::read_only(SIZE)])
    }

    fn get(&self, attribute: u16, call: &mut Call<'_>) -> Result<(), Status> {
        let size = self.assembly(call.instance)?.size;
        match attribute {
            DATA => {
                let start = call.reply.len();
                call.reply.put_bytes(0, size.into());
                let (_, data) = call.reply.split_at_mut(start);
                self.0.image().read(call.instance, data);
            }
            SIZE => call.reply.put_u16_le(size),
            _ => return Err(GeneralStatus::ATTRIBUTE_NOT_SUPPORTED.into()),
        }
        Ok(())
    }

    fn set(&self, _data: u16, call: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        let assembly = self.assembly(call.instance)?;
        if assembly.direction != Direction::Output {
            return Err(GeneralStatus::ATTRIBUTE_NOT_SETTABLE.into());
        }
        let data = call.data.last_slice(assembly.size.into())?;
        if self.0.is_owned(call.instance) {
            return Err(GeneralStatus::OBJECT_STATE_CONFLICT.into());
        }
        let source = WriteSource::new(*call.context.peer.ip(), WriteKind::Explicit);
        self.0.image().write(call.instance, data, source);
        Ok(Answer::done())
    }
}
