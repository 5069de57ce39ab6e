//! The thread that serves the profile's requests to the memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle, Thread};
use std::time::SystemTime;

use instruments::{Alibi, AlibiError, AlibiLink, AlibiRequest, AlibiResult, AlibiTask, Queue};

use super::writer::Writer;
use super::{AlibiMemory, Entry};
use crate::store::Trouble;
use crate::threads::spawn;

/// With this many waiting for the disk, further ones are refused.
pub(super) const MAX_REQUESTS: usize = 64;

struct Inbox {
    /// Each with the time at which it was made, which a slow disk must not shift.
    requests: Queue<(AlibiRequest, SystemTime), MAX_REQUESTS>,
    stopping: AtomicBool,
}

struct Link {
    inbox: Arc<Inbox>,
    keeper: Thread,
}

impl AlibiLink for Link {
    fn submit(&self, request: AlibiRequest) {
        match self.inbox.requests.push((request, SystemTime::now())) {
            Some((request, _)) => request.finish(Err(AlibiError::Busy)),
            None => self.keeper.unpark(),
        }
    }
}

/// Dropping it stops the thread, after the requests that it has taken.
pub(crate) struct AlibiThread {
    memory: Arc<AlibiMemory>,
    link: Arc<Link>,
    thread: Option<JoinHandle<()>>,
}

impl AlibiThread {
    pub(crate) fn start(memory: AlibiMemory) -> anyhow::Result<Self> {
        let memory = Arc::new(memory);
        let inbox = Arc::new(Inbox {
            requests: Queue::new(),
            stopping: AtomicBool::new(false),
        });
        let keeper = Keeper {
            inbox: Arc::clone(&inbox),
            writer: Writer::new(Arc::clone(&memory)),
            trouble: Trouble::default(),
        };
        let thread = spawn("alibi", move || keeper.run())?;
        let keeper = thread.thread().clone();
        Ok(Self {
            memory,
            link: Arc::new(Link { inbox, keeper }),
            thread: Some(thread),
        })
    }

    pub(crate) fn link(&self) -> Alibi {
        Alibi::new(self.link.clone())
    }

    pub(crate) fn memory(&self) -> Arc<AlibiMemory> {
        Arc::clone(&self.memory)
    }
}

impl Drop for AlibiThread {
    fn drop(&mut self) {
        self.link.inbox.stopping.store(true, Ordering::Release);
        self.link.keeper.unpark();
        // A thread that panicked has said so already.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

struct Keeper {
    inbox: Arc<Inbox>,
    writer: Writer,
    trouble: Trouble,
}

impl Keeper {
    fn run(mut self) {
        loop {
            let is_last_turn = self.inbox.stopping.load(Ordering::Acquire);
            while let Some((request, time)) = self.inbox.requests.pop() {
                let result = self.serve(request.task(), time);
                request.finish(result);
            }
            if is_last_turn {
                return;
            }
            thread::park();
        }
    }

    fn serve(&mut self, task: AlibiTask, time: SystemTime) -> AlibiResult {
        let outcome = match task {
            AlibiTask::Store { scale, weighing } => {
                let record = self.writer.append(time, scale, weighing);
                record.map(|record| Some(Entry::Sound(record)))
            }
            AlibiTask::LookUp(id) => self.writer.memory.look_up(id),
        };
        let (refusal, trouble) = match outcome {
            Ok(Some(Entry::Sound(record))) => return Ok(record),
            Ok(None) => return Err(AlibiError::NotFound),
            Ok(Some(Entry::Damaged { id })) => {
                (AlibiError::Damaged, format!("record {id} is damaged"))
            }
            Err(cause) => (AlibiError::Disk, cause.to_string()),
        };
        let path = self.writer.memory.files.path().display();
        let message = format!("the alibi memory in {path}: {trouble}");
        self.trouble.report(message);
        Err(refusal)
    }
}
