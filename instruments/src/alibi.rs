//! How a profile reaches the alibi memory, which another thread keeps on disk.

use std::fmt;
use std::sync::Arc;
use std::time::SystemTime;

use tokio::sync::oneshot;
use weigh_engine::{Snapshot, Unfit, Weighing};

/// How many weighings an instrument keeps, and how it numbers them.
///
/// Ids count up from 0, and start again only after [`ids`](Self::ids) of them. Where there are
/// more ids than records, an instrument shows an id as a rewriting number and a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AlibiSize {
    records: u32,
    rewritings: u32,
}

impl AlibiSize {
    /// Ids 0 to 959,999.
    pub const DAT_700: Self = Self {
        records: 960_000,
        rewritings: 1,
    };
    /// Rewriting numbers 0 to 255, each with the places 0 to 131,071.
    pub const DGT: Self = Self {
        records: 131_072,
        rewritings: 256,
    };

    /// How many of the latest weighings can be looked up.
    pub fn records(self) -> u32 {
        self.records
    }

    /// How many ids there are.
    pub fn ids(self) -> u32 {
        self.records * self.rewritings
    }

    /// An id's rewriting number and place.
    pub fn split(self, id: u32) -> (u32, u32) {
        (id / self.records, id % self.records)
    }

    /// The id of a rewriting number and a place, if both are in range.
    pub fn join(self, rewriting: u32, place: u32) -> Option<u32> {
        (rewriting < self.rewritings && place < self.records)
            .then(|| rewriting * self.records + place)
    }
}

/// A weighing in the alibi memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AlibiRecord {
    /// What it is looked up by.
    pub id: u32,
    /// When it was handed to the memory.
    pub time: SystemTime,
    /// The scale that weighed it, counted from 0.
    pub scale: u8,
    /// The weights.
    pub weighing: Weighing,
}

impl AlibiRecord {
    /// For the keeper of the memory.
    pub fn new(id: u32, time: SystemTime, scale: u8, weighing: Weighing) -> Self {
        Self {
            id,
            time,
            scale,
            weighing,
        }
    }
}

/// Why a weighing was not stored or not returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AlibiError {
    /// The reading may not be recorded.
    #[error(transparent)]
    Unfit(#[from] Unfit),
    /// The id has not been given out, or its record has made way for newer ones.
    #[error("the alibi memory holds no weighing with this id")]
    NotFound,
    /// The record fails its checks.
    #[error("the record of this weighing is damaged")]
    Damaged,
    /// The disk failed or is full.
    #[error("the alibi memory cannot be read or written")]
    Disk,
    /// Too many requests wait for the disk, or the node is stopping.
    #[error("the alibi memory is busy")]
    Busy,
}

/// The record that was stored, and is durable by now, or the one that was found.
pub type AlibiResult = Result<AlibiRecord, AlibiError>;

/// Takes a result on the memory's thread, or at once on the caller's if it is refused there.
pub trait AlibiListener: Send + Sync {
    /// Called once for each request.
    fn finished(&self, result: AlibiResult);
}

/// The keeper of an alibi memory.
pub trait AlibiLink: Send + Sync + 'static {
    /// Takes a request. The cyclic thread calls it, so it may neither block nor allocate.
    fn submit(&self, request: AlibiRequest);
}

/// What is asked of the memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlibiTask {
    /// To give a weighing the next id and make it durable.
    Store {
        /// The scale, counted from 0.
        scale: u8,
        /// The weights.
        weighing: Weighing,
    },
    /// To find the record with this id.
    LookUp(u32),
}

enum Reply {
    Task(oneshot::Sender<AlibiResult>),
    Listener(Arc<dyn AlibiListener>),
}

/// A task on its way to the memory.
pub struct AlibiRequest {
    task: AlibiTask,
    reply: Reply,
}

impl AlibiRequest {
    /// What is asked.
    pub fn task(&self) -> AlibiTask {
        self.task
    }

    /// Tells the sender the result.
    pub fn finish(self, result: AlibiResult) {
        match self.reply {
            // A client that has left no longer wants it.
            Reply::Task(sender) => drop(sender.send(result)),
            Reply::Listener(listener) => listener.finished(result),
        }
    }
}

impl fmt::Debug for AlibiRequest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.task.fmt(formatter)
    }
}

/// A node's alibi memory, from [`ScaleLink::alibi`](crate::ScaleLink::alibi). Requests are served
/// in order. One with a listener neither waits nor allocates.
#[derive(Clone)]
pub struct Alibi(Arc<dyn AlibiLink>);

impl Alibi {
    /// The memory that `link` keeps.
    pub fn new(link: Arc<dyn AlibiLink>) -> Self {
        Self(link)
    }

    /// Records the weighing that `snapshot` of the scale numbered `scale`, from 0, shows.
    ///
    /// # Errors
    /// The reading is [unfit](Snapshot::weighing), or the memory failed. No id is given out.
    pub async fn store(&self, scale: u8, snapshot: &Snapshot) -> AlibiResult {
        let weighing = snapshot.weighing()?;
        self.ask(AlibiTask::Store { scale, weighing }).await
    }

    /// The record with this id.
    ///
    /// # Errors
    /// There is none, it is damaged, or the memory failed.
    pub async fn look_up(&self, id: u32) -> AlibiResult {
        self.ask(AlibiTask::LookUp(id)).await
    }

    /// [`store`](Self::store) for a caller that cannot wait.
    pub fn store_for(&self, listener: Arc<dyn AlibiListener>, scale: u8, snapshot: &Snapshot) {
        match snapshot.weighing() {
            Ok(weighing) => {
                self.submit(
                    AlibiTask::Store { scale, weighing },
                    Reply::Listener(listener),
                );
            }
            Err(unfit) => listener.finished(Err(unfit.into())),
        }
    }

    async fn ask(&self, task: AlibiTask) -> AlibiResult {
        let (sender, result) = oneshot::channel();
        self.submit(task, Reply::Task(sender));
        result.await.unwrap_or(Err(AlibiError::Busy))
    }

    fn submit(&self, task: AlibiTask, reply: Reply) {
        self.0.submit(AlibiRequest { task, reply });
    }
}

impl fmt::Debug for Alibi {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Alibi").finish_non_exhaustive()
    }
}
