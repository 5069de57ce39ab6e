//! A node on free loopback ports.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::PROGRAM;

pub(crate) const WATCHDOG: Duration = Duration::from_secs(60);
const ON_LOOPBACK: &str = "--bind 127.0.0.1 --enip-port 0 --io-port 0 --modbus-port 0 \
    --service 127.0.0.1:0 --http 127.0.0.1:0";

/// Dropping it is `kill -9`.
pub(crate) struct Node {
    process: Child,
    http: String,
    pub(crate) banner: String,
}

/// Adds a node's flags to a command that ends in the program.
pub(crate) fn with_flags(mut command: Command, state_dir: &Path) -> Command {
    command.args(ON_LOOPBACK.split(' '));
    command.arg("--state-dir").arg(state_dir);
    command
}

pub(crate) fn command(state_dir: &Path) -> Command {
    with_flags(Command::new(PROGRAM), state_dir)
}

impl Node {
    pub(crate) fn start(command: &mut Command) -> Self {
        let command = command.env("SCALENODE_LOG", "off").stdout(Stdio::piped());
        let mut process = command.spawn().unwrap();
        let lines = BufReader::new(process.stdout.take().unwrap()).lines();
        let lines = lines.map(Result::unwrap);
        let lines: Vec<_> = lines.take_while(|l| !l.starts_with("Ready")).collect();
        let banner = lines.join("\n");
        let (_, address) = banner.split_once("http://").expect("the node starts");
        let http = address.split(['/', '\n']).next().unwrap().to_owned();
        Self {
            process,
            http,
            banner,
        }
    }

    pub(crate) fn pid(&self) -> nix::unistd::Pid {
        nix::unistd::Pid::from_raw(self.process.id().try_into().unwrap())
    }

    /// `line` is a method and a path; `headers` end in CR LF.
    pub(crate) fn request(&self, line: &str, headers: &str, body: &str) -> (u16, Value) {
        let (head, body) = self.exchange(line, headers, body);
        let status = head.split(' ').nth(1).unwrap().parse().unwrap();
        (status, serde_json::from_str(&body).unwrap())
    }

    /// Sends a request, and leaves the response to the caller.
    pub(crate) fn send(&self, line: &str, headers: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.http).unwrap();
        stream.set_read_timeout(Some(WATCHDOG)).unwrap();
        let (host, length) = (&self.http, body.len());
        let request = format!(
            "{line} HTTP/1.0\r\nHost: {host}\r\n{headers}Content-Length: {length}\r\n\r\n{body}"
        );
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    /// The head and the body of the response.
    pub(crate) fn exchange(&self, line: &str, headers: &str, body: &str) -> (String, String) {
        let mut response = String::new();
        self.send(line, headers, body)
            .read_to_string(&mut response)
            .unwrap();
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        (head.to_owned(), body.to_owned())
    }

    pub(crate) fn run(&self, command: &str, access_code: Option<u16>) -> (u16, Value) {
        let body = json!({ "access_code": access_code }).to_string();
        self.request(&format!("POST /api/v1/commands/{command}"), "", &body)
    }

    pub(crate) fn simulate(&self, body: &str) -> u16 {
        self.request("PUT /api/v1/simulator", "", body).0
    }

    /// Waits until the reading has every field of `expected`.
    pub(crate) fn expect(&self, expected: &Value) {
        let start = Instant::now();
        loop {
            let (_, reading) = self.request("GET /api/v1/reading", "", "");
            let mut fields = expected.as_object().unwrap().iter();
            if fields.all(|(name, value)| reading[name] == *value) {
                return;
            }
            assert!(start.elapsed() < WATCHDOG, "{reading} lacks {expected}");
            sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
