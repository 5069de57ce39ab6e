//! `scalenode safe-outputs`, on a fake DAC.

use std::fs;
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::node::{Node, WATCHDOG, command};
use crate::{PROGRAM, refusal};

const UNIT: &str = include_str!("../../../packaging/scalenode.service");

#[test]
fn the_units_last_command_makes_the_dac_of_a_killed_node_safe_and_spares_a_running_one() {
    let folder = TempDir::new().unwrap();
    let [dac, file, state] =
        ["bus/iio/devices/iio:device0", "node.toml", "state"].map(|it| folder.path().join(it));
    fs::create_dir_all(&dac).unwrap();
    fs::write(dac.join("out_voltage0_raw"), "7777").unwrap();
    let code = || fs::read_to_string(dac.join("out_voltage0_raw")).unwrap();
    let config = format!(
        "iio.sysfs_root = '{}'\n[analog_output]\ndevice = 'device0'\nunit = 'mA'\n\
         range = [4, 20]\ncodes = [2000, 6000]\nsafe_code = 1000",
        folder.path().display()
    );
    fs::write(&file, config).unwrap();
    let (_, line) = UNIT
        .split_once("ExecStopPost=-/usr/bin/scalenode ")
        .unwrap();
    let (words, _) = line.split_once(" /etc/").unwrap();
    let mut last_command = Command::new(PROGRAM);
    last_command.args(words.split(' ')).arg(&file);
    last_command.env("STATE_DIRECTORY", &state);

    let node = Node::start(command(&state).arg("--config").arg(&file));
    let start = Instant::now();
    while code() != "3000\n" {
        assert!(start.elapsed() < WATCHDOG);
        sleep(Duration::from_millis(10));
    }
    assert!(refusal(&mut last_command).contains("a running node"));
    drop(node);
    // As the node has left it, unless the machine has stalled it at that moment.
    fs::write(dac.join("out_voltage0_raw"), "3000\n").unwrap();
    assert!(last_command.status().unwrap().success());
    assert_eq!(code(), "1000\n");
}
