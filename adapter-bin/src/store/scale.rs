//! The scale's memory on disk.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, ensure};
use instruments::Profile;
use serde::{Deserialize, Serialize};
use tracing::{error, warn};
use weigh_engine::settings::Settings;
use weigh_engine::{Command, Memory, Origin, Snapshot};

use super::audit::{self, AuditLog, Entry};
use super::directory::{Directory, Loaded};
use super::disk;
use super::record::Record;

/// The [marker](disk::move_marker) of the access code.
const MARKER_PREFIX: &str = "tac-";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StoredScale {
    profile: String,
    memory: Memory,
}

impl StoredScale {
    pub(super) fn ensure_profile(&self, profile: Profile, directory: &Path) -> anyhow::Result<()> {
        ensure!(
            self.profile == profile.name(),
            "{} holds the settings of profile {:?}; give profile {} its own --state-dir",
            directory.display(),
            self.profile,
            profile.name()
        );
        Ok(())
    }
}

impl Record for StoredScale {
    const FILE: &str = "scale.state";
    const FORMAT: u32 = 3;

    fn check(&self) -> Result<(), String> {
        self.memory
            .validate()
            .map_err(|refusal| refusal.to_string())
    }
}

pub(crate) struct ScaleStore {
    directory: Arc<Directory>,
    profile: Profile,
    marker: Option<u16>,
    audit: AuditLog,
}

impl ScaleStore {
    /// Opens the store, and returns the memory to start from.
    pub(crate) fn open(
        directory: Arc<Directory>,
        profile: Profile,
        factory: &Settings,
    ) -> anyhow::Result<(Self, Memory)> {
        let shown = directory.path().display().to_string();
        let marker =
            find_marker(directory.path()).with_context(|| format!("cannot list {shown}"))?;
        let loaded = directory.load::<StoredScale>()?;
        let mut store = Self {
            audit: AuditLog::new(&directory),
            directory,
            profile,
            marker,
        };
        let last_code = marker.unwrap_or(0);
        let next_code = last_code.saturating_add(1);

        let (memory, action) = match loaded {
            Loaded::Missing if marker.is_none() => return Ok((store, Memory::new(factory))),
            Loaded::Missing | Loaded::Damaged => {
                error!(
                    "the settings in {shown} are lost; the weight is invalid until the scale is \
                     calibrated or {} is restored",
                    StoredScale::FILE
                );
                (Memory::lost(factory, next_code), "settings lost")
            }
            Loaded::Found(stored) => {
                stored.ensure_profile(profile, store.directory.path())?;
                let mut memory = stored.memory;
                if memory.access_code >= last_code {
                    store.complete_last_save(memory.access_code);
                    return Ok((store, memory));
                }
                warn!(
                    "the settings in {shown} are an older copy; the access code becomes {next_code}"
                );
                memory.access_code = next_code;
                (memory, "older settings restored")
            }
        };
        if let Err(cause) = store.save(&memory) {
            error!("{cause:#}");
        }
        let entry = Entry::access_code(Origin::Local, action, last_code, next_code);
        store.audit.add([entry]);
        Ok((store, memory))
    }

    /// A cut may have come after the memory, and before its marker or its audit entry.
    fn complete_last_save(&mut self, code: u16) {
        self.mark(code);
        if let Some(logged) = self.audit.access_code().filter(|&logged| logged < code) {
            let entry = Entry::access_code(Origin::Local, "found at start", logged, code);
            self.audit.add([entry]);
        }
    }

    /// Returns once the memory is durable.
    pub(crate) fn save(&mut self, memory: &Memory) -> anyhow::Result<()> {
        // Changes that the audit log still lacks must not become the saved calibration.
        if memory.access_code != self.marker.unwrap_or(0) {
            self.audit.flush()?;
        }
        self.directory.store(&StoredScale {
            profile: self.profile.name().to_owned(),
            memory: *memory,
        })?;
        self.mark(memory.access_code);
        Ok(())
    }

    /// Records what a batch of commands did to the protected parameters.
    pub(crate) fn audit(
        &mut self,
        origin: Origin,
        commands: &[Command],
        before: &Snapshot,
        after: &Snapshot,
    ) {
        let entries = audit::entries(self.profile.dictionary(), origin, commands, before, after);
        self.audit.add(entries);
    }

    /// Offers the disk the audit entries that it has refused, and says whether some still wait.
    pub(crate) fn retry_audit(&mut self) -> bool {
        self.audit.add([]);
        self.audit.is_behind()
    }

    /// The memory is durable by now, so a failure here must not fail the save.
    fn mark(&mut self, code: u16) {
        if self.marker == Some(code) {
            return;
        }
        let path = |code| self.directory.path().join(format!("{MARKER_PREFIX}{code}"));
        let (old, new) = (self.marker.map(path), path(code));
        match disk::move_marker(old.as_deref(), &new).and_then(|()| disk::sync_name(&new)) {
            Ok(()) => self.marker = Some(code),
            Err(cause) => warn!("cannot store {}: {cause}", new.display()),
        }
    }
}

/// Where the scale with this index keeps its files: the first in the state directory itself.
pub(super) fn scale_path(state_dir: &Path, index: usize) -> PathBuf {
    match index {
        0 => state_dir.to_owned(),
        _ => state_dir.join(format!("scale-{}", index + 1)),
    }
}

/// The directory of each of so many scales.
pub(crate) fn scale_directories(
    state_dir: &Arc<Directory>,
    scales: usize,
) -> anyhow::Result<Vec<Arc<Directory>>> {
    let open = |index| match index {
        0 => Ok(Arc::clone(state_dir)),
        _ => Directory::open(&scale_path(state_dir.path(), index)).map(Arc::new),
    };
    (0..scales).map(open).collect()
}

pub(super) fn find_marker(directory: &Path) -> io::Result<Option<u16>> {
    fs::read_dir(directory)?.try_fold(None, |highest, entry| {
        let name = entry?.file_name();
        let code = name
            .to_str()
            .and_then(|name| name.strip_prefix(MARKER_PREFIX)?.parse().ok());
        Ok(highest.max(code))
    })
}
