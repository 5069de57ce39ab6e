//! The Message Router (class 0x02): finds the object for a request and frames its reply.

mod builder;
mod multiple;
mod unconnected_send;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt;

use enip::cip::{GeneralStatus, IdentityState, Path, Request, Service, Status, write_reply_header};
use enip::{Connections, Context, MessageHandler};

pub use builder::RouterBuilder;

use crate::common::Registered;
use crate::connection_manager;
use crate::identity::{self, Health, IdentityObject};
use crate::network::Network;
use crate::object::{Answer, Call, Class, Data, Object};
use crate::reset::Resetter;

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
    resetter: Option<Resetter>,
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

    /// Finds the object of a request, unless the request is refused before it gets there.
    fn admit<'a>(&self, message: &'a [u8], context: &Context) -> Result<Admitted<'_, 'a>, Status> {
        let request = Request::parse(message)?;
        let path = request.path;
        path.key.map_or(Ok(()), |key| self.identity.check(&key))?;
        let object = self.objects.get(&path.class);
        let object = object.ok_or(GeneralStatus::PATH_DESTINATION_UNKNOWN)?;
        object.admit(&request, context)?;
        let data = Data::new(request.data, context.connected);
        Ok(Admitted {
            object,
            service: request.service,
            path,
            data,
        })
    }

    /// Appends the reply's data, without its header. `service` becomes the one to echo.
    ///
    /// A request is at most an `Unconnected_Send` around a `Multiple_Service_Packet` around plain
    /// requests. Nothing recurses, so no request can nest deeper.
    async fn unwrap_and_perform(
        &self,
        message: &[u8],
        service: &mut Service,
        context: &mut Context,
        reply: &mut Vec<u8>,
    ) -> Result<(), Status> {
        let mut request = self.admit(message, context)?;
        if request.is(connection_manager::CLASS, Service::UNCONNECTED_SEND) {
            let embedded = unconnected_send::embedded(request.data, reply)?;
            *service = Service::of(embedded);
            request = self.admit(embedded, context)?;
        }
        if request.is(CLASS, Service::MULTIPLE_SERVICE_PACKET) {
            self.perform_multiple(request.data, context, reply).await
        } else {
            self.perform(request, context, reply).await
        }
    }

    /// Appends the data of the reply to a plain request.
    async fn perform(
        &self,
        request: Admitted<'_, '_>,
        context: &mut Context,
        reply: &mut Vec<u8>,
    ) -> Result<(), Status> {
        if let Some(resetter) = &self.resetter
            && request.is(identity::CLASS, Service::RESET)
        {
            let kind = resetter.prepare(request.data, context).await?;
            for registered in self.objects.values() {
                registered.object.reset(kind);
            }
            return Ok(());
        }
        let Admitted {
            object,
            service,
            path,
            data,
        } = request;
        let mut call = Call {
            instance: path.instance,
            attribute: path.attribute,
            data,
            context,
            reply,
        };
        if let Answer(Some(pending)) = object.perform(service, &path, &mut call)? {
            reply.extend(pending.await?);
        }
        Ok(())
    }
}

/// A request that may be performed.
struct Admitted<'router, 'message> {
    object: &'router Registered,
    service: Service,
    path: Path,
    data: Data<'message>,
}

impl Admitted<'_, '_> {
    fn is(&self, class: u32, service: Service) -> bool {
        (self.path.class, self.service) == (class, service)
    }
}

/// Puts the header before the data that begins at `start`, and returns whether it says success.
fn frame(
    reply: &mut Vec<u8>,
    start: usize,
    service: Service,
    outcome: Result<(), Status>,
    max_reply: usize,
) -> bool {
    let succeeded = outcome.is_ok();
    // The header's length depends on the outcome, so it is written last and moved to the front.
    let data_end = reply.len();
    write_reply_header(reply, service, &outcome.err().unwrap_or(Status::SUCCESS));
    let header_length = reply.len() - data_end;
    match reply.get_mut(start..) {
        Some(whole) if (header_length..=max_reply).contains(&whole.len()) => {
            whole.rotate_right(header_length);
            succeeded
        }
        _ => {
            reply.truncate(start);
            write_reply_header(reply, service, &GeneralStatus::REPLY_TOO_LARGE.into());
            false
        }
    }
}

impl MessageHandler for Router {
    async fn handle(&self, message: &[u8], context: &mut Context, reply: &mut Vec<u8>) {
        let (start, mut service) = (reply.len(), Service::of(message));
        let outcome = self
            .unwrap_and_perform(message, &mut service, context, reply)
            .await;
        frame(reply, start, service, outcome, context.max_reply);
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

/// The router as an object. Its service gets here only when nested, and is then refused.
struct RouterObject;

impl Object for RouterObject {
    fn class(&self) -> Class {
        // Each embedded request is admitted on its own.
        Class::new(CLASS, REVISION).read_services([Service::MULTIPLE_SERVICE_PACKET])
    }
}
