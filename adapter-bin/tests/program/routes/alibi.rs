//! Reading the alibi memory, and choosing channels and scales.

use std::fs;

use serde_json::json;
use tempfile::TempDir;

use crate::node::{Node, command};

const FIXTURE: &[u8] = include_bytes!("../../fixtures/alibi-1/000000000000.v1");

#[test]
fn records_are_found_listed_and_exported_and_a_damaged_one_is_only_named() {
    let folder = TempDir::new().unwrap();
    let memory = folder.path().join("alibi-dat700");
    let mut records = FIXTURE.to_vec();
    records[100] ^= 1;
    fs::create_dir(&memory).unwrap();
    fs::write(memory.join("000000000000.v1"), records).unwrap();
    let node = Node::start(command(folder.path()).args(["--profile", "dat700"]));
    let get = |path: &str| node.request(&format!("GET /api/v1/alibi{path}"), "", "");

    let second = json!({"id": "1", "damaged": false, "time": "2026-03-02T09:15:10.000Z",
        "scale": 3, "gross": 4.0, "net": -6.0, "tare": 10.0, "tare_kind": "preset",
        "decimals": 1, "unit": null, "range": 2, "access_code": 4});
    assert_eq!(get("/1"), (200, second.clone()));
    let statuses = ["/2", "/latest", "/3", "/960000", "/x"].map(|path| get(path).0);
    assert_eq!(statuses, [500, 500, 404, 400, 400]);
    let entries = json!([{"id": "2", "damaged": true}, second]);
    assert_eq!(
        get("?limit=2&scale=1").1,
        json!({"capacity": 960_000, "count": 3, "entries": entries})
    );
    assert_eq!(
        node.exchange("GET /api/v1/alibi/export", "", "").1,
        "id,status,time,scale,gross,net,tare,tare_kind,unit,range,access_code\n\
         0,ok,2026-03-02T09:15:07.250Z,1,12.500,10.000,2.500,weighed,kg,,17\n\
         1,ok,2026-03-02T09:15:10.000Z,3,4.0,-6.0,10.0,preset,,2,4\n\
         2,damaged,,,,,,,,,\n"
    );
}

#[test]
fn a_profile_with_one_scale_has_no_other_and_may_choose_its_channels() {
    let folder = TempDir::new().unwrap();
    let node = Node::start(&mut command(folder.path()));
    let status = |path: &str| node.request(&format!("GET /api/v1/{path}"), "", "").0;
    let paths = [
        "reading?scale=1",
        "reading?scale=2",
        "reading?scale=0",
        "reading?scale=x",
        "alibi",
    ];
    assert_eq!(paths.map(status), [200, 404, 404, 400, 404]);

    let choose = |factors| {
        let body = json!({"access_code": 0, "factors": factors}).to_string();
        node.request("POST /api/v1/calibration/channels", "", &body)
    };
    for bad in [
        json!([]),
        json!([null]),
        json!([1e6]),
        json!([1, 1, 1, 1, 1]),
    ] {
        assert_eq!(choose(bad).0, 400);
    }
    let chosen = choose(json!([1, null, 0.5])).1;
    assert_eq!(chosen["factors"], json!([1.0, null, 0.5, null]));
    node.expect(&json!({"gross": 3750.0, "valid": true}));
    node.simulate(r#"{"channel": 2, "mv_per_v": 9}"#);
    node.expect(&json!({"valid": false}));
    let channels = &node.request("GET /api/v1/reading", "", "").1["channels"];
    assert!(channels[0]["fault"].is_null() && channels[1]["fault"].is_string());
    choose(json!(null));
    node.expect(&json!({"gross": 2500.0, "valid": true}));
}
