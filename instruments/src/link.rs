//! How a profile reaches the scale, which another thread owns.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::{fmt, iter};

use modbus_server::Peer;
use smallvec::SmallVec;
use tokio::sync::oneshot;
use weigh_engine::{Command, MAX_CHANNELS, Origin, Refusal, Snapshot};

use crate::alibi::Alibi;
use crate::pool::BatchPool;

/// A running scale. The cyclic thread calls its methods, so none may block or allocate.
pub trait ScaleLink: Send + Sync + 'static {
    /// The latest snapshot.
    fn snapshot(&self) -> Snapshot;

    /// Hands a request to the scale's owner, who must publish its effect before
    /// [finishing](Request::finish) it.
    fn submit(&self, request: Request);

    /// A further scale of the node, asked of the first: the second has index 1. Each has its own
    /// settings, access code and lock. [`all_scales`] lists them with the first.
    fn scale(&self, _index: usize) -> Option<Arc<dyn ScaleLink>> {
        None
    }

    /// The node's one alibi memory, asked of the first scale, if the profile has one.
    fn alibi(&self) -> Option<Alibi> {
        None
    }
}

/// The scales of a node in order, from the link of the first.
pub fn all_scales(first: &Arc<dyn ScaleLink>) -> Vec<Arc<dyn ScaleLink>> {
    let further = (1..MAX_CHANNELS).map_while(|index| first.scale(index));
    iter::once(Arc::clone(first)).chain(further).collect()
}

/// The commands of one request. Two need no allocation; the cyclic thread takes room for more
/// from a [`BatchPool`].
pub(crate) type Batch = SmallVec<[Command; 2]>;

/// Takes a result on the thread of the scale's owner.
pub(crate) trait Listener: Send + Sync {
    fn finished(&self, result: Result<(), Refusal>);
}

pub(crate) enum Reply {
    Nobody,
    Task(oneshot::Sender<Result<(), Refusal>>),
    Listener(Arc<dyn Listener>),
    /// Nobody wants the result, but the batch is borrowed.
    Pool(Arc<BatchPool>),
}

/// A batch of commands on its way to the scale.
pub struct Request {
    origin: Origin,
    commands: Batch,
    reply: Reply,
}

impl Request {
    /// Who sent it.
    pub fn origin(&self) -> Origin {
        self.origin
    }

    /// The commands, which apply whole or not at all.
    pub fn commands(&self) -> &[Command] {
        &self.commands
    }

    /// Tells the sender the result.
    pub fn finish(self, result: Result<(), Refusal>) {
        match self.reply {
            Reply::Nobody => {}
            // A client that has left no longer wants it.
            Reply::Task(sender) => drop(sender.send(result)),
            Reply::Listener(listener) => listener.finished(result),
            Reply::Pool(pool) => pool.put_back(self.commands),
        }
    }
}

impl fmt::Debug for Request {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut request = formatter.debug_struct("Request");
        request
            .field("origin", &self.origin)
            .field("commands", &self.commands)
            .finish_non_exhaustive()
    }
}

pub(crate) fn origin_of(peer: Peer) -> Origin {
    match peer {
        Peer::Tcp(address) => Origin::Network(address),
        _ => Origin::Serial,
    }
}

/// Sends commands to the scale, and neither waits nor allocates.
pub(crate) fn post(scale: &dyn ScaleLink, origin: Origin, commands: Batch, reply: Reply) {
    scale.submit(Request {
        origin,
        commands,
        reply,
    });
}

/// Tells the scale that a PLC has gone away.
pub(crate) fn release(scale: &dyn ScaleLink, peer: Ipv4Addr) {
    let commands = Batch::from_iter([Command::Release]);
    post(scale, Origin::Network(peer.into()), commands, Reply::Nobody);
}

/// Sends commands to the scale and waits for their result.
///
/// # Errors
/// The scale's refusal, or [`Refusal::Busy`] if it stopped before it got to them.
pub async fn execute(
    scale: &dyn ScaleLink,
    origin: Origin,
    commands: impl IntoIterator<Item = Command>,
) -> Result<(), Refusal> {
    let (sender, result) = oneshot::channel();
    let commands = commands.into_iter().collect();
    post(scale, origin, commands, Reply::Task(sender));
    result.await.unwrap_or(Err(Refusal::Busy))
}
