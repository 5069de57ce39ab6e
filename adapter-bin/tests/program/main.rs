//! The real program, as its users run it. One test binary, so that it links once.
#![cfg(test)]

mod api;
mod check;
mod node;
mod realtime;
mod replay;
mod routes;
mod safe_outputs;
mod service;
mod storage;
mod supervisor;

const PROGRAM: &str = env!("CARGO_BIN_EXE_scalenode");

/// The message of a run that must fail with one line and no result.
fn refusal(command: &mut std::process::Command) -> String {
    let output = command.output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(output.stdout.is_empty() && message.lines().count() == 1);
    message
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}
