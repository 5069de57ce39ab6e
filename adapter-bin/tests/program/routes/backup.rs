//! Backup, restore and the audit log.

use std::fs;

use serde_json::{Value, json};

use super::{assert_has, assert_refused, call, find, get, start};
use crate::node::{Node, command};

const BACKUP_1: &str = include_str!("../../fixtures/backup-1.json");
const RESTORE: (&str, &str) = ("POST", "restore");

fn fixture() -> Value {
    serde_json::from_str(BACKUP_1).unwrap()
}

#[test]
fn format_1_is_restored_durably_and_on_record() {
    let (node, folder) = start();
    let reading = call(
        &node,
        "POST",
        "restore",
        &json!({"access_code": 0, "backup": fixture()}),
    );
    assert_has(&reading, &json!({"access_code": 1, "unit": "kg"}));
    drop(node);

    let node = Node::start(&mut command(folder.path()));
    node.expect(&json!({"gross": 40.0, "valid": true, "access_code": 1}));
    call(&node, "PUT", "parameters", &json!({"values": {"FL": 1}}));
    let backup = get(&node, "backup");
    for group in ["calibration", "setup", "analog"] {
        assert_has(&backup["settings"][group], &fixture()["settings"][group]);
    }
    assert_eq!(
        find(&get(&node, "parameters")["parameters"], "letters", "BR")["value"],
        9600
    );
    let entries = &get(&node, "audit")["entries"];
    assert_has(
        &entries[0],
        &json!({"action": "restore backup", "origin": "127.0.0.1", "old": 0, "new": 1}),
    );
    assert_has(
        find(entries, "parameter", "CM1"),
        &json!({"action": "restore", "old": 10_009, "new": 6000}),
    );
}

#[test]
fn a_refused_restore_changes_nothing() {
    let (node, folder) = start();
    let before = get(&node, "backup");
    for (pointer, value, words) in [
        ("/access_code", json!(17), "not the present access code"),
        ("/access_code", json!(null), "locked"),
        ("/backup", json!([]), "not a whole backup"),
        ("/backup/format", json!(999), "update the node"),
        ("/backup/profile", json!("other"), "that profile"),
        ("/backup/settings", json!({}), "not a whole backup"),
        (
            "/backup/settings/calibration/step",
            json!(3),
            "out of range",
        ),
        (
            "/backup/settings/calibration/curve/span_lost",
            json!(true),
            "no calibration",
        ),
        ("/backup/settings/instrument/setup/1", json!(0), "Baud rate"),
    ] {
        let mut body = json!({"access_code": 0, "backup": fixture()});
        *body.pointer_mut(pointer).unwrap() = value;
        assert_refused(&node, RESTORE, &body, words);
    }
    let body = json!({"access_code": 0, "backup": fixture()});
    // A directory in the way of the draft makes the save fail.
    fs::create_dir(folder.path().join("scale.new")).unwrap();
    assert_refused(&node, RESTORE, &body, "could not be stored");
    node.simulate(r#"{"sealed": true}"#);
    assert_refused(&node, RESTORE, &body, "seal");
    assert_eq!(get(&node, "backup")["settings"], before["settings"]);
    assert_has(
        &get(&node, "parameters"),
        &json!({"unsaved": [], "access_code": 0}),
    );
}

#[test]
fn a_backup_mends_a_lost_calibration() {
    let (node, folder) = start();
    call(
        &node,
        "PUT",
        "parameters",
        &json!({"values": {"CV": 4000}, "access_code": 0, "save": true}),
    );
    let backup = get(&node, "backup");
    drop(node);
    fs::write(folder.path().join("scale.state"), "damage").unwrap();

    let node = Node::start(&mut command(folder.path()));
    assert_has(
        &get(&node, "calibration"),
        &json!({"calibrated": false, "access_code": 2}),
    );
    assert_refused(&node, ("GET", "backup"), &json!({}), "no saved calibration");
    call(
        &node,
        "POST",
        "restore",
        &json!({"access_code": 2, "backup": backup}),
    );
    node.expect(&json!({"gross": 1000.0, "valid": true, "access_code": 3}));
}

#[test]
fn the_audit_log_is_read_newest_first_across_both_files_and_past_a_torn_line() {
    let (node, folder) = start();
    assert_eq!(get(&node, "audit"), json!({"more": false, "entries": []}));
    let line = |new| json!({"format": 1, "time": "", "origin": "", "action": "", "parameter": "", "old": 0, "new": new});
    let write = |name, text| fs::write(folder.path().join(name), text).unwrap();
    write(
        "audit.previous.jsonl",
        format!("{}\n{}\n", line(1), line(2)),
    );
    write(
        "audit.jsonl",
        format!("{}\n{{\"form\n{}\n{{", line(3), line(4)),
    );
    for (limit, expected, more) in [(3, &[4, 3, 2][..], true), (4, &[4, 3, 2, 1], false)] {
        let audit = get(&node, &format!("audit?limit={limit}"));
        let entries = audit["entries"].as_array().unwrap().iter();
        assert_eq!(
            entries
                .map(|entry| entry["new"].clone())
                .collect::<Vec<_>>(),
            expected
        );
        assert_eq!(audit["more"], more);
    }
    assert_refused(&node, ("GET", "audit?limit=1001"), &json!({}), "1 to 1000");
}
