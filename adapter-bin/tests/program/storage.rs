//! The state directory under a running node.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::json;
use tempfile::TempDir;

use crate::node::{Node, command, with_flags};
use crate::{PROGRAM, refusal};

const SCALE_1: &[u8] = include_bytes!("../fixtures/scale-1.state");

/// By hand from the fixture: 0.4 mV/V above zero is 4000 counts, less a zero of 20; the tare is 150.
fn expect_the_fixture(node: &Node, access_code: u16) {
    node.expect(&json!({"gross": 39.8, "net": 38.3, "valid": true, "access_code": access_code}));
}

/// A small file system in user and mount namespaces of its own, holding the fixture.
struct Disk {
    /// Keeps the namespaces alive.
    holder: Child,
    mount_point: TempDir,
}

impl Disk {
    fn new() -> Self {
        let mount_point = TempDir::new().unwrap();
        let script = r#"mount -t tmpfs -o size=64k tmpfs "$0" && echo mounted && exec cat"#;
        let mut holder = Command::new("unshare")
            .args(["-rm", "sh", "-c", script])
            .arg(mount_point.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let said = BufReader::new(holder.stdout.take().unwrap()).lines().next();
        assert!(said.is_some(), "this test needs user namespaces");
        let disk = Self {
            holder,
            mount_point,
        };
        fs::write(disk.path("scale.state"), SCALE_1).unwrap();
        disk
    }

    /// A file on the disk, as seen from outside.
    fn path(&self, file: &str) -> PathBuf {
        let (id, mount_point) = (self.holder.id(), self.mount_point.path().display());
        format!("/proc/{id}/root{mount_point}/{file}").into()
    }

    fn inside(&self, program: &str) -> Command {
        let mut command = Command::new("nsenter");
        let id = self.holder.id().to_string();
        command.args(["--preserve-credentials", "-U", "-m", "-t", &id, program]);
        command
    }

    fn start(&self) -> Node {
        Node::start(&mut with_flags(
            self.inside(PROGRAM),
            self.mount_point.path(),
        ))
    }

    fn remount(&self, mode: &str) {
        let mut mount = self.inside("mount");
        mount.args([
            "--options-mode=ignore",
            "-o",
            &format!("remount,bind,{mode}"),
        ]);
        assert!(
            mount
                .arg(self.mount_point.path())
                .status()
                .unwrap()
                .success()
        );
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        let _ = self.holder.kill();
        let _ = self.holder.wait();
    }
}

fn loses_nothing(spoil: fn(&Disk), mend: fn(&Disk)) {
    let disk = Disk::new();
    let expect_saves_to_fail = |node: &Node| {
        for command in [
            "save-calibration",
            "save-setup",
            "factory-defaults",
            "reset-tare",
        ] {
            let (status, body) = node.run(command, Some(17));
            assert_eq!(status, 409, "{command}");
            let error = body["error"].as_str().unwrap();
            assert!(error.starts_with("the settings could not be stored"));
        }
        expect_the_fixture(node, 17);
        assert_eq!(fs::read(disk.path("scale.state")).unwrap(), SCALE_1);
        assert!(!disk.path("scale.new").exists());
    };
    spoil(&disk);
    expect_saves_to_fail(&disk.start());

    let node = disk.start();
    mend(&disk);
    assert_eq!(node.run("save-setup", None).0, 200);
    fs::write(disk.path("scale.state"), SCALE_1).unwrap();
    spoil(&disk);
    expect_saves_to_fail(&node);

    mend(&disk);
    assert_eq!(node.run("save-calibration", Some(17)).0, 200);
    drop(node);
    expect_the_fixture(&disk.start(), 18);
}

#[test]
fn a_full_disk_fails_saves_and_loses_nothing() {
    loses_nothing(
        |disk| drop(fs::write(disk.path("filler"), vec![1; 1 << 17]).unwrap_err()),
        |disk| fs::remove_file(disk.path("filler")).unwrap(),
    );
}

#[test]
fn a_read_only_disk_fails_saves_and_loses_nothing() {
    loses_nothing(|disk| disk.remount("ro"), |disk| disk.remount("rw"));
}

fn restore(state_dir: &Path, content: &[u8]) -> Node {
    fs::write(state_dir.join("scale.state"), content).unwrap();
    Node::start(&mut command(state_dir))
}

#[test]
fn after_damage_the_weight_is_invalid_until_a_backup_is_restored() {
    let folder = TempDir::new().unwrap();
    expect_the_fixture(&restore(folder.path(), SCALE_1), 17);
    let fault = "the stored calibration is lost; calibrate zero and span, or restore a backup";
    restore(folder.path(), &SCALE_1[..1000])
        .expect(&json!({"valid": false, "fault": fault, "access_code": 18}));
    expect_the_fixture(&restore(folder.path(), SCALE_1), 19);
}

#[test]
fn a_second_process_is_refused() {
    let folder = TempDir::new().unwrap();
    let first = Node::start(&mut command(folder.path()));
    assert!(refusal(&mut command(folder.path())).contains("in use by another node"));
    assert_eq!(first.run("save-setup", None).0, 200);
}
