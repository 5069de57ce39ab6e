//! Adds records to the memory.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::SystemTime;

use instruments::AlibiRecord;
use weigh_engine::Weighing;

use super::files::FILE_RECORDS;
use super::record::Stored;
use super::{AlibiMemory, Entry};
use crate::store::disk;

pub(super) struct Writer {
    pub(super) memory: Arc<AlibiMemory>,
    /// Whether the file of the next record is known to be durable in its directory.
    is_prepared: bool,
    marker: Option<u64>,
}

impl Writer {
    pub(super) fn new(memory: Arc<AlibiMemory>) -> Self {
        Self {
            memory,
            is_prepared: false,
            marker: None,
        }
    }

    /// Returns the record as a lookup will, once it is durable. A failure uses up no id.
    pub(super) fn append(
        &mut self,
        time: SystemTime,
        scale: u8,
        weighing: Weighing,
    ) -> io::Result<AlibiRecord> {
        let number = self.memory.held().end;
        let stored = Stored {
            number,
            time,
            scale,
            weighing,
        };
        let bytes = stored.encode().unwrap_or_default();
        let Entry::Sound(record) = self.memory.entry(number, &bytes) else {
            return Err(io::Error::other("the format cannot hold this weighing"));
        };

        let (path, offset) = self.memory.files.place(number);
        if !std::mem::take(&mut self.is_prepared) || offset == 0 {
            self.prepare(&path)?;
        }
        // Opened each time, so that nothing is acknowledged into a file that has been removed.
        let file = OpenOptions::new().write(true).open(path)?;
        disk::extend(&file, |_| file.write_all_at(&bytes, offset))?;
        self.is_prepared = true;
        self.memory.next.store(number + 1, Ordering::Release);
        self.mark(number + 1);
        Ok(record)
    }

    /// Makes the file durable, and removes those of which no record is held any more.
    fn prepare(&mut self, path: &Path) -> io::Result<()> {
        let files = &self.memory.files;
        match fs::create_dir(files.path()) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {}
            made => made?,
        }
        let (listing, oldest) = (files.list()?, self.memory.held().start);
        self.marker = listing.marker;
        disk::open_or_create(path)?;
        disk::sync_name(files.path())?;
        for first in listing.firsts {
            if first + FILE_RECORDS <= oldest {
                // One that stays only takes up room, until the next try.
                let _ = fs::remove_file(files.place(first).0);
            }
        }
        Ok(())
    }

    /// The record is durable by now and the marker only repeats that, so it needs no sync, and a
    /// failure here must not fail the record.
    fn mark(&mut self, next: u64) {
        let files = &self.memory.files;
        let old = self.marker.map(|old| files.marker(old));
        if disk::move_marker(old.as_deref(), &files.marker(next)).is_ok() {
            self.marker = Some(next);
        }
    }
}
