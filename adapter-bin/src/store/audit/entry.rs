//! What the audit log says of a batch of commands.

use std::time::SystemTime;
use std::{fmt, iter};

use instruments::Dictionary;
use serde::Serialize;
use weigh_engine::settings::Group;
use weigh_engine::{Command, MAX_CHANNELS, Origin, Snapshot};

use crate::store::alibi::unit_code;

const FORMAT: u32 = 1;
pub(super) const ACCESS_CODE: &str = "TAC";
const CHANNEL_NAMES: [&str; MAX_CHANNELS] = ["channel 0", "channel 1", "channel 2", "channel 3"];

#[derive(Debug, Serialize)]
pub(in crate::store) struct Entry {
    format: u32,
    time: String,
    origin: String,
    action: &'static str,
    parameter: &'static str,
    old: i32,
    new: i32,
}

/// In RFC 3339.
pub(in crate::store) fn now() -> String {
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

    pub(in crate::store) fn access_code(
        origin: Origin,
        action: &'static str,
        old: u16,
        new: u16,
    ) -> Self {
        Self::new(origin, action, ACCESS_CODE, old.into(), new.into())
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} from {}: ", self.action, self.origin)?;
        write!(out, "{} {} -> {}", self.parameter, self.old, self.new)
    }
}

/// One entry for each protected parameter that changed, and one for each protected save.
pub(in crate::store) fn entries(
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
