//! A directory that this process holds alone, and whose files change atomically.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail};
use nix::errno::Errno;
use nix::fcntl::{Flock, FlockArg};
use tracing::error;

use super::record::{self, DecodeError, Record};

/// A record is a few kilobytes. Of a larger file only this much is read, which fails its checksum.
const MAX_RECORD_BYTES: u64 = 1 << 20;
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
    handle: Flock<File>,
}

impl Directory {
    pub(crate) fn open(path: &Path) -> anyhow::Result<Self> {
        let shown = path.display();
        let file = create_durably(path)
            .and_then(|()| File::open(path))
            .with_context(|| format!("cannot open the state directory {shown}"))?;
        let handle = Flock::lock(file, FlockArg::LockExclusiveNonblock).map_err(|(_, cause)| match cause {
            Errno::EWOULDBLOCK => {
                anyhow!("the state directory {shown} is in use by another node; give each its own --state-dir")
            }
            cause => anyhow!("cannot lock the state directory {shown}: {cause}"),
        })?;
        Ok(Self {
            path: path.to_owned(),
            handle,
        })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Fails for a file that cannot be read or is of a later release: neither is ours to replace.
    pub(crate) fn load<R: Record>(&self) -> anyhow::Result<Loaded<R>> {
        let path = self.path.join(R::FILE);
        let bytes = match read_bounded(&path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(Loaded::Missing),
            read => read.with_context(|| format!("cannot read {}", path.display()))?,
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
        let draft = path.with_extension("new");
        let write = || {
            let mut file = File::create(&draft)?;
            file.write_all(&record::encode(record)?)?;
            file.sync_all()?;
            fs::rename(&draft, &path)?;
            self.sync()
        };
        write().with_context(|| {
            // On a full disk a half-written draft would only take up room.
            let _ = fs::remove_file(&draft);
            format!("cannot store {}", path.display())
        })
    }

    /// Makes the creation and renaming of files durable.
    pub(super) fn sync(&self) -> io::Result<()> {
        self.handle.sync_all()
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
    path.ancestors()
        .skip(1)
        .take(missing)
        .try_for_each(|parent| File::open(parent)?.sync_all())
}

pub(super) fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(MAX_RECORD_BYTES)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Copies rather than moves: until its replacement is durable, the next start must find the damage.
fn keep_aside(path: &Path, damaged: &[u8]) -> io::Result<PathBuf> {
    let name = |number| path.with_extension(format!("damaged-{number}"));
    for copy in (1..MAX_DAMAGED_COPIES).map(name) {
        match read_bounded(&copy) {
            // A full disk shows the same damage at every start.
            Ok(kept) if kept == damaged => return Ok(copy),
            Err(cause) if cause.kind() == ErrorKind::NotFound => return duplicate(path, copy),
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
        File::open(&copy)?.sync_all()
    })?;
    Ok(copy)
}
