//! Looks at a state directory without changing it.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, bail, ensure};
use instruments::Profile;
use nix::errno::Errno;
use nix::fcntl::{Flock, FlockArg};
use nix::unistd::{AccessFlags, access};

use super::alibi::AlibiMemory;
use super::disk;
use super::record::{self, DecodeError, Record};
use super::scale::{StoredScale, find_marker, scale_path};

/// Whether a running node holds the directory.
pub(crate) fn is_in_use(path: &Path) -> bool {
    path.is_dir()
        && File::open(path).is_ok_and(|file| {
            let lock = Flock::lock(file, FlockArg::LockSharedNonblock);
            matches!(lock, Err((_, Errno::EWOULDBLOCK)))
        })
}

/// Says what a node would find there, or why it could not weigh or save.
pub(crate) fn probe(path: &Path, profile: Profile) -> anyhow::Result<String> {
    let finding = probe_scale(path, profile)?;
    for index in 1..profile.scales() {
        probe_scale(&scale_path(path, index), profile)?;
    }
    Ok(match AlibiMemory::of(profile, path)? {
        Some(alibi) => format!("{finding}; {} alibi records", alibi.count()),
        None => finding,
    })
}

fn probe_scale(path: &Path, profile: Profile) -> anyhow::Result<String> {
    let path = std::path::absolute(path)?;
    let shown = path.display();
    let existing = path.ancestors().find(|it| it.exists()).unwrap_or(&path);
    ensure!(
        existing.is_dir(),
        "{} is not a directory",
        existing.display()
    );
    access(existing, AccessFlags::W_OK | AccessFlags::X_OK)
        .with_context(|| format!("this user cannot write to {}", existing.display()))?;
    if existing != path {
        return Ok(format!("{shown} will be made at the first start"));
    }
    let file = path.join(StoredScale::FILE);
    let name = file.display();
    let Some(bytes) = disk::read(&file).with_context(|| format!("cannot read {name}"))? else {
        ensure!(
            find_marker(&path)?.is_none(),
            "{name} is lost; restore it or calibrate again"
        );
        return Ok(format!("{shown} holds no saved settings yet"));
    };
    match record::decode::<StoredScale>(&bytes) {
        Ok(stored) => {
            stored.ensure_profile(profile, &path)?;
            Ok(format!("{shown} holds sound settings"))
        }
        Err(DecodeError::Newer(format)) => bail!("{name} has format {format}, of a later release"),
        Err(DecodeError::Damaged(reason)) => {
            bail!("{name} is damaged: {reason}; restore it or calibrate again")
        }
    }
}
