//! The way in for the fuzz targets. Nothing here is a stable interface.

use std::path::Path;
use std::sync::Arc;

use anyhow::Context;
use instruments::{AlibiRecord, LogLine, Profile};
use weigh_engine::Memory;
use weigh_engine::settings::Settings;

use crate::cli::NodeFlags;
use crate::config::Config;
pub use crate::network::fuzzing::{arp, network};
use crate::replay::{settings, weigh};
pub use crate::source::digitizer::fuzzing::Digitizer;
pub use crate::source::iio::fuzzing::iio_code;
use crate::store::{self, AlibiEntry, AlibiMemory, Backup, Directory, LogFile, ScaleStore};
use crate::trace::Trace;

/// The EDS of a node with this configuration file, after the checks that need no device.
pub fn configure(file: &Path) -> anyhow::Result<String> {
    let config = Config::load(NodeFlags {
        config: Some(file.to_owned()),
        ..NodeFlags::default()
    })?;
    let profile = config.profile.0;
    let identity = config.identity.apply(profile.identity(1));
    let checked = config.scale().and(config.network.managed_interface());
    let identity = checked
        .and(identity)
        .map_err(|error| config.locate(error))?;
    Ok(profile.eds(&identity, &config.enip.limits(), config.enip.areas()))
}

/// What `scalenode replay` prints.
pub fn replay(file: &Path) -> anyhow::Result<String> {
    let trace = Trace::read(file)?;
    // Designing the filters for a faster trace would take most of the fuzzer's time.
    let rate = Some(trace.rate()).filter(|rate| rate.hz() <= 1200.0);
    let scale = settings::scale_with(Profile::default(), rate.unwrap_or_default(), &[])?;
    let mut rows = Vec::new();
    weigh(&trace, scale, &mut rows)?;
    Ok(String::from_utf8(rows)?)
}

/// The memory that a start finds, which it then saves.
pub fn scale(state_dir: &Path, profile: Profile) -> anyhow::Result<Memory> {
    let factory = profile.dictionary().factory_settings();
    let (mut store, memory) = ScaleStore::open(open(state_dir)?, profile, &factory)?;
    store.save(&memory)?;
    Ok(memory)
}

/// The attributes that a start finds, which it then saves.
pub fn cip(state_dir: &Path) -> anyhow::Result<cip_objects::settings::Settings> {
    let directory = open(state_dir)?;
    let settings = store::cip_settings(&directory)?.get();
    directory.store(&settings)?;
    Ok(settings)
}

pub fn serial_number(state_dir: &Path) -> anyhow::Result<u32> {
    store::serial_number(&*open(state_dir)?)
}

/// How many entries the audit log shows.
pub fn audit(state_dir: &Path) -> anyhow::Result<usize> {
    Ok(store::newest_audit_records(&*open(state_dir)?, usize::MAX)?.len())
}

pub fn backup(file: &serde_json::Value, profile: Profile) -> anyhow::Result<Settings> {
    Backup::settings_in(file, profile)
}

/// Every record, with `None` for one that is damaged.
pub fn alibi(state_dir: &Path, profile: Profile) -> anyhow::Result<Vec<Option<AlibiRecord>>> {
    let memory = AlibiMemory::of(profile, state_dir)?.context("no alibi memory")?;
    let sound = |entry| match entry {
        AlibiEntry::Sound(record) => Some(record),
        AlibiEntry::Damaged { .. } => None,
    };
    Ok(memory.read(memory.held())?.into_iter().map(sound).collect())
}

/// The lines of a small data logger, after it has taken one more.
pub fn logger(state_dir: &Path, line: LogLine) -> anyhow::Result<Vec<LogLine>> {
    const CAPACITY: u32 = 8;
    let mut log = LogFile::open(open(state_dir)?, CAPACITY)?;
    log.append(&[line])?;
    Ok(log.read()?.lines)
}

fn open(state_dir: &Path) -> anyhow::Result<Arc<Directory>> {
    Directory::open(state_dir).map(Arc::new)
}
