//! Holds back the result of a weighing until the alibi memory has made it durable.

use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};

use instruments::{Alibi, AlibiListener, AlibiResult, Queue, Request};
use weigh_engine::{Refusal, Scale};

/// Only the first scale of a node has a recorder with a memory.
const FIRST_SCALE: u8 = 0;

/// The scale lets only one weighing at a time await its record.
struct Mailbox {
    id: Queue<Option<u32>, 1>,
    owner: OnceLock<Thread>,
}

impl AlibiListener for Mailbox {
    fn finished(&self, result: AlibiResult) {
        self.id.push(result.ok().map(|record| record.id));
        self.owner.get().inspect(|owner| owner.unpark());
    }
}

pub(super) struct Recorder {
    alibi: Option<Alibi>,
    mailbox: Arc<Mailbox>,
    held: Option<Request>,
}

impl Recorder {
    pub(super) fn new(alibi: Option<Alibi>) -> Self {
        let mailbox = Mailbox {
            id: Queue::new(),
            owner: OnceLock::new(),
        };
        Self {
            alibi,
            mailbox: Arc::new(mailbox),
            held: None,
        }
    }

    /// Whether the request that the scale has just carried out needs a record.
    pub(super) fn is_needed(&self, scale: &Scale) -> bool {
        scale.awaits_record() && self.held.is_none()
    }

    pub(super) fn record(&mut self, request: Request, scale: &Scale) {
        self.mailbox.owner.get_or_init(thread::current);
        self.held = Some(request);
        match &self.alibi {
            Some(alibi) => alibi.store_for(self.mailbox.clone(), FIRST_SCALE, &scale.snapshot()),
            None => _ = self.mailbox.id.push(None),
        }
    }

    /// Tells the scale the memory's answer, if it has come, and gives the request with its result.
    pub(super) fn poll(&mut self, scale: &mut Scale) -> Option<(Request, Result<(), Refusal>)> {
        let id = self.mailbox.id.pop()?;
        scale.finish_weighing(id);
        Some((self.held.take()?, id.map(drop).ok_or(Refusal::NotRecorded)))
    }
}
