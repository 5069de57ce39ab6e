//! A directory that this process holds alone, and whose files change atomically.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail};
use nix::errno::Errno;
use nix::fcntl::{Flock, FlockArg};
use tracing::error;

use super::disk;
use super::record::{self, DecodeError, Record};

/// How many damaged copies of one file are kept. The last is replaced by any further one.
const MAX_DAMAGED_COPIES: u32 = 100;

pub(crate) enum Loaded<R> {
    Missing,
    Found(R),
    /// It has been reported, and a copy kept.
    Damaged,
}

#[derive(Debug)]
pub(crate) struct Directory {
    path: PathBuf,
    /// Locking the directory itself needs no write, so it works on a read-only disk too.
    _lock: Flock<File>,
}

impl Directory {
    pub(crate) fn open(path: &Path) -> anyhow::Result<Self> {
        let shown = path.display();
        let file = create_durably(path)
            .and_then(|()| File::open(path))
            .with_context(|| format!("cannot open the state directory {shown}"))?;
        let lock = Flock::lock(file, FlockArg::LockExclusiveNonblock).map_err(|(_, cause)| match cause {
            Errno::EWOULDBLOCK => {
                anyhow!("the state directory {shown} is in use by another node; give each its own --state-dir")
            }
            cause => anyhow!("cannot lock the state directory {shown}: {cause}"),
        })?;
        // A node that was killed may have left names that show, but that a cut would still lose.
        // Where this fails, so will each save, and say why.
        let _ = disk::sync(path).and_then(|()| disk::sync_name(path));
        Ok(Self {
            path: path.to_owned(),
            _lock: lock,
        })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Fails for a file that cannot be read or is of a later release: neither is ours to replace.
    pub(crate) fn load<R: Record>(&self) -> anyhow::Result<Loaded<R>> {
        let path = self.path.join(R::FILE);
        let read = disk::read(&path).with_context(|| format!("cannot read {}", path.display()));
        let Some(bytes) = read? else {
            return Ok(Loaded::Missing);
        };
        match record::decode(&bytes) {
            Ok(record) => Ok(Loaded::Found(record)),
            Err(DecodeError::Newer(format)) => bail!(
                "{} has format {format}, which a later release wrote; this one reads up to {}",
                path.display(),
                R::FORMAT
            ),
            Err(DecodeError::Damaged(reason)) => {
                match keep_aside(&path, &bytes) {
                    Ok(copy) => error!(
                        "{} is damaged: {reason}; it is kept as {}",
                        path.display(),
                        copy.display()
                    ),
                    Err(cause) => error!(
                        "{} is damaged: {reason}; it cannot be kept aside: {cause}",
                        path.display()
                    ),
                }
                Ok(Loaded::Damaged)
            }
        }
    }

    /// Returns once the record is durable. A cut at any moment leaves the old one or the new.
    pub(crate) fn store<R: Record>(&self, record: &R) -> anyhow::Result<()> {
        let path = self.path.join(R::FILE);
        let stored = disk::replace(&path, &record::encode(record)?);
        stored.with_context(|| format!("cannot store {}", path.display()))
    }
}

/// A new directory is itself an entry in its parent, which a cut could lose with all in it.
fn create_durably(path: &Path) -> io::Result<()> {
    let path = std::path::absolute(path)?;
    let missing = path
        .ancestors()
        .take_while(|ancestor| !ancestor.exists())
        .count();
    fs::create_dir_all(&path)?;
    path.ancestors().take(missing).try_for_each(disk::sync_name)
}

/// Copies rather than moves: until its replacement is durable, the next start must find the damage.
fn keep_aside(path: &Path, damaged: &[u8]) -> io::Result<PathBuf> {
    let name = |number| path.with_extension(format!("damaged-{number}"));
    for copy in (1..MAX_DAMAGED_COPIES).map(name) {
        match disk::read(&copy) {
            // A full disk shows the same damage at every start.
            Ok(Some(kept)) if kept == damaged => return Ok(copy),
            Ok(None) => return duplicate(path, copy),
            _ => {}
        }
    }
    let last = name(MAX_DAMAGED_COPIES);
    let _ = fs::remove_file(&last);
    duplicate(path, last)
}

fn duplicate(path: &Path, copy: PathBuf) -> io::Result<PathBuf> {
    // A link needs no room on a full disk, but not every file system has links.
    fs::hard_link(path, &copy).or_else(|_| {
        fs::copy(path, &copy)?;
        disk::sync(&copy)
    })?;
    Ok(copy)
}
