mod audit;

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use instruments::Profile;
use serde_json::Value;
use tempfile::TempDir;
use weigh_engine::Memory;
use weigh_engine::settings::Settings;

use super::record::{self, DecodeError};
use super::scale::StoredScale;
use super::serial::Installation;
use super::*;

const SCALE_1: &str = include_str!("../../../tests/fixtures/scale-1.state");
const SCALE_2: &str = include_str!("../../../tests/fixtures/scale-2.state");
const SCALE_3: &str = include_str!("../../../tests/fixtures/scale-3.state");
const INSTALLATION_1: &str = include_str!("../../../tests/fixtures/installation-1.state");
/// The access code in [`SCALE_1`].
const CODE: u16 = 17;

/// In memory where the machine allows, so that a test may sync a thousand times.
pub(super) fn quick_folder() -> TempDir {
    TempDir::new_in("/dev/shm")
        .or_else(|_| TempDir::new())
        .unwrap()
}

/// What a power cut can leave of a file that was written in order, with the count of bytes that
/// made it: each beginning alone, and followed by zeros where the length got to the disk first.
pub(super) fn cuts(file: &[u8]) -> impl Iterator<Item = (usize, Vec<u8>)> {
    (0..=file.len()).flat_map(|at| {
        let mut filled = file[..at].to_vec();
        filled.resize(file.len(), 0);
        [(at, file[..at].to_vec()), (at, filled)]
    })
}

fn is_damage<R: Record>(file: &[u8]) -> bool {
    matches!(record::decode::<R>(file), Err(DecodeError::Damaged(_)))
}

pub(crate) fn assert_every_cut_is_damage<R: Record>(file: &str) {
    for (at, cut) in cuts(file.as_bytes()) {
        assert_eq!(is_damage::<R>(&cut), at < file.len(), "cut at {at}");
    }
}

struct Folder(TempDir);

impl Folder {
    /// As a node leaves it that has run on [`SCALE_1`].
    fn in_use() -> Self {
        let folder = Self(quick_folder());
        folder.write("scale.state", SCALE_1);
        assert_eq!(folder.start().unwrap().access_code, CODE);
        folder
    }

    fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    fn write(&self, file: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(file), content).unwrap();
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    fn directory(&self) -> Directory {
        Directory::open(self.0.path()).unwrap()
    }

    fn open(&self) -> anyhow::Result<(ScaleStore, Memory)> {
        let directory = Arc::new(self.directory());
        ScaleStore::open(directory, Profile::Dad143, &Settings::default())
    }

    fn start(&self) -> anyhow::Result<Memory> {
        Ok(self.open()?.1)
    }
}

fn lost(access_code: u16) -> Memory {
    Memory::lost(&Settings::default(), access_code)
}

fn body(file: &str) -> &str {
    file.split_once('\n').unwrap().1
}

/// [`SCALE_1`] with one change and a checksum that fits.
fn edited(old: &str, new: &str) -> String {
    assert!(SCALE_1.contains(old));
    checksummed(&body(SCALE_1).replacen(old, new, 1))
}

fn checksummed(body: &str) -> String {
    format!("{}\n{body}", record::header(body.as_bytes()))
}

/// Later releases may add fields, but not lose or change one.
fn assert_holds(whole: &Value, part: &Value, path: &str) {
    match part {
        Value::Object(fields) => {
            for (name, field) in fields {
                assert_holds(&whole[name], field, &format!("{path}.{name}"));
            }
        }
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                assert_holds(&whole[index], item, &format!("{path}[{index}]"));
            }
        }
        _ => assert_eq!(whole, part, "{path}"),
    }
}

#[test]
fn format_1_opens_whole() {
    let folder = Folder::in_use();
    for file in [SCALE_1, SCALE_2, SCALE_3] {
        folder.write("scale.state", file);
        let fixture: Value = serde_json::from_str(body(file)).unwrap();
        let memory = serde_json::to_value(folder.start().unwrap()).unwrap();
        assert_holds(&memory, &fixture["content"]["memory"], "memory");
    }

    folder.write("installation.state", INSTALLATION_1);
    assert_eq!(serial_number(&folder.directory()).unwrap(), 20_481_632);
}

#[test]
fn every_cut_and_every_flipped_byte_is_damage() {
    assert_every_cut_is_damage::<Installation>(INSTALLATION_1);
    assert_every_cut_is_damage::<StoredScale>(SCALE_1);
    let mut file = SCALE_1.as_bytes().to_vec();
    for at in 0..file.len() {
        let bit = 1 << (at % 8);
        file[at] ^= bit;
        assert!(is_damage::<StoredScale>(&file), "flipped at {at}");
        file[at] ^= bit;
    }
}

#[test]
fn a_draft_that_is_cut_at_any_byte_leaves_the_old_record() {
    let folder = Folder::in_use();
    folder.write("installation.state", INSTALLATION_1);
    let draft = checksummed(&body(INSTALLATION_1).replace("20481632", "7"));
    for (at, cut) in cuts(draft.as_bytes()) {
        folder.write("installation.new", cut);
        let serial = serial_number(&folder.directory()).unwrap();
        assert_eq!(serial, 20_481_632, "cut at {at}");
    }
}

#[test]
fn damage_is_kept_aside_and_stays_lost_with_a_higher_access_code() {
    for damaged in [
        "",
        &SCALE_1[..SCALE_1.len() / 2],
        &SCALE_1.replace("\"access_code\": 17", "\"access_code\": 16"),
        &edited("\"step\": 2", "\"step\": 3"),
    ] {
        let folder = Folder::in_use();
        folder.write("scale.state", damaged);
        for _ in 0..2 {
            assert_eq!(folder.start().unwrap(), lost(CODE + 1));
        }
        assert_eq!(folder.read("scale.damaged-1"), damaged);
        assert!(folder.read("audit.jsonl").contains("settings lost"));
    }
}

#[test]
fn damage_that_cannot_be_replaced_is_kept_once() {
    let folder = Folder::in_use();
    folder.write("scale.state", "damaged");
    fs::create_dir(folder.path("scale.new")).unwrap();
    for _ in 0..3 {
        assert_eq!(folder.start().unwrap(), lost(CODE + 1));
    }
    assert!(folder.path("scale.damaged-1").exists() && !folder.path("scale.damaged-2").exists());
}

#[test]
fn the_latest_damage_is_kept_however_many_copies_there_are() {
    let folder = Folder::in_use();
    for number in 1..=100 {
        folder.write(&format!("scale.damaged-{number}"), "old");
    }
    folder.write("scale.state", "latest");
    folder.start().unwrap();
    assert_eq!(folder.read("scale.damaged-100"), "latest");
}

#[test]
fn a_deleted_file_is_a_loss_and_not_a_new_scale() {
    let folder = Folder::in_use();
    fs::remove_file(folder.path("scale.state")).unwrap();
    assert_eq!(folder.start().unwrap(), lost(CODE + 1));
}

#[test]
fn a_left_over_draft_is_ignored_and_replaced() {
    let folder = Folder::in_use();
    folder.write("scale.new", SCALE_1.repeat(2));
    folder.write("scale.old", SCALE_2);
    let (mut store, mut memory) = folder.open().unwrap();
    assert_eq!(memory.access_code, CODE);
    memory.settings.setup.filter_level = 8;
    store.save(&memory).unwrap();
    drop(store);
    assert_eq!(folder.start().unwrap(), memory);
    assert!(!folder.path("scale.new").exists() && !folder.path("scale.old").exists());
}

#[test]
fn an_older_copy_comes_back_under_a_new_access_code() {
    let folder = Folder::in_use();
    let mut backup = folder.start().unwrap();
    folder.open().unwrap().0.save(&lost(CODE + 5)).unwrap();
    folder.write("scale.state", SCALE_1);
    backup.access_code = CODE + 6;
    for _ in 0..2 {
        assert_eq!(folder.start().unwrap(), backup);
    }
    assert!(folder.read("audit.jsonl").contains("older settings"));
}

#[test]
fn a_later_format_or_another_profile_is_refused_and_left_alone() {
    let later = "\"format\": 999,\n  \"scales\"";
    for (file, reason) in [
        (edited("\"format\": 1,\n  \"content\"", later), "format 999"),
        (edited("dad143", "das72"), "profile \"das72\""),
    ] {
        let folder = Folder::in_use();
        folder.write("scale.state", &file);
        let error = folder.start().unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
        assert_eq!(folder.read("scale.state"), file);
    }
}

#[test]
fn a_damaged_serial_number_is_kept_aside_and_replaced_for_good() {
    let folder = Folder::in_use();
    folder.write("installation.state", &INSTALLATION_1[..40]);
    let serial = serial_number(&folder.directory()).unwrap();
    assert_eq!(serial_number(&folder.directory()).unwrap(), serial);
    assert_eq!(folder.read("installation.damaged-1"), INSTALLATION_1[..40]);
}
