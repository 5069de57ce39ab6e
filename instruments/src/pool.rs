//! Long batches for the cyclic thread, which come back when their requests are finished.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use weigh_engine::settings::Group;
use weigh_engine::{Command, Origin};

use crate::link::{Batch, Reply, ScaleLink, post};

/// More than can wait for a stable weight.
const BATCHES: usize = 20;

pub(crate) struct BatchPool {
    places: [Mutex<Option<Batch>>; BATCHES],
    /// How many of those under way change the calibration.
    calibrating: AtomicUsize,
}

impl BatchPool {
    pub(crate) fn new(commands: usize) -> Self {
        let batch = |_| Mutex::new(Some(Batch::with_capacity(commands)));
        Self {
            places: std::array::from_fn(batch),
            calibrating: AtomicUsize::new(0),
        }
    }

    /// An empty batch, unless all are under way. It passes over a place that is locked.
    pub(crate) fn take(&self) -> Option<Batch> {
        self.places
            .iter()
            .find_map(|place| place.try_lock().ok()?.take())
    }

    /// Sends a batch that was taken, unless it is empty.
    pub(crate) fn post(self: &Arc<Self>, scale: &dyn ScaleLink, origin: Origin, batch: Batch) {
        if batch.is_empty() {
            return self.put_back(batch);
        }
        self.calibrating
            .fetch_add(calibrates(&batch).into(), Ordering::AcqRel);
        post(scale, origin, batch, Reply::Pool(Arc::clone(self)));
    }

    /// Whether the next snapshot may lack a change of the calibration that was posted.
    pub(crate) fn is_calibrating(&self) -> bool {
        self.calibrating.load(Ordering::Acquire) > 0
    }

    /// There is an empty place for each batch that is out, but another thread may be looking at it.
    pub(crate) fn put_back(&self, mut batch: Batch) {
        self.calibrating
            .fetch_sub(calibrates(&batch).into(), Ordering::AcqRel);
        batch.clear();
        let places = || self.places.iter();
        let free = places().filter_map(|place| place.try_lock().ok());
        let waited_for = places().filter_map(|place| place.lock().ok());
        if let Some(mut place) = free.chain(waited_for).find(|place| place.is_none()) {
            *place = Some(batch);
        }
    }
}

fn calibrates(batch: &[Command]) -> bool {
    batch
        .iter()
        .any(|command| command.group() == Some(Group::Calibration))
}
