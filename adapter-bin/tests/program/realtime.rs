//! The `[realtime]` table, whether or not the system permits it.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use nix::sched::{CpuSet, sched_getaffinity};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tempfile::TempDir;

use crate::{PROGRAM, node, refusal};

fn configured(command: Command, folder: &TempDir, table: &str) -> Command {
    let file = folder.path().join("node.toml");
    fs::write(&file, format!("[realtime]\n{table}")).unwrap();
    let mut command = node::with_flags(command, folder.path());
    command.arg("--config").arg(file);
    command
}

/// What the kernel says of each thread, as "name priority policy cpus locked", and the log.
fn observe(command: Command, table: &str) -> (Vec<String>, String) {
    let folder = TempDir::new().unwrap();
    let mut command = configured(command, &folder, table);
    command.env("SCALENODE_LOG", "info").stdout(Stdio::piped());
    let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut banner = BufReader::new(process.stdout.take().unwrap()).lines();
    assert!(banner.any(|line| line.unwrap().starts_with("Ready")));
    let tasks = fs::read_dir(format!("/proc/{}/task", process.id())).unwrap();
    let threads = tasks.filter_map(|task| {
        let path = task.ok()?.path();
        let read = |file| fs::read_to_string(path.join(file)).ok();
        let (stat, status) = (read("stat")?, read("status")?);
        let field = |name| status.split_once(name)?.1.split_whitespace().next();
        let numbers: Vec<_> = stat.split(' ').collect();
        let (name, cpus) = (field("Name:")?, field("Cpus_allowed_list:")?);
        let (priority, policy, locked) = (numbers[39], numbers[40], field("VmLck:")? != "0");
        Some(format!("{name} {priority} {policy} {cpus} {locked}"))
    });
    let threads = threads.collect();
    kill(Pid::from_raw(process.id().cast_signed()), Signal::SIGTERM).unwrap();
    let output = process.wait_with_output().unwrap();
    assert!(output.status.success());
    (threads, String::from_utf8(output.stderr).unwrap())
}

#[test]
fn each_setting_takes_effect_unless_the_log_says_otherwise() {
    let allowed = sched_getaffinity(Pid::from_raw(0)).unwrap();
    let cpu = (0..CpuSet::count()).find(|&cpu| allowed.is_set(cpu).unwrap());
    let cpu = cpu.unwrap();
    let table = format!("priority = 12\ncpu = {cpu}\nlock_memory = true");
    let (threads, log) = observe(Command::new(PROGRAM), &table);
    let locked = !log.contains("memory is not locked");
    let cyclic = if log.contains("I/O thread runs at ordinary") {
        "0 0"
    } else {
        "12 1"
    };
    let expected = format!("enip-cyclic {cyclic} {cpu} {locked}");
    assert!(threads.contains(&expected), "{threads:?} {log}");
    assert!(log.contains(&format!("scale thread runs on CPU {cpu}")));
    assert!(threads.iter().any(|it| it.starts_with("store 0 0")));
}

#[test]
fn what_is_not_permitted_is_a_notice() {
    let mut command = Command::new("prlimit");
    command.args(["--rtprio=0", "--memlock=0"]);
    if nix::unistd::geteuid().is_root() {
        command.args(["setpriv", "--bounding-set=-sys_nice,-ipc_lock"]);
    }
    command.arg(PROGRAM);
    let (_, log) = observe(command, "priority = 12\ncpu = 1023\nlock_memory = true");
    for notice in [
        "RLIMIT_RTPRIO of 12",
        "RLIMIT_RTPRIO of 11",
        "realtime.cpu = 1023",
        "CAP_IPC_LOCK",
    ] {
        assert!(log.contains(notice), "{log}");
    }
}

#[test]
fn a_priority_out_of_range_is_refused() {
    let folder = TempDir::new().unwrap();
    let message = refusal(&mut configured(
        Command::new(PROGRAM),
        &folder,
        "priority = 100",
    ));
    assert!(message.contains("line 2: 100 is out of range, expected 2 to 99"));
}
