//! The service port over TCP and over a pseudo-terminal.

#[path = "../../../instruments/tests/profiles/rig/script.rs"]
mod script;

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::symlink;
use std::thread::sleep;
use std::time::{Duration, Instant};

use nix::fcntl::OFlag;
use nix::poll::{PollFd, PollFlags, poll};
use nix::pty::{grantpt, posix_openpt, ptsname_r, unlockpt};
use nix::sys::termios::{ControlFlags, InputFlags, LocalFlags, tcgetattr};
use script::Device;
use serde_json::json;
use tempfile::TempDir;

use crate::node::{self, Node};

const WATCHDOG_MS: u16 = 60_000;
const DAD143_MANUAL: &str = include_str!("../../../instruments/tests/profiles/dad143/manual.txt");
const DAS72: &str = "profile = 'das72'";
const DAS72_MANUAL: &str = include_str!("../../../instruments/tests/profiles/das72/manual.txt");

struct Bench {
    node: Node,
    folder: TempDir,
}

impl Bench {
    /// Its serial line is missing until it is plugged in.
    fn new(config: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let file = folder.path().join("node.toml");
        fs::write(&file, format!("identity.serial_number = 298702\n{config}")).unwrap();
        let mut command = node::command(&folder.path().join("state"));
        command.arg("--config").arg(file);
        let node = Node::start(command.arg("--serial").arg(folder.path().join("tty")));
        assert_eq!(node.simulate(r#"{"noise": 0}"#), 200);
        Self { node, folder }
    }

    fn connect(&self) -> Terminal<'_> {
        let (_, rest) = self.node.banner.split_once("Service port ").unwrap();
        let stream = TcpStream::connect(rest.split(' ').next().unwrap()).unwrap();
        self.terminal(&stream)
    }

    fn plug_in(&self) -> Terminal<'_> {
        let master = posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        let link = self.folder.path().join("tty");
        let _ = fs::remove_file(&link);
        symlink(ptsname_r(&master).unwrap(), link).unwrap();
        wait_until(|| {
            !tcgetattr(&master)
                .unwrap()
                .local_flags
                .contains(LocalFlags::ECHO)
        });
        self.terminal(&master)
    }

    fn terminal(&self, line: &impl AsFd) -> Terminal<'_> {
        Terminal {
            line: BufReader::new(line.as_fd().try_clone_to_owned().unwrap().into()),
            node: &self.node,
        }
    }
}

fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed().as_millis() < WATCHDOG_MS.into());
        sleep(Duration::from_millis(10));
    }
}

struct Terminal<'a> {
    line: BufReader<File>,
    node: &'a Node,
}

impl Terminal<'_> {
    fn ask(&mut self, request: &str) -> String {
        self.send(request);
        self.line()
    }

    fn is_ready(&self, events: PollFlags, ms: u16) -> bool {
        poll(&mut [PollFd::new(self.line.get_ref().as_fd(), events)], ms).unwrap() == 1
    }
}

impl Device for Terminal<'_> {
    fn send(&mut self, request: &str) {
        // A closed connection shows in the reply.
        let _ = self
            .line
            .get_mut()
            .write_all(format!("{request}\r").as_bytes());
    }

    /// Empty once the node has closed the connection.
    fn line(&mut self) -> String {
        let mut line = Vec::new();
        while !line.ends_with(b"\r") {
            let buffered = self.line.buffer().len();
            assert!(buffered > 0 || self.is_ready(PollFlags::POLLIN, WATCHDOG_MS));
            let mut once = (&mut self.line).take(buffered.max(1) as u64);
            if once.read_until(b'\r', &mut line).unwrap_or(0) == 0 {
                break;
            }
        }
        String::from_utf8(line).unwrap().replace(['\r', '\n'], "")
    }

    fn pause(&mut self) {
        sleep(Duration::from_millis(10));
    }

    fn simulate(&mut self, what: &str, value: &str) {
        let body = match what {
            "load" => format!(r#"{{"mv_per_v": {value}}}"#),
            "inputs" => format!(r#"{{"inputs": {value}}}"#),
            _ => json!({ "fault": value }).to_string(),
        };
        assert_eq!(self.node.simulate(&body), 200);
    }
}

#[test]
fn the_manual_over_tcp() {
    script::play(&mut Bench::new("").connect(), DAD143_MANUAL);
}

#[test]
fn the_manual_over_a_serial_line() {
    script::play(&mut Bench::new("").plug_in(), DAD143_MANUAL);
}

#[test]
fn the_das72_manual_over_tcp() {
    script::play(&mut Bench::new(DAS72).connect(), DAS72_MANUAL);
}

#[test]
fn the_das72_manual_over_a_serial_line() {
    script::play(&mut Bench::new(DAS72).plug_in(), DAS72_MANUAL);
}

#[test]
fn a_byte_with_a_parity_or_framing_error_spoils_its_request() {
    let bench = Bench::new("");
    let mut terminal = bench.plug_in();
    let termios = tcgetattr(terminal.line.get_ref()).unwrap();
    let on_errors = InputFlags::INPCK | InputFlags::IGNPAR | InputFlags::PARMRK;
    assert_eq!(termios.input_flags & on_errors, InputFlags::INPCK);
    let on_a_break = InputFlags::IGNBRK | InputFlags::BRKINT;
    assert!(!termios.input_flags.intersects(on_a_break));
    assert!(termios.control_flags.contains(ControlFlags::CLOCAL));
    // With those flags, the kernel puts NUL in its place.
    let replies = ["S0 1\x0000", "S0 100\0", "S0 1000"].map(|request| terminal.ask(request));
    assert_eq!(replies, ["ERR", "ERR", "OK"]);
}

#[test]
fn a_line_without_rs485_mode_is_not_used() {
    let bench = Bench::new("service.rs485 = true");
    let mut terminal = bench.plug_in();
    terminal.send("ID");
    assert_eq!(terminal.line(), "");
}

#[test]
fn a_reply_waits_for_the_transmit_delay() {
    let bench = Bench::new(DAS72);
    for request in ["TD 255", "WP", "SR"] {
        assert_eq!(bench.connect().ask(request), "OK");
    }
    for mut terminal in [bench.connect(), bench.plug_in()] {
        let start = Instant::now();
        assert_eq!(terminal.ask("ID"), "D:7210");
        assert!(start.elapsed() >= Duration::from_millis(255));
    }
}

#[test]
fn a_line_is_reopened_and_takes_its_baud_rate_at_a_restart() {
    let bench = Bench::new("");
    assert_eq!(bench.plug_in().ask("BR 9600"), "OK");
    let mut terminal = bench.plug_in();
    let speed = |terminal: &Terminal<'_>| {
        let port =
            serial2::SerialPort::from(OwnedFd::from(terminal.line.get_ref().try_clone().unwrap()));
        port.get_configuration().unwrap().get_baud_rate().unwrap()
    };
    assert_eq!(terminal.ask("WP"), "OK");
    assert_eq!(speed(&terminal), 115_200);
    assert_eq!(bench.connect().ask("SR"), "OK");
    wait_until(|| speed(&terminal) == 9600);
    assert_eq!(terminal.ask("BR"), "B 9600");

    // The scale makes 600 values a second, and this line carries 96 of them.
    let start = Instant::now();
    terminal.send("SG");
    assert!((0..60).all(|_| terminal.line() == "G+002500"));
    assert!(start.elapsed() > Duration::from_millis(500));
}

#[test]
fn a_reader_that_never_reads_holds_nobody_up() {
    let bench = Bench::new("");
    let (mut deaf, mut other) = ([bench.plug_in(), bench.connect()], bench.connect());
    for terminal in &mut deaf {
        // About 2 MB of images fill every buffer on the way.
        terminal.send(&("GI\r".repeat(1000) + "SW"));
    }
    let mut streaming = bench.connect();
    streaming.send("SW");
    bench.node.simulate(r#"{"mv_per_v": 1}"#);
    bench
        .node
        .expect(&json!({ "gross": 5000.0, "stable": true }));
    assert_eq!(
        [other.ask("ST"), other.ask("WP"), other.ask("SN")],
        ["OK", "OK", "N+000000"]
    );
    assert!((0..300).all(|_| other.line() == "N+000000"));
    for terminal in &mut deaf {
        let mut ends = 0;
        while ends < 1000 {
            let line = terminal.line();
            assert!(line.starts_with(':'), "{line}");
            ends += usize::from(line == ":00000001FF");
        }
    }
}

#[test]
fn clients_are_limited_and_http_is_cut_off() {
    let bench = Bench::new("service.max_clients = 1");
    let mut first = bench.connect();
    assert_eq!(first.ask("ID"), "D:1430");
    assert_eq!(bench.connect().ask("ID"), "");
    assert_eq!(first.ask("POST / HTTP/1.1\r\n\r\nFL 5"), "");
    wait_until(|| bench.connect().ask("FL") == "F+00003");
}

#[test]
fn the_allow_lists_apply() {
    assert_eq!(Bench::new("network.allow = []").connect().ask("ID"), "");
    let bench = Bench::new("network.allow_write = []");
    let mut reader = bench.connect();
    let replies = ["FL 5", "PI", "LE", "FL"].map(|request| reader.ask(request));
    assert_eq!(replies, ["ERR", "ERR", "E:005", "F+00003"]);
    assert_eq!(bench.plug_in().ask("FL 5"), "OK");
}

const LDU179: &str = "profile = 'ldu179'";
const LDU179_MANUAL: &str = include_str!("../../../instruments/tests/profiles/ldu179/manual.txt");

#[test]
fn the_ldu179_manual_over_tcp() {
    script::play(&mut Bench::new(LDU179).connect(), LDU179_MANUAL);
}

#[test]
fn the_ldu179_manual_over_a_serial_line() {
    script::play(&mut Bench::new(LDU179).plug_in(), LDU179_MANUAL);
}

#[test]
fn the_ldu179_changes_its_line_to_modbus_rtu() {
    let bench = Bench::new(LDU179);
    let mut terminal = bench.plug_in();
    for request in ["NS 0 3 256", "WP", "SR"] {
        assert_eq!(terminal.ask(request), "OK");
    }
    // Unit 1 reads the word order pattern. The reply follows the line feed of the last `OK`.
    let request = [0x01, 0x03, 0x00, 0x10, 0x00, 0x02, 0xC5, 0xCE];
    terminal.line.get_mut().write_all(&request).unwrap();
    let mut reply = [0; 10];
    for byte in reply.chunks_mut(1) {
        let is_buffered = !terminal.line.buffer().is_empty();
        assert!(is_buffered || terminal.is_ready(PollFlags::POLLIN, WATCHDOG_MS));
        terminal.line.read_exact(byte).unwrap();
    }
    assert_eq!(reply, *b"\n\x01\x03\x04\x12\x34\x56\x78\x81\x07");
}
