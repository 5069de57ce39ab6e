//! The state directory under a running node.

use std::fs;
use std::path::Path;

use serde_json::json;
use tempfile::TempDir;

use crate::node::{Node, command};
use crate::refusal;

const SCALE_1: &[u8] = include_bytes!("../fixtures/scale-1.state");

/// By hand from the fixture: 0.4 mV/V above zero is 4000 counts, less a zero of 20; the tare is 150.
fn expect_the_fixture(node: &Node, access_code: u16) {
    node.expect(&json!({"gross": 39.8, "net": 38.3, "valid": true, "access_code": access_code}));
}

fn restore(state_dir: &Path, content: &[u8]) -> Node {
    fs::write(state_dir.join("scale.state"), content).unwrap();
    Node::start(&mut command(state_dir))
}

#[test]
fn after_damage_the_weight_is_invalid_until_a_backup_is_restored() {
    let folder = TempDir::new().unwrap();
    expect_the_fixture(&restore(folder.path(), SCALE_1), 17);
    let fault = "the stored calibration is lost; calibrate zero and span, or restore a backup";
    restore(folder.path(), &SCALE_1[..1000])
        .expect(&json!({"valid": false, "fault": fault, "access_code": 18}));
    expect_the_fixture(&restore(folder.path(), SCALE_1), 19);
}

#[test]
fn a_second_process_is_refused() {
    let folder = TempDir::new().unwrap();
    let first = Node::start(&mut command(folder.path()));
    assert!(refusal(&mut command(folder.path())).contains("in use by another node"));
    assert_eq!(first.run("save-setup", None).0, 200);
}
