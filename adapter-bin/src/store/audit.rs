//! The log of protected changes: one JSON object a line, in two files of bounded size.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::time::SystemTime;

use instruments::Dictionary;
use serde::Serialize;
use tracing::{error, info};
use weigh_engine::settings::Group;
use weigh_engine::{Command, Origin, Snapshot};

use super::directory::Directory;

const FORMAT: u32 = 1;
const CURRENT_FILE: &str = "audit.jsonl";
const PREVIOUS_FILE: &str = "audit.previous.jsonl";
/// About 2000 entries.
const MAX_FILE_BYTES: u64 = 256 * 1024;

#[derive(Debug, Serialize)]
pub(super) struct Entry {
    format: u32,
    time: String,
    origin: String,
    action: &'static str,
    parameter: &'static str,
    old: i32,
    new: i32,
}

impl Entry {
    fn new(
        origin: Origin,
        action: &'static str,
        parameter: &'static str,
        old: i32,
        new: i32,
    ) -> Self {
        // A clock before 1970 has no RFC 3339 form in this crate.
        let now = SystemTime::now().max(SystemTime::UNIX_EPOCH);
        let time = humantime::format_rfc3339_seconds(now).to_string();
        Self {
            format: FORMAT,
            time,
            origin: origin.to_string(),
            action,
            parameter,
            old,
            new,
        }
    }

    pub(super) fn access_code(origin: Origin, action: &'static str, old: u16, new: u16) -> Self {
        Self::new(origin, action, "TAC", old.into(), new.into())
    }
}

/// One entry for each protected parameter that changed, and one for each protected save.
pub(super) fn entries(
    dictionary: &Dictionary,
    origin: Origin,
    commands: &[Command],
    before: &Snapshot,
    after: &Snapshot,
) -> Vec<Entry> {
    let action = if commands.contains(&Command::Restart) {
        "restart"
    } else {
        "change"
    };
    let changes = dictionary.protected_changes(before, after).into_iter();
    let changes =
        changes.map(|change| Entry::new(origin, action, change.letters, change.old, change.new));
    let saves = commands.iter().filter_map(|command| match command {
        Command::Save(Group::Calibration) => Some("save calibration"),
        Command::SaveUserSetup => Some("save user setup"),
        Command::RestoreUserSetup => Some("restore user setup"),
        Command::FactoryDefaults => Some("factory defaults"),
        _ => None,
    });
    let saves = saves
        .map(|action| Entry::access_code(origin, action, before.access_code, after.access_code));
    changes.chain(saves).collect()
}

/// The change has been made by now, so a failure can only be reported.
pub(super) fn append(directory: &Directory, entries: &[Entry]) {
    for Entry {
        origin,
        action,
        parameter,
        old,
        new,
        ..
    } in entries
    {
        info!("{action} from {origin}: {parameter} {old} -> {new}");
    }
    if !entries.is_empty()
        && let Err(cause) = write(directory, entries)
    {
        error!(
            "cannot add to the audit log in {}: {cause}",
            directory.path().display()
        );
    }
}

fn write(directory: &Directory, entries: &[Entry]) -> io::Result<()> {
    let path = directory.path().join(CURRENT_FILE);
    if fs::metadata(&path).is_ok_and(|file| file.len() >= MAX_FILE_BYTES) {
        fs::rename(&path, directory.path().join(PREVIOUS_FILE))?;
    }
    let mut file = OpenOptions::new()
        .read(true)
        .append(true)
        .create(true)
        .open(&path)?;
    let length = file.metadata()?.len();
    let mut last_byte = [b'\n'];
    file.read_at(&mut last_byte, length.saturating_sub(1))?;
    // A line that a cut left unfinished must not swallow the next.
    let mut lines = if last_byte == [b'\n'] {
        Vec::new()
    } else {
        vec![b'\n']
    };
    for entry in entries {
        serde_json::to_writer(&mut lines, entry)?;
        lines.push(b'\n');
    }
    file.write_all(&lines)?;
    file.sync_data()?;
    if length == 0 {
        directory.sync()
    } else {
        Ok(())
    }
}
