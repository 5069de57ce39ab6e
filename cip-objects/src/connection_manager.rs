//! The Connection Manager (class 0x06): the way in to `enip`'s connections.

use enip::Connections;
use enip::cip::{GeneralStatus, Path, Request, Service, Status};

use crate::object::{Answer, Call, Class, HEADER_SIZE, Object};

pub(crate) const CLASS: u32 = 0x06;
const REVISION: u16 = 1;
const SERVICES: [Service; 4] = [
    Service::UNCONNECTED_SEND,
    Service::FORWARD_OPEN,
    Service::LARGE_FORWARD_OPEN,
    Service::FORWARD_CLOSE,
];

pub(crate) struct ConnectionManager(pub(crate) Connections);

impl Object for ConnectionManager {
    fn class(&self) -> Class {
        // The DAD 143.x manual puts the services on the class; scanners send them to instance 1.
        // A peer that may not write still connects: `Connections` refuses it only an output.
        Class::new(CLASS, REVISION)
            .read_services(SERVICES)
            .class_services(SERVICES)
    }

    fn service(&self, service: Service, call: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        let request = Request {
            service,
            path: Path::default(),
            data: call.data.unread(),
        };
        let start = call.reply.len();
        let outcome = match service {
            Service::FORWARD_OPEN | Service::LARGE_FORWARD_OPEN => {
                self.0.forward_open(&request, call.context, call.reply)
            }
            Service::FORWARD_CLOSE => self.0.forward_close(&request, call.context, call.reply),
            // The router unwraps an Unconnected_Send. One that gets here was inside another request.
            _ => return Err(GeneralStatus::SERVICE_NOT_SUPPORTED.into()),
        };
        // `Connections` wrote a whole reply, but the header is the router's to write.
        let extended = outcome.as_ref().err().map(Status::extended);
        let header_end = start + HEADER_SIZE + extended.map_or(0, size_of_val);
        call.reply.drain(start..header_end.min(call.reply.len()));
        outcome.map(|()| Answer::done())
    }
}
