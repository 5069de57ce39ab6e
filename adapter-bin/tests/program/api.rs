//! The HTTP API, the simulator and the configuration file.

use std::fs;

use serde_json::json;
use tempfile::TempDir;

use crate::node::{Node, command};
use crate::{refusal, utf16};

#[test]
fn the_reading_follows_the_simulator_and_the_commands() {
    let folder = TempDir::new().unwrap();
    let node = Node::start(&mut command(folder.path()));
    node.expect(&json!({"gross": 2500.0, "stable": true, "valid": true}));
    assert_eq!(node.run("tare", None).1["net"], 0.0);
    assert_eq!(node.simulate(r#"{"mv_per_v": 1.0, "inputs": 2}"#), 200);
    node.expect(&json!({"gross": 5000.0, "net": 2500.0, "inputs": 2}));
    for fault in ["stalled", "disconnected", "railed"] {
        node.simulate(&json!({ "fault": fault }).to_string());
        node.expect(&json!({"valid": false, "stable": false}));
        assert_eq!(node.run("tare", None).0, 409);
        node.simulate(r#"{"fault": "none"}"#);
        node.expect(&json!({"valid": true}));
    }
    node.simulate(r#"{"scenario": "checkweigher"}"#);
    node.expect(&json!({"gross": 0.0}));
    node.expect(&json!({"gross": 5000.0}));
}

#[test]
fn bad_requests_are_refused_and_change_nothing() {
    let folder = TempDir::new().unwrap();
    let node = Node::start(&mut command(folder.path()));
    for body in ["{", r#"{"mv": 1}"#, r#"{"mv_per_v": 1, "noise": -1}"#] {
        assert_eq!(node.simulate(body), 400, "{body}");
    }
    assert_eq!(node.run("weigh", None).0, 404);
    let foreign = "Origin: http://example.invalid\r\n";
    assert_eq!(
        node.request("POST /api/v1/commands/tare", foreign, "").0,
        403
    );
    assert_eq!(node.run("save-calibration", None).0, 409);
    assert_eq!(node.run("save-calibration", Some(1)).0, 409);
    node.simulate(r#"{"sealed": true}"#);
    assert_eq!(node.run("save-calibration", Some(0)).0, 409);
    node.expect(&json!({"gross": 2500.0, "tare": 0.0, "access_code": 0}));
}

#[test]
fn a_configuration_is_unicode_of_bounded_size() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("node.toml");
    let mut command = command(folder.path());
    command.arg("--config").arg(&path);

    let text = "\u{FEFF}# Süd\r\n[identity]\r\nproduct_name = \"Su\u{308}d 7\"\r\n";
    fs::write(&path, utf16(text, u16::to_le_bytes)).unwrap();
    assert!(Node::start(&mut command).banner.contains("Süd 7"));

    fs::write(&path, b"\nstate_dir = \"S\xFCd\"").unwrap();
    assert!(refusal(&mut command).contains("line 2: a character is in an unknown encoding"));
    fs::write(&path, "#".repeat(2 << 20)).unwrap();
    assert!(refusal(&mut command).contains("limit of 1 MiB"));
}
