use weigh_engine::Origin;

use super::*;
use crate::store::audit::{AuditLog, Entry};

const AUDIT_1: &str = include_str!("../../../tests/fixtures/audit-1.jsonl");

fn audit_a_save(folder: &Folder) {
    let origin = Origin::Network([192, 0, 2, 7].into());
    let entry = Entry::access_code(origin, "save calibration", 16, 17);
    AuditLog::new(&folder.directory()).add([entry]);
}

#[test]
fn an_audit_entry_has_format_1_and_outlasts_a_torn_line() {
    let folder = Folder::in_use();
    folder.write("audit.jsonl", &AUDIT_1[..30]);
    audit_a_save(&folder);
    let log = folder.read("audit.jsonl");
    let (torn, line) = log.split_once('\n').unwrap();
    assert_eq!(torn, &AUDIT_1[..30]);
    let [entry, mut fixture] = [line, AUDIT_1].map(|l| serde_json::from_str::<Value>(l).unwrap());
    humantime::parse_rfc3339(entry["time"].as_str().unwrap()).unwrap();
    fixture["time"] = entry["time"].clone();
    assert_eq!(entry, fixture);
}

/// Oldest first, as "action old new".
fn audited(folder: &Folder) -> Vec<String> {
    let records = newest_audit_records(&folder.directory(), usize::MAX).unwrap();
    let text = |it: Value| {
        format!(
            "{} {} {}",
            it["action"].as_str().unwrap(),
            it["old"],
            it["new"]
        )
    };
    let records = records
        .iter()
        .rev()
        .map(|it| serde_json::to_value(it).unwrap());
    records.map(text).collect()
}

#[test]
fn an_audit_entry_that_is_cut_at_any_byte_harms_no_other() {
    let folder = Folder::in_use();
    let entry = AUDIT_1.replace("save calibration", "factory defaults");
    for (at, cut) in cuts(entry.as_bytes()) {
        let is_whole = cut.trim_ascii_end() == entry.trim_end().as_bytes();
        folder.write("audit.jsonl", [AUDIT_1.as_bytes(), &cut].concat());
        audit_a_save(&folder);
        let mut expected = vec!["save calibration 16 17"; 2];
        if is_whole {
            expected.insert(1, "factory defaults 16 17");
        }
        assert_eq!(audited(&folder), expected, "cut at {at}");
    }
}

#[test]
fn a_save_that_a_cut_kept_out_of_the_audit_log_is_entered_once() {
    let folder = Folder::in_use();
    folder.write("audit.jsonl", AUDIT_1);
    folder.open().unwrap().0.save(&lost(CODE + 1)).unwrap();
    for _ in 0..2 {
        folder.start().unwrap();
    }
    let expected = ["save calibration 16 17", "found at start 17 18"];
    assert_eq!(audited(&folder), expected);
}

#[test]
fn the_newest_audit_entries_wait_for_the_disk() {
    let folder = Folder::in_use();
    let mut log = AuditLog::new(&folder.directory());
    let entry = |code| Entry::access_code(Origin::Local, "save", code, code + 1);
    fs::remove_file(folder.path("audit.jsonl")).unwrap();
    fs::create_dir(folder.path("audit.jsonl")).unwrap();
    log.add((0..1005).map(entry));
    fs::remove_dir(folder.path("audit.jsonl")).unwrap();
    log.add([entry(1005)]);
    let expected = (5..=1005).map(|code| format!("save {code} {}", code + 1));
    assert!(audited(&folder).into_iter().eq(expected));
}

#[test]
fn a_full_audit_log_replaces_the_previous_one() {
    let folder = Folder::in_use();
    let entries = 256 * 1024 / AUDIT_1.len();
    folder.write("audit.previous.jsonl", AUDIT_1);
    folder.write("audit.jsonl", AUDIT_1.repeat(entries));
    for _ in 0..3 {
        audit_a_save(&folder);
    }
    let lines = ["audit.previous.jsonl", "audit.jsonl"].map(|f| folder.read(f).lines().count());
    assert!(lines[1] > 0 && lines[0] >= entries, "{lines:?}");
    assert_eq!(lines[0] + lines[1], entries + 3);
}
