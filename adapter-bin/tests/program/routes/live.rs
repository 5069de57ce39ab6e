//! The node, its stream, its trace and its connections.

use std::fs;
use std::io::{BufRead, BufReader};
use std::net::TcpStream;
use std::process::Command;
use std::time::Duration;

use enip::scanner::{ForwardOpen, PathBuilder, Session};
use serde_json::{Value, json};

use super::{assert_has, call, find, get, start, wait_for};
use crate::PROGRAM;
use crate::node::{Node, WATCHDOG};

/// The status line, and the events.
fn listen(node: &Node) -> (String, impl Iterator<Item = Value> + use<>) {
    let mut lines = BufReader::new(node.send("GET /api/v1/stream", "", ""))
        .lines()
        .map(Result::unwrap);
    let status = lines.next().unwrap();
    let events =
        lines.filter_map(|line| Some(serde_json::from_str(line.strip_prefix("data: ")?).unwrap()));
    (status, events)
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_node_says_what_to_enter_in_a_plc_and_gives_its_eds() {
    let (node, _folder) = start();
    let about = get(&node, "node");
    assert_has(
        &about,
        &json!({"profile": "dad143", "simulated": true, "inputs": 2, "outputs": 3}),
    );
    assert_has(
        &about["plc"],
        &json!({"input": {"instance": 101, "size": 21}, "output": {"instance": 100, "size": 12}}),
    );
    assert!(
        node.banner
            .contains(about["listeners"]["service"].as_str().unwrap())
    );
    let (head, eds) = node.exchange("GET /api/v1/eds", "", "");
    assert!(
        head.contains("attachment") && head.contains(".eds"),
        "{head}"
    );
    assert_eq!(
        eds.as_bytes(),
        Command::new(PROGRAM).arg("eds").output().unwrap().stdout
    );
}

#[test]
fn the_stream_shows_points_levels_and_triggers_and_goes_on_through_a_fault() {
    let (node, _folder) = start();
    let values = json!({"MT": 100, "TL": 3000, "2600:02": 700, "2800:02": 1, "ZR": 3000, "DP": 1});
    call(
        &node,
        "PUT",
        "parameters",
        &json!({"values": values, "access_code": 0}),
    );
    node.expect(&json!({"stable": true}));
    assert_eq!(node.run("zero", None).0, 200);
    let (_, mut events) = listen(&node);
    let mut next = |wanted: fn(&Value) -> bool| wait_for(|| events.next().filter(wanted));

    let event = next(|event| event["points"][0].is_object());
    assert_eq!(event["trigger_level"], 300.0);
    assert!(
        event["setpoints"]
            .as_array()
            .unwrap()
            .contains(&json!({"output": 1, "source": "net", "level": 70.0}))
    );
    let point = &event["points"][0];
    assert!(
        number(&point["raw"]).abs() < 0.1 && (number(&point["raw_mv_per_v"]) - 0.5).abs() < 1e-3
    );
    assert!(number(&point["time_s"]) <= number(&event["time_s"]));

    node.simulate(r#"{"mv_per_v": 1.5}"#);
    next(|event| event["triggers"][0].is_number());
    next(|event| event["points"][0]["filtered"].as_f64().map(f64::round) == Some(500.0));
    node.simulate(r#"{"fault": "stalled"}"#);
    next(|event| event["reading"]["valid"] == false);
    let (first, second) = (next(|_| true), next(|_| true));
    assert_has(&second, &json!({"points": [], "triggers": []}));
    assert!(number(&second["time_s"]) > number(&first["time_s"]));
}

#[test]
fn the_stream_leaves_out_setpoints_whose_outputs_the_host_or_a_filler_has() {
    let (node, _folder) = start();
    let shown_after = |values: Value| {
        let body = json!({"values": values, "access_code": 0});
        call(&node, "PUT", "parameters", &body);
        let event = listen(&node).1.next().unwrap();
        let setpoints = event["setpoints"].as_array().unwrap().iter();
        let outputs = setpoints.map(|it| it["output"].as_u64().unwrap());
        outputs.filter(|output| *output < 3).collect::<Vec<_>>()
    };
    assert_eq!(shown_after(json!({})), [0, 1, 2]);
    assert_eq!(shown_after(json!({"OM": 2})), [0, 2]);
    assert!(shown_after(json!({"FT": 1})).is_empty());
}

#[test]
fn the_stream_has_room_for_32_and_starts_again_after_all_have_left() {
    let (node, _folder) = start();
    let clients: Vec<_> = (0..32).map(|_| listen(&node)).collect();
    assert!(clients.iter().all(|(status, _)| status.contains("200")));
    assert!(listen(&node).0.contains("503"));
    drop(clients);
    let event = wait_for(|| listen(&node).1.next());
    assert!(event["reading"].is_object());
}

#[test]
fn a_downloaded_trace_replays_to_the_same_weights() {
    let (node, folder) = start();
    node.expect(&json!({"gross": 2500.0, "stable": true}));
    node.simulate(r#"{"mv_per_v": 1.2}"#);
    node.expect(&json!({"gross": 6000.0, "stable": true}));
    let path = folder.path().join("trace.csv");
    fs::write(&path, node.exchange("GET /api/v1/trace", "", "").1).unwrap();

    let replay = Command::new(PROGRAM)
        .arg("replay")
        .arg(&path)
        .output()
        .unwrap();
    assert!(replay.status.success(), "{replay:?}");
    let rows = String::from_utf8(replay.stdout).unwrap();
    let mut weights = rows
        .lines()
        .skip(1)
        .map(|row| row.split(',').nth(1).unwrap());
    assert_eq!(
        [weights.next(), weights.last()],
        [Some("2500"), Some("6000")]
    );
}

#[test]
fn connections_refusals_and_images_are_shown() {
    let (node, _folder) = start();
    node.expect(&json!({"stable": true}));
    let listeners = &get(&node, "node")["listeners"];
    let address = |name: &str| listeners[name].as_str().unwrap();
    let mut session = Session::connect(address("enip").parse().unwrap(), WATCHDOG).unwrap();
    let open = |input| {
        let path = PathBuilder::assemblies(1, 100, 101);
        let mut open = ForwardOpen::exclusive_owner(path, 12, input, Duration::from_millis(100));
        open.multiplier = 7;
        open
    };
    assert!(session.open_io(&open(20), 0).is_err());
    let mut io = session.open_io(&open(21), 0).unwrap();
    io.send_output(true, &[0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0])
        .unwrap();
    let modbus = TcpStream::connect(address("modbus")).unwrap();

    let shown_when = |is_ready: fn(&Value) -> bool| {
        wait_for(|| Some(get(&node, "connections")).filter(is_ready))
    };
    shown_when(|shown| shown["modbus"]["clients"] == json!([{"peer": "127.0.0.1"}]));
    shown_when(|shown| shown["enip"]["connections"][0]["io"]["received"]["packets"] == 1);
    let shown = shown_when(|shown| shown["images"]["output"]["bytes"][10] == 1);
    let connection = &shown["enip"]["connections"][0];
    assert_has(
        connection,
        &json!({"peer": "127.0.0.1", "kind": "exclusive owner"}),
    );
    assert_eq!(connection["io"]["sent"]["rpi_ms"], 100.0);
    assert!(
        shown["enip"]["refusals"][0]["reason"]
            .as_str()
            .unwrap()
            .contains("21"),
        "{shown}"
    );
    let select = find(&shown["images"]["output"]["fields"], "name", "Select1");
    assert!(
        select["choice"]
            .as_str()
            .unwrap()
            .to_lowercase()
            .contains("net"),
        "{select}"
    );
    let qualifier = find(&shown["images"]["input"]["fields"], "name", "Qualifier");
    let bits = qualifier["bits"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|bit| bit["on"] == true);
    let sum: f64 = bits.map(|bit| number(&bit["bit"]).exp2()).sum();
    assert!(sum > 0.0 && qualifier["value"] == sum, "{qualifier}");

    drop(modbus);
    shown_when(|shown| shown["modbus"]["clients"] == json!([]));
}
