//! The few ways in which files change, and what a failure of each leaves behind.
//!
//! A write or a rename shows at once, to the next start too, even if its sync then fails. So what
//! is reported as failed has to be taken back.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

/// A record is a few kilobytes. Of a larger file only this much is read, which fails its checksum.
const MAX_READ_BYTES: u64 = 1 << 20;

/// None if there is no such file.
pub(super) fn read(path: &Path) -> io::Result<Option<Vec<u8>>> {
    read_up_to(MAX_READ_BYTES, path)
}

pub(super) fn read_up_to(limit: u64, path: &Path) -> io::Result<Option<Vec<u8>>> {
    let file = match File::open(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
        file => file?,
    };
    let mut bytes = Vec::new();
    file.take(limit).read_to_end(&mut bytes)?;
    Ok(Some(bytes))
}

/// Makes the content of a file durable, or the names in a directory.
pub(super) fn sync(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}

/// Makes the name of a file or a directory durable.
pub(super) fn sync_name(path: &Path) -> io::Result<()> {
    std::path::absolute(path)?.parent().map_or(Ok(()), sync)
}

/// A cut at any moment leaves the old content or the new, and a failure leaves the old.
pub(super) fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let draft = path.with_extension("new");
    let write = || {
        let mut file = File::create(&draft)?;
        file.write_all(content)?;
        file.sync_all()?;
        rename_durably(&draft, path)
    };
    // On a full disk a half-written draft would only take up room.
    write().inspect_err(|_| drop(fs::remove_file(&draft)))
}

fn rename_durably(draft: &Path, path: &Path) -> io::Result<()> {
    // With a second name, the old file can come back without room or a sync that works.
    let old = path.with_extension("old");
    let _ = fs::remove_file(&old);
    let kept = fs::hard_link(path, &old);
    let take_back = |cause: io::Error| {
        let undone = match kept {
            Ok(()) => fs::rename(&old, path),
            Err(absence) if absence.kind() == ErrorKind::NotFound => fs::remove_file(path),
            Err(no_link) => Err(no_link),
        };
        let _ = sync_name(path);
        match undone {
            Ok(()) => cause,
            Err(obstacle) => io::Error::other(format!(
                "{cause}; the next start may find the new content, since it cannot be taken back: {obstacle}"
            )),
        }
    };
    let outcome = fs::rename(draft, path).and_then(|()| sync_name(path).map_err(take_back));
    let _ = fs::remove_file(&old);
    outcome
}

/// Opens a file for [`extend`], and makes it if need be. Its name is durable before it has content.
pub(super) fn open_or_create(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    let file = options.read(true).write(true).create(true).open(path)?;
    if file.metadata()?.len() == 0 {
        sync_name(path)?;
    }
    Ok(file)
}

/// Makes durable what `write` adds to a file of the length that it is given, or cuts that off again.
pub(super) fn extend(file: &File, write: impl FnOnce(u64) -> io::Result<()>) -> io::Result<()> {
    let length = file.metadata()?.len();
    let written = write(length).and_then(|()| file.sync_data());
    written.inspect_err(|_| drop(file.set_len(length).and_then(|()| file.sync_data())))
}

/// A marker is an empty file whose name holds a number. A name outlasts damage to the contents of
/// files, so a counter can go on from there instead of going back.
pub(super) fn move_marker(old: Option<&Path>, new: &Path) -> io::Result<()> {
    match old.map(|old| fs::rename(old, new)) {
        Some(Ok(())) => Ok(()),
        _ => File::create(new).map(drop),
    }
}
