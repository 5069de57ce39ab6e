//! Opening, closing and keeping track of connections.

mod admission;
mod entry;
mod io_table;
mod path;
mod production;
mod refusal;
mod refusal_log;
mod request;
mod settings;
mod table;

use std::fmt;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use admission::{IoPlan, Plan, require};
use production::IoRequest;
pub use refusal::Refusal;
use refusal_log::RefusalLog;
use request::{ForwardOpen, Triad};
pub(crate) use settings::Settings;
use table::Table;
use tokio::sync::watch;

use crate::cip::{Identity, Request, Service, Status, write_reply_header};
use crate::cyclic::Link;
use crate::diagnostics::Diagnostics;
use crate::{Access, Context, IO_PORT, Limits, ProcessImage};

/// A connection that is taken over holds its slot a moment longer, also on a full device.
const TAKEOVER_SLOTS: usize = 1;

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
        let link = Arc::new(Link::new(limits.io_connections + TAKEOVER_SLOTS));
        Self(Arc::new(Shared {
            identity,
            image,
            limits,
            table: Mutex::new(Table::new(limits, Arc::clone(&link))),
            link,
            log: Mutex::new(RefusalLog::new()),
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
            ..
        } = &*self.0;
        let open =
            ForwardOpen::parse(request.data, request.service == Service::LARGE_FORWARD_OPEN)?;
        let (o_to_t_id, t_to_o_id) =
            match admission::plan(&open, identity, image.assemblies(), limits)? {
                Plan::Nothing => (0, open.t_to_o_id),
                Plan::Explicit => (self.table().open_explicit(&open, context)?, open.t_to_o_id),
                Plan::Io(plan) => self.open_io(&open, plan, context)?,
            };
        write_reply_header(reply, request.service, &Status::SUCCESS);
        open.write_grant(o_to_t_id, t_to_o_id, reply);
        Ok(())
    }

    /// Opens a class 1 connection, sets the reply's address items, and returns both ids.
    fn open_io(
        &self,
        open: &ForwardOpen<'_>,
        plan: IoPlan,
        context: &mut Context,
    ) -> Result<(u32, u32), Refusal> {
        require(
            context.may_write || plan.role.output().is_none(),
            Refusal::ReadOnly,
        )?;
        let request = IoRequest {
            open,
            plan,
            context,
            marking: self.marking(),
            multicast: self.multicast(),
        };
        let (o_to_t_id, stream) = self.table().open_io(&request)?;
        let io_port = self.0.settings.borrow().io_port;
        if io_port != IO_PORT {
            context.reply_addresses.o_to_t =
                Some(SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, io_port));
        }
        if stream.group().is_some() {
            context.reply_addresses.t_to_o = Some(stream.envelope.destination);
        }
        Ok((o_to_t_id, stream.id))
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
        let closed = Triad::parse_close(request.data).and_then(|triad| {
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
        let action = if service == Service::FORWARD_CLOSE {
            "close a connection"
        } else {
            "open a connection"
        };
        lock(&self.0.log).record(action, *refusal, *context.peer.ip(), context.now);
    }

    /// Whether this peer may keep a TCP connection. A refusal is logged.
    pub(crate) fn admits(&self, peer: Ipv4Addr, now: Instant) -> bool {
        let admitted = self.access(peer) != Access::Denied;
        if !admitted {
            lock(&self.0.log).record("accept a client", Refusal::NotAllowed, peer, now);
        }
        admitted
    }

    /// Returns a new session's handle. A refusal is logged.
    pub(crate) fn register(&self, peer: Ipv4Addr, now: Instant) -> Option<u32> {
        let registered = self.table().register();
        registered
            .inspect_err(|&refusal| {
                lock(&self.0.log).record("register a session", refusal, peer, now);
            })
            .ok()
    }

    /// The open connections and the latest refusals. It never holds up cyclic I/O.
    pub fn diagnostics(&self) -> Diagnostics {
        let refusals = lock(&self.0.log).recent();
        self.current().describe(refusals)
    }

    /// Whether an exclusive owner holds this output assembly.
    pub fn is_owned(&self, instance: u32) -> bool {
        self.current().io.owned().any(|output| output == instance)
    }

    /// Whether an exclusive owner holds any output assembly.
    pub fn has_owner(&self) -> bool {
        self.current().io.owned().next().is_some()
    }

    /// Whether any class 1 connection is open, which [`IoState::Faulted`] does not tell.
    pub fn has_io(&self) -> bool {
        self.current().io.origins().next().is_some()
    }

    /// The state of cyclic I/O.
    pub fn io_state(&self) -> IoState {
        self.current().io.state()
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
