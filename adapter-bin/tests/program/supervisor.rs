//! The node with a thread that has stopped, and under a fake service manager.

use std::fs;
use std::os::unix::net::UnixDatagram;
use std::thread::sleep;
use std::time::{Duration, Instant};

use nix::sys::ptrace;
use nix::sys::signal::{Signal, kill};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::Pid;
use serde_json::json;
use tempfile::TempDir;

use crate::node::{Node, WATCHDOG, command};

const POLL: Duration = Duration::from_millis(10);

struct Manager {
    node: Node,
    socket: UnixDatagram,
    _directory: TempDir,
}

impl Manager {
    fn start() -> Self {
        let directory = TempDir::new().unwrap();
        let path = directory.path().join("notify");
        let socket = UnixDatagram::bind(&path).unwrap();
        socket.set_read_timeout(Some(WATCHDOG)).unwrap();
        // As systemd does, it names the process that the watchdog is for.
        let node = command(&directory.path().join("state"));
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", "WATCHDOG_PID=$$ exec \"$@\"", "sh"]);
        shell.arg(node.get_program()).args(node.get_args());
        shell
            .env("NOTIFY_SOCKET", path)
            .env("WATCHDOG_USEC", "200000");
        Self {
            node: Node::start(&mut shell),
            socket,
            _directory: directory,
        }
    }

    fn next(&self) -> String {
        let mut buffer = [0; 256];
        let length = self.socket.recv(&mut buffer).unwrap();
        String::from_utf8(buffer[..length].to_vec()).unwrap()
    }

    /// Waits for `count` messages in a row that start with `text`.
    fn expect(&self, text: &str, count: usize) {
        let (start, mut run) = (Instant::now(), 0);
        while run < count {
            let message = self.next();
            assert!(start.elapsed() < WATCHDOG, "{message:?} is not {text:?}");
            assert!(!(message.contains("WATCHDOG") && message.contains("not answer")));
            run = if message.starts_with(text) {
                run + 1
            } else {
                0
            };
        }
    }
}

/// One thread of our own child, held still as a debugger would hold it.
struct Frozen(Pid);

impl Frozen {
    fn new(node: &Node, name: &str) -> Self {
        let tasks = fs::read_dir(format!("/proc/{}/task", node.pid())).unwrap();
        let task = tasks
            .map(Result::unwrap)
            .find(|task| fs::read_to_string(task.path().join("comm")).unwrap().trim() == name);
        let thread = Pid::from_raw(task.unwrap().file_name().to_str().unwrap().parse().unwrap());
        ptrace::seize(thread, ptrace::Options::empty()).unwrap();
        ptrace::interrupt(thread).unwrap();
        waitpid(thread, Some(WaitPidFlag::__WALL)).unwrap();
        Self(thread)
    }

    /// Waits for its process to end, and gives the signal that did it.
    fn killer(&self) -> Signal {
        let start = Instant::now();
        loop {
            match waitpid(self.0, Some(WaitPidFlag::__WALL | WaitPidFlag::WNOHANG)).unwrap() {
                WaitStatus::Signaled(_, signal, _) => return signal,
                status => assert!(start.elapsed() < WATCHDOG, "{status:?}"),
            }
            sleep(POLL);
        }
    }
}

impl Drop for Frozen {
    fn drop(&mut self) {
        let _ = ptrace::detach(self.0, None);
    }
}

#[test]
fn it_reports_ready_then_feeds_while_idle_then_reports_stopping() {
    let manager = Manager::start();
    assert!(manager.next().starts_with("READY=1\n"));
    // No connection and no samples: neither thread has a reason of its own to wake.
    assert_eq!(manager.node.simulate(r#"{"fault": "stalled"}"#), 200);
    manager.expect("WATCHDOG=1\n", 3);
    kill(manager.node.pid(), Signal::SIGTERM).unwrap();
    manager.expect("STOPPING=1\n", 1);
}

#[test]
fn the_watchdog_starves_while_either_thread_is_stuck() {
    let manager = Manager::start();
    for (thread, name) in [("scale", "scale"), ("enip-cyclic", "cyclic I/O")] {
        let frozen = Frozen::new(&manager.node, thread);
        manager.expect(&format!("STATUS=the {name} thread does not answer"), 8);
        drop(frozen);
        manager.expect("WATCHDOG=1\n", 1);
    }
}

/// Starts a node whose DAC, in a fake sysfs tree, is at 3000; its safe code is 1000.
fn driving_a_dac(directory: &TempDir) -> (Node, impl Fn() -> String) {
    let root = directory.path();
    let device = root.join("bus/iio/devices/iio:device0");
    fs::create_dir_all(&device).unwrap();
    fs::write(device.join("name"), "dac\n").unwrap();
    let raw = device.join("out_voltage0_raw");
    fs::write(&raw, "7777\n").unwrap();
    let dac = "device = 'dac', unit = 'mA', range = [0, 20], codes = [1000, 6000]";
    let config = format!(
        "iio.sysfs_root = '{}'\nanalog_output = {{ {dac} }}",
        root.display()
    );
    fs::write(root.join("node.toml"), config).unwrap();
    let mut command = command(&root.join("state"));
    // A core dump would land in the working directory.
    command.current_dir(root).args(["--config", "node.toml"]);
    // On a busy machine a backtrace can outlast the node's time for its last words.
    let node = Node::start(command.env("RUST_BACKTRACE", "0"));
    node.expect(&json!({ "stable": true }));
    let code = move || fs::read_to_string(&raw).unwrap().trim().to_owned();
    wait_for(&code, "3000");
    (node, code)
}

fn wait_for(code: impl Fn() -> String, expected: &str) {
    let start = Instant::now();
    while code() != expected {
        assert!(start.elapsed() < WATCHDOG, "{}", code());
        sleep(POLL);
    }
}

#[test]
fn an_exit_makes_the_outputs_safe_before_it_waits_for_the_disk() {
    let directory = TempDir::new().unwrap();
    let (node, code) = driving_a_dac(&directory);
    let _disk = Frozen::new(&node, "store");
    kill(node.pid(), Signal::SIGTERM).unwrap();
    wait_for(code, "1000");
}

#[test]
fn a_dead_scale_thread_makes_the_weight_invalid_and_the_outputs_safe_and_ends_the_node() {
    let directory = TempDir::new().unwrap();
    let (node, code) = driving_a_dac(&directory);
    let frozen = Frozen::new(&node, "scale");
    node.expect(&json!({ "valid": false, "stable": false }));
    assert_eq!((frozen.killer(), &*code()), (Signal::SIGABRT, "1000"));
}

#[test]
fn a_dead_cyclic_thread_makes_the_outputs_safe_and_ends_the_node() {
    let directory = TempDir::new().unwrap();
    let (node, code) = driving_a_dac(&directory);
    let frozen = Frozen::new(&node, "enip-cyclic");
    assert_eq!((frozen.killer(), &*code()), (Signal::SIGABRT, "1000"));
}

#[test]
fn a_pause_of_the_whole_process_is_no_dead_thread() {
    let directory = TempDir::new().unwrap();
    let node = Node::start(&mut command(directory.path()));
    kill(node.pid(), Signal::SIGSTOP).unwrap();
    sleep(Duration::from_secs(4));
    kill(node.pid(), Signal::SIGCONT).unwrap();
    assert_eq!(node.simulate(r#"{"mv_per_v": 1.0}"#), 200);
    node.expect(&json!({ "gross": 5000.0, "stable": true }));
}
