//! The log of protected changes: one JSON object a line, in two files of bounded size.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::iter;
use std::os::unix::fs::FileExt;
use std::time::SystemTime;

use instruments::Dictionary;
use serde::{Deserialize, Serialize};
use tracing::{error, info};
use weigh_engine::settings::Group;
use weigh_engine::{Command, MAX_CHANNELS, Origin, Snapshot};

use super::alibi::unit_code;
use super::directory::{Directory, read_bounded};

const FORMAT: u32 = 1;
const CURRENT_FILE: &str = "audit.jsonl";
const PREVIOUS_FILE: &str = "audit.previous.jsonl";
const CHANNEL_NAMES: [&str; MAX_CHANNELS] = ["channel 0", "channel 1", "channel 2", "channel 3"];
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

/// In RFC 3339.
pub(super) fn now() -> String {
    // A clock before 1970 has no such form in this crate.
    let now = SystemTime::now().max(SystemTime::UNIX_EPOCH);
    humantime::format_rfc3339_seconds(now).to_string()
}

impl Entry {
    fn new(
        origin: Origin,
        action: &'static str,
        parameter: &'static str,
        old: i32,
        new: i32,
    ) -> Self {
        Self {
            format: FORMAT,
            time: now(),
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
    } else if commands.contains(&Command::CompleteRestore) {
        "restore"
    } else {
        "change"
    };
    let changes = dictionary.protected_changes(before, after).into_iter();
    let changes =
        changes.map(|change| Entry::new(origin, action, change.letters, change.old, change.new));
    let others = unit_and_channels(before)
        .zip(unit_and_channels(after))
        .filter(|(old, new)| old != new)
        .map(|((name, old), (_, new))| Entry::new(origin, action, name, old, new));
    let saves = commands.iter().filter_map(|command| match command {
        Command::Save(Group::Calibration) => Some("save calibration"),
        Command::SaveUserSetup => Some("save user setup"),
        Command::RestoreUserSetup => Some("restore user setup"),
        Command::FactoryDefaults => Some("factory defaults"),
        Command::CompleteRestore => Some("restore backup"),
        _ => None,
    });
    let saves = saves
        .map(|action| Entry::access_code(origin, action, before.access_code, after.access_code));
    changes.chain(others).chain(saves).collect()
}

/// These are protected too, though a dictionary need not have them.
fn unit_and_channels(scale: &Snapshot) -> impl Iterator<Item = (&'static str, i32)> {
    let unit = ("unit", unit_code(scale.settings.calibration.unit).into());
    let factors = scale.channels.factors().map(|it| it.map_or(0, |it| it.0));
    iter::once(unit).chain(CHANNEL_NAMES.into_iter().zip(factors))
}

/// Newest first, without the lines that a cut has torn.
pub(crate) fn newest_audit_records(
    directory: &Directory,
    limit: usize,
) -> io::Result<Vec<AuditRecord>> {
    let read = |name| match read_bounded(&directory.path().join(name)) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        read => read,
    };
    let (current, mut previous) = (read(CURRENT_FILE)?, read(PREVIOUS_FILE)?);
    // The current file may have become the previous one between the two reads.
    if !current.is_empty() && previous.starts_with(&current) {
        previous.clear();
    }
    let lines = [&current, &previous]
        .into_iter()
        .flat_map(|file| file.rsplit(|&byte| byte == b'\n'));
    Ok(lines
        .filter_map(|line| serde_json::from_slice(line).ok())
        .take(limit)
        .collect())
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
