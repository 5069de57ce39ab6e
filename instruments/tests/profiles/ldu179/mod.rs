//! The LDU 179.1 profile.

mod directory;

use std::sync::Arc;
use std::time::Duration;

use instruments::service::Parity;
use instruments::{Access, Profile};

use crate::rig::script::{self, Device};
use crate::rig::terminal::Terminal;

fn terminal() -> Terminal {
    Terminal::of(Profile::Ldu179, Arc::default())
}

/// Lets a load of so many counts at the factory calibration settle, and asks.
fn at(terminal: &mut Terminal, counts: i32, requests: &str) -> String {
    terminal.simulate("load", &(f64::from(counts) / 10_000.0).to_string());
    (0..1000).for_each(|_| terminal.sample());
    terminal.ask(requests)
}

#[test]
fn the_tables_of_the_manual() {
    script::play(&mut terminal(), include_str!("manual.txt"));
}

#[test]
fn every_setting_can_be_read() {
    let mut terminal = terminal();
    let all = Profile::Ldu179.dictionary().all();
    for setting in all.filter(|it| it.access() == Access::ReadWrite && it.group().is_some()) {
        let request = match setting.letters() {
            "CZ" => continue,
            "NS03" => "NS 0 3",
            "NS12" => "NS 1 2",
            letters => letters,
        };
        assert_ne!(terminal.ask(request), "ERR", "{request}");
    }
}

#[test]
fn the_sign_of_the_hysteresis_is_the_switching_action() {
    let mut terminal = terminal();
    assert_eq!(
        terminal.ask("S0 2000\rH0 100\rS1 2000\rH1 -100"),
        "OK OK OK OK"
    );
    let loads = [0, 1999, 2000, 2099, 2100, 2000, 1999, 1900, 1899];
    let outputs = loads.map(|load| at(&mut terminal, load, "IO").replace("IO:00", ""));
    assert_eq!(
        outputs,
        ["10", "10", "11", "11", "01", "01", "11", "11", "10"]
    );
}

#[test]
fn tare_modes_2_and_3_keep_a_preset_tare_on_the_return_to_range_1() {
    for (mode, tare) in [
        (0, "T+000.000"),
        (1, "T+000.000"),
        (2, "T+000.100"),
        (3, "T+000.100"),
    ] {
        let mut terminal = terminal();
        for setting in ["CM1 3000", "CM2 9000", "MR 1", &format!("TM {mode}")] {
            assert_eq!(terminal.ask(&format!("CE 0\r{setting}")), "OK OK");
        }
        assert_eq!(at(&mut terminal, 5000, "SP 100"), "OK");
        assert_eq!(at(&mut terminal, 0, "GT"), tare);
    }
}

#[test]
fn the_initial_zero_acts_only_within_its_range() {
    for (range, load, reply) in [
        (100, 99, "S:011000"),
        (100, 101, "S:001000"),
        (0, 0, "S:009000"),
    ] {
        let mut terminal = terminal();
        at(
            &mut terminal,
            load,
            &format!("CE 0\rZI {range}\rCE 0\rCS\rSR"),
        );
        assert_eq!(at(&mut terminal, load, "IS"), reply);
    }
}

#[test]
fn a_settings_image_moves_the_setup_to_another_device() {
    let (mut source, mut target) = (terminal(), terminal());
    source.ask("RW 500\rH1 -70\rNS 1 2 125");
    let image = source.ask("GI").replace(' ', "\r");
    assert!(!target.ask(&format!("PI\r{image}")).contains("ERR"));
    assert_eq!(
        target.ask("SR\rRW\rH1\rNS 1 2"),
        "OK R+00500 H1:-00070 B 125"
    );
}

#[test]
fn the_serial_mode_takes_only_the_listed_combinations() {
    let mut terminal = terminal();
    let taken = (-1..600).filter(|mode| terminal.ask(&format!("NS 0 3 {mode}")) == "OK");
    assert_eq!(
        taken.collect::<Vec<_>>(),
        [0, 128, 256, 257, 258, 259, 384, 385, 386, 387]
    );
}

#[test]
fn modbus_rtu_starts_at_a_restart_with_its_parity_and_delay() {
    for (mode, parity) in [
        (256, Parity::None),
        (257, Parity::Odd),
        (258, Parity::None),
        (387, Parity::Even),
    ] {
        let mut terminal = terminal();
        let replies = terminal.ask(&format!("NS 0 3 {mode}\rTD 20\rWP\rID\rSR"));
        assert_eq!(replies, "OK OK OK D:1790 OK");
        assert_eq!(terminal.session.framing().parity, parity);
        assert_eq!(terminal.session.transmit_delay(), Duration::from_millis(20));
        // Unit 1 reads the word order pattern.
        terminal.type_in(&[0x01, 0x03, 0x00, 0x10, 0x00, 0x02, 0xC5, 0xCE]);
        assert_eq!(
            terminal.out,
            [0x01, 0x03, 0x04, 0x12, 0x34, 0x56, 0x78, 0x81, 0x07]
        );
    }
}
