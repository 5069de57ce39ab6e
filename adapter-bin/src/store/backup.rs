//! The file in which users carry a scale's saved settings.

use anyhow::{Context, ensure};
use instruments::Profile;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use weigh_engine::Snapshot;
use weigh_engine::settings::Settings;

use super::audit::now;

/// Raise it when older releases could not read what this one writes, and keep a fixture.
const FORMAT: u64 = 1;

/// Only the format, the profile and the settings are restored. The rest tells files apart.
#[derive(Serialize)]
pub(crate) struct Backup {
    format: u64,
    profile: &'static str,
    version: &'static str,
    time: String,
    serial: u32,
    access_code: u16,
    settings: Settings,
}

impl Backup {
    pub(crate) fn of(profile: Profile, serial: u32, scale: &Snapshot) -> Self {
        Self {
            format: FORMAT,
            profile: profile.name(),
            version: env!("CARGO_PKG_VERSION"),
            time: now(),
            serial,
            access_code: scale.access_code,
            settings: scale.saved,
        }
    }

    /// The settings in a file, if they are sound and for this profile.
    pub(crate) fn settings_in(file: &Value, profile: Profile) -> anyhow::Result<Settings> {
        const NO_BACKUP: &str = "this is not a whole backup; choose a file that a node has given";
        let format = file
            .get("format")
            .and_then(Value::as_u64)
            .context(NO_BACKUP)?;
        ensure!(
            format <= FORMAT,
            "the backup has format {format}, and this release reads up to {FORMAT}; update the node"
        );
        let theirs = file
            .get("profile")
            .and_then(Value::as_str)
            .context(NO_BACKUP)?;
        ensure!(
            theirs == profile.name(),
            "the backup is of profile {theirs:?}, and this node runs {}; restore it on a node with that profile",
            profile.name()
        );
        // What is missing takes its default, and a default calibration would weigh wrongly.
        file.pointer("/settings/calibration/curve")
            .context(NO_BACKUP)?;
        let settings =
            Settings::deserialize(file.get("settings").context(NO_BACKUP)?).context(NO_BACKUP)?;
        settings.validate().context(NO_BACKUP)?;
        ensure!(
            !settings.calibration.curve.is_lost(),
            "the backup holds no calibration; choose an earlier one"
        );
        Ok(settings)
    }
}
