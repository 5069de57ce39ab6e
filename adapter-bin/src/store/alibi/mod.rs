//! The alibi memory: files of fixed-size records that only grow. docs/alibi.md describes it.

mod files;
mod keeper;
mod record;
#[cfg(test)]
mod tests;
mod writer;

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::Context;
use instruments::{AlibiRecord, AlibiSize, Profile};

use files::{FILE_RECORDS, Files};
pub(crate) use keeper::AlibiThread;
pub(super) use record::unit_code;
use record::{RECORD_BYTES, Stored};

/// What the memory holds for an id that it has given out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    Sound(AlibiRecord),
    Damaged { id: u32 },
}

/// Any thread may read it, while one [adds to it](writer::Writer).
#[derive(Debug)]
pub(crate) struct AlibiMemory {
    files: Files,
    size: AlibiSize,
    /// The number of the next record. All before it are durable.
    next: AtomicU64,
}

impl AlibiMemory {
    /// None for a profile without one. It reads no record and writes nothing.
    pub(crate) fn of(profile: Profile, state_dir: &Path) -> anyhow::Result<Option<Self>> {
        // Ids mean something else under another profile.
        let path = state_dir.join(format!("alibi-{}", profile.name()));
        let open = |size| Self::open(&path, size);
        profile.alibi().map(open).transpose()
    }

    fn open(path: &Path, size: AlibiSize) -> anyhow::Result<Self> {
        let files = Files(path.to_owned());
        let next = files.list().and_then(|listing| files.next_number(&listing));
        let next = next.with_context(|| format!("cannot open {}", path.display()))?;
        Ok(Self {
            files,
            size,
            next: next.into(),
        })
    }

    pub(crate) fn size(&self) -> AlibiSize {
        self.size
    }

    /// The numbers of the records that can be looked up. Unlike ids, numbers never wrap.
    pub(crate) fn held(&self) -> Range<u64> {
        let next = self.next.load(Ordering::Acquire);
        next.saturating_sub(self.size.records().into())..next
    }

    pub(crate) fn count(&self) -> u64 {
        let held = self.held();
        held.end - held.start
    }

    /// One read, however full the memory is. None if it holds no such id.
    pub(crate) fn look_up(&self, id: u32) -> io::Result<Option<Entry>> {
        let (id, ids) = (u64::from(id), u64::from(self.size.ids()));
        let rounds = self.held().end.checked_sub(id + 1).map(|it| it / ids);
        match rounds.filter(|_| id < ids).map(|it| it * ids + id) {
            Some(number) => Ok(self.read(number..number + 1)?.pop()),
            None => Ok(None),
        }
    }

    /// Those of these records that are held, oldest first.
    pub(crate) fn read(&self, numbers: Range<u64>) -> io::Result<Vec<Entry>> {
        let held = self.held();
        let (start, end) = (numbers.start.max(held.start), numbers.end.min(held.end));
        let mut bytes = Vec::new();
        let mut first = start;
        while first < end {
            let count = (end - first).min(FILE_RECORDS - first % FILE_RECORDS);
            self.read_from_one_file(first, count, &mut bytes)?;
            first += count;
        }
        // The file of the oldest may have been removed meanwhile, which is no damage.
        let oldest = self.held().start;
        let records = (start..).zip(bytes.chunks(RECORD_BYTES));
        Ok(records
            .filter(|(number, _)| *number >= oldest)
            .map(|(number, bytes)| self.entry(number, bytes))
            .collect())
    }

    /// Zeros stand for what is missing, and fail their checksum.
    fn read_from_one_file(&self, first: u64, count: u64, bytes: &mut Vec<u8>) -> io::Result<()> {
        let (path, offset) = self.files.place(first);
        let content: Box<dyn Read> = match File::open(path) {
            Ok(mut file) => file.seek(SeekFrom::Start(offset)).map(|_| Box::new(file))?,
            Err(cause) if cause.kind() == ErrorKind::NotFound => Box::new(io::empty()),
            Err(cause) => return Err(cause),
        };
        let length = count * RECORD_BYTES as u64;
        let mut padded = content.chain(io::repeat(0)).take(length);
        padded.read_to_end(bytes).map(drop)
    }

    fn entry(&self, number: u64, bytes: &[u8]) -> Entry {
        let id = u32::try_from(number % u64::from(self.size.ids())).unwrap_or(u32::MAX);
        match Stored::decode(bytes).filter(|stored| stored.number == number) {
            Some(it) => Entry::Sound(AlibiRecord::new(id, it.time, it.scale, it.weighing)),
            None => Entry::Damaged { id },
        }
    }
}
