//! The log of protected changes: one JSON object a line, in two files of bounded size.

mod entry;

use std::fs;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::{Deserialize, Serialize};
use tracing::info;

use super::{Directory, Trouble, disk};
use entry::ACCESS_CODE;
pub(super) use entry::{Entry, entries, now};

const CURRENT_FILE: &str = "audit.jsonl";
const PREVIOUS_FILE: &str = "audit.previous.jsonl";
/// About 2000 entries.
const MAX_FILE_BYTES: u64 = 256 * 1024;
/// So many entries wait for a failing disk. Older ones are left to the node's own log.
const MAX_OWED: usize = 1000;

/// An entry as it is read back.
#[derive(Serialize, Deserialize)]
pub(crate) struct AuditRecord {
    time: String,
    origin: String,
    action: String,
    parameter: String,
    old: i32,
    new: i32,
}

pub(super) struct AuditLog {
    directory: PathBuf,
    /// Their changes have been made, and the disk has not taken them yet.
    owed: Vec<Entry>,
    trouble: Trouble,
}

impl AuditLog {
    pub(super) fn new(directory: &Directory) -> Self {
        Self {
            directory: directory.path().to_owned(),
            owed: Vec::new(),
            trouble: Trouble::default(),
        }
    }

    /// Writes these after any that are owed. The changes stand by now, so it cannot refuse them.
    pub(super) fn add(&mut self, entries: impl IntoIterator<Item = Entry>) {
        let entries = entries.into_iter().inspect(|entry| info!("{entry}"));
        self.owed.extend(entries);
        if let Err(cause) = self.flush() {
            self.trouble.report(format!("{cause:#}"));
            self.owed.drain(..self.owed.len().saturating_sub(MAX_OWED));
        }
    }

    pub(super) fn is_behind(&self) -> bool {
        !self.owed.is_empty()
    }

    pub(super) fn flush(&mut self) -> anyhow::Result<()> {
        if self.is_behind() {
            let shown = self.directory.display();
            let written = append(&self.directory, &self.owed);
            written.with_context(|| format!("cannot add to the audit log in {shown}"))?;
            self.owed.clear();
        }
        Ok(())
    }

    /// The access code as the log last shows it. None if the log cannot tell.
    pub(super) fn access_code(&self) -> Option<u16> {
        let found = newest(&self.directory, 1, |it| it.parameter == ACCESS_CODE).ok()?;
        match found.first() {
            Some(record) => record.new.try_into().ok(),
            None => (!self.directory.join(PREVIOUS_FILE).exists()).then_some(0),
        }
    }
}

fn append(directory: &Path, entries: &[Entry]) -> io::Result<()> {
    let path = directory.join(CURRENT_FILE);
    if fs::metadata(&path).is_ok_and(|file| file.len() >= MAX_FILE_BYTES) {
        fs::rename(&path, directory.join(PREVIOUS_FILE))?;
    }
    let file = disk::open_or_create(&path)?;
    disk::extend(&file, |length| {
        let mut last_byte = [b'\n'];
        file.read_at(&mut last_byte, length.saturating_sub(1))?;
        let mut lines = Vec::new();
        // A line that a cut left unfinished must not swallow the next.
        if last_byte != [b'\n'] {
            lines.push(b'\n');
        }
        for entry in entries {
            serde_json::to_writer(&mut lines, entry)?;
            lines.push(b'\n');
        }
        file.write_all_at(&lines, length)
    })
}

/// Newest first, without the lines that a cut has torn.
pub(crate) fn newest_audit_records(
    directory: &Directory,
    limit: usize,
) -> io::Result<Vec<AuditRecord>> {
    newest(directory.path(), limit, |_| true)
}

fn newest(
    directory: &Path,
    limit: usize,
    is_wanted: fn(&AuditRecord) -> bool,
) -> io::Result<Vec<AuditRecord>> {
    let read = |name| disk::read(&directory.join(name)).map(Option::unwrap_or_default);
    let (current, mut previous) = (read(CURRENT_FILE)?, read(PREVIOUS_FILE)?);
    // The current file may have become the previous one between the two reads.
    if !current.is_empty() && previous.starts_with(&current) {
        previous.clear();
    }
    let lines = [&current, &previous]
        .into_iter()
        .flat_map(|file| file.rsplit(|&byte| byte == b'\n'));
    let records = lines.filter_map(|line| serde_json::from_slice(line).ok());
    Ok(records.filter(is_wanted).take(limit).collect())
}
