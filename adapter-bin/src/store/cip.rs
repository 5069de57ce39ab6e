//! The non-volatile attributes of the CIP objects.

use std::io;
use std::sync::Arc;

use cip_objects::settings::{Settings, Storage, StoredSettings};
use tracing::{error, warn};

use super::directory::{Directory, Loaded};
use super::record::Record;

impl Record for Settings {
    const FILE: &str = "cip.state";
    const FORMAT: u32 = 1;

    fn check(&self) -> Result<(), String> {
        self.validate().map_err(|invalid| invalid.to_string())
    }
}

struct CipStorage(Arc<Directory>);

impl Storage for CipStorage {
    async fn store(&self, settings: &Settings) -> io::Result<()> {
        let (directory, settings) = (Arc::clone(&self.0), settings.clone());
        let stored = tokio::task::spawn_blocking(move || directory.store(&settings)).await?;
        stored.map_err(|cause| io::Error::other(format!("{cause:#}")))
    }
}

/// The stored attributes, or their defaults. Changes go back to `directory`.
pub(crate) fn cip_settings(directory: &Arc<Directory>) -> anyhow::Result<StoredSettings> {
    let settings = match directory.load()? {
        Loaded::Found(settings) => settings,
        Loaded::Missing => Settings::default(),
        Loaded::Damaged => {
            warn!("the stored EtherNet/IP attributes are back at their defaults");
            if let Err(cause) = directory.store(&Settings::default()) {
                error!("{cause:#}");
            }
            Settings::default()
        }
    };
    Ok(StoredSettings::new(
        settings,
        CipStorage(Arc::clone(directory)),
    ))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use tempfile::TempDir;

    use super::*;
    use crate::store::tests::assert_every_cut_is_damage;

    const CIP_1: &str = include_str!("../../tests/fixtures/cip-1.state");

    fn start_on(content: &str) -> (Settings, TempDir) {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("cip.state"), content).unwrap();
        let directory = Arc::new(Directory::open(folder.path()).unwrap());
        (cip_settings(&directory).unwrap().get(), folder)
    }

    #[test]
    fn format_1_is_read() {
        let mut expected = Settings::default();
        (expected.qos.scheduled, expected.qos.explicit) = (46, 10);
        expected.inactivity_timeout = 30;
        assert_eq!(start_on(CIP_1).0, expected);
    }

    #[test]
    fn every_cut_is_damage() {
        assert_every_cut_is_damage::<Settings>(CIP_1);
    }

    #[test]
    fn damage_is_kept_aside_and_gives_the_defaults() {
        let body = r#"{"format":1,"content":{"qos":{"low":64}}}"#;
        let header = crate::store::record::header(body.as_bytes());
        for damaged in [CIP_1.replace("46", "45"), format!("{header}\n{body}")] {
            let (settings, folder) = start_on(&damaged);
            assert_eq!(settings, Settings::default());
            let kept = fs::read_to_string(folder.path().join("cip.damaged-1"));
            assert_eq!(kept.unwrap(), damaged);
        }
    }
}
