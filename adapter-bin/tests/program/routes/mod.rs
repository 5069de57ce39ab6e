//! The routes behind the web page.

mod alibi;
mod backup;
mod live;
mod settings;

use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::node::{Node, WATCHDOG, command};

fn start() -> (Node, TempDir) {
    let folder = TempDir::new().unwrap();
    (Node::start(&mut command(folder.path())), folder)
}

/// The answer to a request that must succeed.
fn call(node: &Node, method: &str, route: &str, body: &Value) -> Value {
    let (status, answer) =
        node.request(&format!("{method} /api/v1/{route}"), "", &body.to_string());
    assert_eq!(status, 200, "{route}: {answer}");
    answer
}

fn get(node: &Node, route: &str) -> Value {
    call(node, "GET", route, &json!({}))
}

fn assert_refused(node: &Node, (method, route): (&str, &str), body: &Value, words: &str) {
    let (status, answer) =
        node.request(&format!("{method} /api/v1/{route}"), "", &body.to_string());
    assert!((400..500).contains(&status), "{status} for {body}");
    assert!(
        answer["error"].as_str().unwrap().contains(words),
        "{answer} lacks {words:?}"
    );
}

fn assert_has(whole: &Value, part: &Value) {
    for (name, value) in part.as_object().unwrap() {
        assert_eq!(whole[name], *value, "{name} in {whole}");
    }
}

fn find<'a>(list: &'a Value, field: &str, value: &str) -> &'a Value {
    list.as_array()
        .unwrap()
        .iter()
        .find(|item| item[field] == value)
        .unwrap()
}

fn wait_for<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(start.elapsed() < WATCHDOG);
        sleep(Duration::from_millis(20));
    }
}
