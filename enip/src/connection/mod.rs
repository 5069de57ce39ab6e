//! Opening, closing and keeping track of connections.

mod admission;
mod entry;
mod refusal;
mod refusal_log;
mod request;
mod settings;
mod table;

use std::fmt;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use refusal::Refusal;
use refusal_log::RefusalLog;
use request::{ForwardOpen, Triad};
pub(crate) use settings::Settings;
use table::Table;
use tokio::sync::watch;

use crate::cip::{Identity, Request, Service, Status, write_reply_header};
use crate::cyclic::Link;
use crate::{Context, IO_PORT, Limits, ProcessImage};

/// The class 1 connections as a whole, as the Identity object reports them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IoState {
    /// None is open.
    None,
    /// Some are open, but no owner is in run mode.
    Idle,
    /// An owner is in run mode.
    Running,
    /// The owner of an output timed out, and the output has had no owner since.
    Faulted,
}

/// A cheap handle on a device's connections, shared by its objects and one [`Server`](crate::Server).
///
/// Its methods take a short lock, so a [`ProcessImage`] must not call them.
#[derive(Clone)]
pub struct Connections(Arc<Shared>);

struct Shared {
    identity: Identity,
    image: Arc<dyn ProcessImage>,
    limits: Limits,
    link: Arc<Link>,
    table: Mutex<Table>,
    log: Mutex<RefusalLog>,
    settings: watch::Sender<Settings>,
}

impl fmt::Debug for Connections {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connections")
            .field("table", &self.0.table)
            .finish_non_exhaustive()
    }
}

impl Connections {
    /// The connections of a device with this identity and these assemblies; none is open yet.
    pub fn new(identity: Identity, image: Arc<dyn ProcessImage>, limits: Limits) -> Self {
        let link = Arc::new(Link::new(limits.io_connections));
        Self(Arc::new(Shared {
            identity,
            image,
            limits,
            table: Mutex::new(Table::new(limits, Arc::clone(&link))),
            link,
            log: Mutex::default(),
            settings: watch::Sender::default(),
        }))
    }

    /// The identity that discovery shows and keys are checked against.
    pub fn identity(&self) -> &Identity {
        &self.0.identity
    }

    /// The assemblies.
    pub fn image(&self) -> &Arc<dyn ProcessImage> {
        &self.0.image
    }

    /// The limits in force.
    pub fn limits(&self) -> Limits {
        self.0.limits
    }

    /// Serves `Forward_Open` or `Large_Forward_Open`, and appends the whole reply either way.
    ///
    /// # Errors
    /// Why it was refused. The refusal has been answered and logged, and has changed nothing.
    pub fn forward_open(
        &self,
        request: &Request<'_>,
        context: &mut Context,
        reply: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        self.open(request, context, reply).inspect_err(|refusal| {
            self.refuse(
                request.service,
                Triad::of_open(request.data),
                refusal,
                context,
                reply,
            );
        })
    }

    fn open(
        &self,
        request: &Request<'_>,
        context: &mut Context,
        reply: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        let Shared {
            identity,
            image,
            limits,
            settings,
            ..
        } = &*self.0;
        let open =
            ForwardOpen::parse(request.data, request.service == Service::LARGE_FORWARD_OPEN)?;
        let plan = admission::plan(&open, identity, image.assemblies(), limits)?;
        let o_to_t_id = self.table().open(&open, plan, context)?;
        let io_port = settings.borrow().io_port;
        if matches!(plan.transport, admission::Transport::Io { .. }) && io_port != IO_PORT {
            context.reply_addresses.o_to_t =
                Some(SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, io_port));
        }
        write_reply_header(reply, request.service, &Status::SUCCESS);
        open.write_grant(o_to_t_id, reply);
        Ok(())
    }

    /// Serves `Forward_Close`, and appends the whole reply either way.
    ///
    /// # Errors
    /// As for [`Self::forward_open`].
    pub fn forward_close(
        &self,
        request: &Request<'_>,
        context: &mut Context,
        reply: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        let triad = Triad::of_close(request.data);
        let closed = triad.ok_or(Refusal::Truncated).and_then(|triad| {
            self.table().close(triad, context)?;
            write_reply_header(reply, request.service, &Status::SUCCESS);
            triad.write_reply(reply);
            Ok(())
        });
        closed.inspect_err(|refusal| self.refuse(request.service, triad, refusal, context, reply))
    }

    fn refuse(
        &self,
        service: Service,
        triad: Option<Triad>,
        refusal: &Refusal,
        context: &Context,
        reply: &mut Vec<u8>,
    ) {
        write_reply_header(reply, service, &refusal.status());
        triad.unwrap_or_default().write_reply(reply);
        lock(&self.0.log).record(service, refusal, context);
    }

    /// Whether an exclusive owner holds this output assembly.
    pub fn is_owned(&self, instance: u32) -> bool {
        self.current().owner(instance).is_some()
    }

    /// Whether an exclusive owner holds any output assembly.
    pub fn has_owner(&self) -> bool {
        self.current().has_owner()
    }

    /// The state of cyclic I/O.
    pub fn io_state(&self) -> IoState {
        self.current().io_state()
    }

    /// How many connections of either class are open.
    pub fn open_count(&self) -> usize {
        self.current().open_count()
    }

    pub(crate) fn link(&self) -> &Arc<Link> {
        &self.0.link
    }

    pub(crate) fn table(&self) -> MutexGuard<'_, Table> {
        lock(&self.0.table)
    }

    /// The table, without the class 1 connections that the cyclic side has ended.
    pub(crate) fn current(&self) -> MutexGuard<'_, Table> {
        let mut table = self.table();
        table.reap_io();
        table
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
