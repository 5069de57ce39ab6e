//! `scalenode check`.

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::node::{Node, command, with_flags};
use crate::{PROGRAM, refusal};

/// Whether it passed, and what it printed. The state is in `directory/state`.
fn check(directory: &Path, config: &str) -> (bool, String) {
    let file = directory.join("node.toml");
    fs::write(&file, config).unwrap();
    let mut command = Command::new(PROGRAM);
    command.arg("check").arg("--config").arg(file);
    let mut command = with_flags(command, &directory.join("state"));
    let output = command.output().unwrap();
    let report = String::from_utf8(output.stdout).unwrap();
    assert_eq!(
        output.status.success(),
        !report.contains("FAIL"),
        "{report}"
    );
    (output.status.success(), report)
}

#[test]
fn a_sound_setup_passes_and_nothing_is_made() {
    let directory = TempDir::new().unwrap();
    let (passed, report) = check(directory.path(), "");
    assert!(passed && report.contains("will be made"), "{report}");
    assert!(!directory.path().join("state").exists());
}

#[test]
fn each_missing_device_gets_a_line() {
    let directory = TempDir::new().unwrap();
    let empty = directory.path().display();
    let config = format!(
        "source = 'iio:hx711'\niio.sysfs_root = '{empty}'\nservice.serial = '{empty}/tty'\n\
         gpio.seal.line = '{empty}/gpiochip0:1'"
    );
    let (_, report) = check(directory.path(), &config);
    let failures: Vec<_> = report.lines().filter(|it| it.starts_with("FAIL")).collect();
    let causes = ["iio:hx711", "line 4: gpio.seal", "line 3: service.serial"];
    assert_eq!(failures.len(), causes.len(), "{report}");
    for (failure, cause) in failures.iter().zip(causes) {
        assert!(failure.contains(cause), "{report}");
    }
}

#[test]
fn an_error_found_after_parsing_names_its_line_in_check_and_in_run() {
    let directory = TempDir::new().unwrap();
    let expected = "node.toml, line 3: identity.major_revision must be 1 to 127";
    let (passed, report) = check(directory.path(), "[identity]\n\nmajor_revision = 200");
    assert!(!passed && report.contains(expected), "{report}");
    let mut run = command(&directory.path().join("state"));
    run.arg("--config").arg(directory.path().join("node.toml"));
    assert!(refusal(&mut run).contains(expected));
}

#[test]
fn a_running_node_keeps_its_devices_and_damage_is_reported_and_left_alone() {
    let directory = TempDir::new().unwrap();
    let state = directory.path().join("state");
    let node = Node::start(&mut command(&state));
    assert_eq!(node.run("save-calibration", Some(0)).0, 200);
    let (passed, report) = check(directory.path(), "");
    assert!(passed && report.contains("sound settings"), "{report}");
    assert!(report.contains("skip  devices"), "{report}");
    drop(node);

    fs::write(state.join("scale.state"), "torn").unwrap();
    let files = || fs::read_dir(&state).unwrap().count();
    let before = files();
    let (passed, report) = check(directory.path(), "");
    assert!(
        !passed && report.contains("scale.state is damaged"),
        "{report}"
    );
    assert_eq!(files(), before);

    fs::remove_file(state.join("scale.state")).unwrap();
    assert!(
        check(directory.path(), "")
            .1
            .contains("scale.state is lost")
    );
}
