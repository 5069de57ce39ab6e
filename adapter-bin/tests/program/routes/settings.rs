//! Parameters and calibration.

use serde_json::{Value, json};

use super::{assert_has, assert_refused, call, find, get, start};
use crate::node::{Node, command};

fn parameter(node: &Node, letters: &str) -> Value {
    find(&get(node, "parameters")["parameters"], "letters", letters).clone()
}

#[test]
fn a_parameter_is_described_and_marked_until_it_is_saved() {
    let (node, _folder) = start();
    node.expect(&json!({"gross": 2500.0}));
    assert_has(
        &parameter(&node, "GG"),
        &json!({"kind": "value", "type": "REAL", "value": 2500.0}),
    );
    assert_has(
        &parameter(&node, "CZ"),
        &json!({"kind": "command", "protected": true}),
    );
    assert_has(
        &parameter(&node, "NT"),
        &json!({"unit": "ms", "default": 1000}),
    );
    assert_has(
        &parameter(&node, "BR"),
        &json!({"id": "BR", "value": 115_200}),
    );

    let changed = call(
        &node,
        "PUT",
        "parameters",
        &json!({"values": {"fl": 5, "2300:11": 100}, "access_code": 0}),
    );
    assert_eq!(changed["unsaved"], json!(["calibration", "setup"]));
    assert_has(
        &parameter(&node, "FL"),
        &json!({
            "id": "2100:04", "group": "Setup", "kind": "setting", "min": 0, "max": 8,
            "save_group": "setup", "value": 5, "saved": 3, "unsaved": true,
        }),
    );
    let saved = call(
        &node,
        "PUT",
        "parameters",
        &json!({"values": {"FL": 5}, "save": true}),
    );
    assert_has(
        &saved,
        &json!({"unsaved": ["calibration"], "access_code": 0}),
    );
    assert_has(
        &parameter(&node, "FL"),
        &json!({"saved": 5, "unsaved": false}),
    );

    node.simulate(r#"{"fault": "disconnected"}"#);
    node.expect(&json!({"valid": false}));
    assert_has(
        &parameter(&node, "GG"),
        &json!({"value": null, "error": "the load cell is not connected"}),
    );
}

#[test]
fn a_batch_with_one_bad_value_changes_nothing() {
    let (node, _folder) = start();
    for (name, value, access_code, words) in [
        ("ZR", json!(5), None, "give the access code"),
        ("ZR", json!(5), Some(9), "read it again"),
        ("CM2", json!(5), Some(0), "above that of the range before"),
        ("DP", json!(6), Some(0), "from 0 to 5"),
        ("NT", json!(1.5), None, "whole number"),
        ("BR", json!(9601), None, "19200"),
        ("GG", json!(1), None, "only be read"),
        ("ST", json!(0), None, "of its own"),
        ("2100:04", json!(1), None, "twice"),
        ("", json!(1), None, "no parameter"),
    ] {
        let body = json!({"values": {"FL": 5, name: value}, "access_code": access_code});
        assert_refused(&node, ("PUT", "parameters"), &body, words);
    }
    assert_eq!(get(&node, "parameters")["unsaved"], json!([]));
}

#[test]
fn the_guide_calibrates_by_weight_and_the_unit_outlasts_a_restart() {
    let (node, folder) = start();
    let step = |name: &str, mut body: Value| {
        body["access_code"] = 0.into();
        call(&node, "POST", &format!("calibration/{name}"), &body)
    };
    let scale =
        json!({"capacity": 60.0, "step": 0.02, "decimals": 2, "unit": "kg", "zero_range": 1.2});
    assert_has(&step("scale", scale.clone()), &scale);
    assert_eq!(parameter(&node, "ZR")["value"], 60);
    node.expect(&json!({"stable": true}));
    step("zero", json!({}));
    node.simulate(r#"{"mv_per_v": 1.5}"#);
    node.expect(&json!({"gross": 50.0, "stable": true}));
    assert_has(
        &step("span", json!({"load": 20})),
        &json!({"load": 20.0, "unsaved": true}),
    );
    assert_eq!(node.run("save-calibration", Some(0)).0, 200);
    let audit = get(&node, "audit");
    assert_has(
        find(&audit["entries"], "parameter", "unit"),
        &json!({"old": 0, "new": 3}),
    );

    drop(node);
    let node = Node::start(&mut command(folder.path()));
    node.simulate(r#"{"mv_per_v": 1.0}"#);
    node.expect(&json!({"gross": 10.0, "unit": "kg", "access_code": 1}));
    assert_eq!(get(&node, "calibration")["unsaved"], false);
    let body = json!({"access_code": 1, "unit": null});
    assert_has(
        &call(&node, "POST", "calibration/scale", &body),
        &json!({"unit": null, "capacity": 60.0}),
    );
}

#[test]
fn the_guide_calibrates_by_data_sheet_and_explains_its_refusals() {
    let (node, _folder) = start();
    node.expect(&json!({"stable": true}));
    for (step, mut body, words) in [
        ("scale", json!({"step": 3}), "1, 2 or 5"),
        ("scale", json!({"capacity": 10.5}), "add decimals"),
        (
            "scale",
            json!({"capacity": 5000, "decimals": 3}),
            "to 999.999",
        ),
        ("scale", json!({"decimals": 9}), "from 0 to 5"),
        ("scale", json!({"zero_range": -1}), "forbid zeroing"),
        ("scale", json!({"unit": "stone"}), "`kg`"),
        ("span", json!({"load": 1}), "heavier"),
        (
            "data-sheet",
            json!({"load": 1, "span_mv_per_v": 0}),
            "rated output",
        ),
        ("tare", json!({}), "choose from"),
    ] {
        body["access_code"] = 0.into();
        assert_refused(
            &node,
            ("POST", &format!("calibration/{step}")),
            &body,
            words,
        );
    }
    assert_eq!(get(&node, "calibration")["unsaved"], false);

    let sheet =
        json!({"access_code": 0, "load": 3000.0, "span_mv_per_v": 3.0, "zero_mv_per_v": 0.1});
    assert_has(
        &call(&node, "POST", "calibration/data-sheet", &sheet),
        &sheet,
    );
    node.expect(&json!({"gross": 400.0}));
    assert_refused(&node, ("POST", "calibration/zero"), &json!({}), "locked");
    node.simulate(r#"{"sealed": true}"#);
    assert_refused(&node, ("POST", "calibration/data-sheet"), &sheet, "seal");
}
