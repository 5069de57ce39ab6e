//! The Message Router (class 0x02): finds the object for a request and frames its reply.

mod builder;

use std::{
    collections::{BTreeMap, btree_map::Entry},
    fmt,
};

use enip::{
    Connections, Context, MessageHandler,
    cip::{GeneralStatus, IdentityState, Request, Service, Status, write_reply_header},
};

pub use builder::RouterBuilder;

use crate::{
    common::Registered,
    identity::{Health, IdentityObject},
    network::Network,
    object::{Answer, Call, Class, Data, Object},
};

const CLASS: u32 = 0x02;
const REVISION: u16 = 1;

/// A class was registered twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("CIP class {0:#04x} is already registered")]
pub struct DuplicateClass(u32);

/// Answers explicit messages from the standard objects, and from those that are registered.
pub struct Router {
    identity: IdentityObject,
    objects: BTreeMap<u32, Registered>,
}

impl Router {
    /// A router with the standard objects and no options.
    pub fn new(connections: &Connections, health: impl Health, network: impl Network) -> Self {
        Self::builder(connections, health, network).build()
    }

    /// Starts a router with the standard objects, over the identity and assemblies of `connections`.
    pub fn builder(
        connections: &Connections,
        health: impl Health,
        network: impl Network,
    ) -> RouterBuilder {
        RouterBuilder::new(connections, health, network)
    }

    /// Adds an object.
    ///
    /// # Errors
    /// Its class is taken.
    pub fn register(&mut self, object: impl Object) -> Result<(), DuplicateClass> {
        let object = Registered::new(object);
        let id = object.class.id;
        let Entry::Vacant(place) = self.objects.entry(id) else {
            return Err(DuplicateClass(id));
        };
        place.insert(object);
        Ok(())
    }

    /// Appends the reply's data, without its header.
    async fn perform(
        &self,
        message: &[u8],
        context: &mut Context,
        reply: &mut Vec<u8>,
    ) -> Result<(), Status> {
        let request = Request::parse(message).map_err(|bad| bad.status)?;
        let path = request.path;
        path.key.map_or(Ok(()), |key| self.identity.check(&key))?;
        let object = self.objects.get(&path.class);
        let object = object.ok_or(GeneralStatus::PATH_DESTINATION_UNKNOWN)?;
        let mut call = Call {
            instance: path.instance,
            data: Data::new(request.data, context.connected),
            context,
            reply,
        };
        if let Answer(Some(pending)) = object.perform(request.service, &path, &mut call)? {
            reply.extend(pending.await?);
        }
        Ok(())
    }
}

impl MessageHandler for Router {
    async fn handle(&self, message: &[u8], context: &mut Context, reply: &mut Vec<u8>) {
        let start = reply.len();
        let service = Service::of(message);
        let outcome = self.perform(message, context, reply).await;

        // The header's length depends on the outcome, so it is written last and moved to the front.
        let data_end = reply.len();
        write_reply_header(reply, service, &outcome.err().unwrap_or(Status::SUCCESS));
        let header_length = reply.len() - data_end;
        match reply.get_mut(start..) {
            Some(whole) if (header_length..=context.max_reply).contains(&whole.len()) => {
                whole.rotate_right(header_length);
            }
            _ => {
                reply.truncate(start);
                write_reply_header(reply, service, &GeneralStatus::REPLY_TOO_LARGE.into());
            }
        }
    }

    fn identity_state(&self) -> IdentityState {
        self.identity.state()
    }
}

impl fmt::Debug for Router {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Router")
            .field("classes", &self.objects.keys())
            .finish_non_exhaustive()
    }
}

/// The router as an object, which has only its class attributes.
struct RouterObject;

impl Object for RouterObject {
    fn class(&self) -> Class {
        Class::new(CLASS, REVISION)
    }
}
