//! The node under a fake service manager.

use std::fs;
use std::os::unix::net::UnixDatagram;
use std::time::Instant;

use nix::sys::ptrace;
use nix::sys::signal::{Signal, kill};
use nix::sys::wait::{WaitPidFlag, waitpid};
use nix::unistd::Pid;
use tempfile::TempDir;

use crate::node::{Node, WATCHDOG, command};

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

    fn thread(&self, name: &str) -> Pid {
        let tasks = fs::read_dir(format!("/proc/{}/task", self.node.pid())).unwrap();
        let task = tasks
            .map(Result::unwrap)
            .find(|task| fs::read_to_string(task.path().join("comm")).unwrap().trim() == name);
        Pid::from_raw(task.unwrap().file_name().to_str().unwrap().parse().unwrap())
    }
}

/// One thread of our own child, held still as a debugger would hold it.
struct Frozen(Pid);

impl Frozen {
    fn new(thread: Pid) -> Self {
        ptrace::seize(thread, ptrace::Options::empty()).unwrap();
        ptrace::interrupt(thread).unwrap();
        waitpid(thread, Some(WaitPidFlag::__WALL)).unwrap();
        Self(thread)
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
        let frozen = Frozen::new(manager.thread(thread));
        manager.expect(&format!("STATUS=the {name} thread does not answer"), 8);
        drop(frozen);
        manager.expect("WATCHDOG=1\n", 1);
    }
}
