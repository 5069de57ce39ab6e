//! The DAS 72.1 profile.

use std::sync::Arc;

use instruments::{Access, Profile};

use crate::rig::script;
use crate::rig::terminal::Terminal;

/// Stable at 2500 counts.
fn terminal() -> Terminal {
    Terminal::of(Profile::Das72, Arc::default())
}

#[test]
fn the_tables_of_the_manual() {
    script::play(&mut terminal(), include_str!("manual.txt"));
}

#[test]
fn the_printed_long_weight() {
    // 5.7 prints the status 51 with the checksum 09, and decodes it as 61, whose sum is one more.
    let mut terminal = terminal();
    terminal.ask("DX 1\rWP\rSR\rSW");
    terminal.plc.settle(1100);
    let mut scale = terminal.plc.snapshot();
    (scale.reading.net.0, scale.reading.outputs.0) = (100, 0b011);
    terminal.session.output(&scale, &mut terminal.out);
    assert_eq!(terminal.out, b"W+00100+011006108\r\n");
}

#[test]
fn every_setting_reads_its_default() {
    let mut terminal = terminal();
    let settings = Profile::Das72.dictionary().all();
    for setting in settings.filter(|it| it.access() == Access::ReadWrite && it.group().is_some()) {
        if setting.letters() != "CZ" {
            let reply = terminal.ask(setting.letters()).replace('.', "");
            let value = &reply[reply
                .rfind(['+', '-'])
                .or(reply.find([':', ' ']).map(|at| at + 1))
                .unwrap()..];
            assert_eq!(value.parse().ok(), setting.default(), "{reply}");
        }
    }
}

#[test]
fn the_hold_time_keeps_an_output_on() {
    let mut terminal = terminal();
    assert_eq!(terminal.ask("FL 0\rHT 500\rS1 3000"), "OK OK OK");
    terminal.plc.carry(3000, 5);
    assert_eq!(terminal.ask("IO"), "IO:0001");
    terminal.plc.carry(0, 480);
    assert_eq!(terminal.ask("IO"), "IO:0001");
    terminal.plc.carry(0, 40);
    assert_eq!(terminal.ask("IO"), "IO:0000");
}

#[test]
fn the_trigger_level_follows_the_edge() {
    for (edge, rising, falling) in [(1, "A+99999", "A+04000"), (0, "A+00000", "A+99999")] {
        let mut terminal = terminal();
        terminal.ask(&format!("FL 0\rMT 100\rTL 3000\rTE {edge}"));
        terminal.plc.carry(2500, 200);
        terminal.ask("TR");
        terminal.plc.carry(0, 200);
        terminal.plc.carry(4000, 50);
        assert_eq!(terminal.ask("GA"), rising);
        terminal.plc.carry(4000, 200);
        terminal.plc.carry(2000, 50);
        assert_eq!(terminal.ask("GA"), falling);
    }
}

#[test]
fn the_zero_stays_within_a_fifth_of_the_maximum() {
    let mut terminal = terminal();
    assert_eq!(terminal.ask("ZR 9000\rCE 0\rCM 12495\rSZ"), "OK OK OK ERR");
    assert_eq!(terminal.ask("CE 0\rCM 12500\rSZ"), "OK OK OK");
}

#[test]
fn the_tracking_window_is_in_whole_steps() {
    for (load, tracked) in [(4, "G+00000"), (6, "G+00006")] {
        let mut terminal = terminal();
        terminal.ask("CE 0\rZT 5");
        terminal.plc.carry(load, 13_000);
        assert_eq!(terminal.ask("GG"), tracked);
    }
}

#[test]
fn the_fieldbuses_show_its_own_dictionary() {
    let mut terminal = terminal();
    let plc = &terminal.plc;
    plc.inputs(0b111);
    assert_eq!(plc.word(13), 0b1_0111);
    assert_eq!(plc.long(0x202C), Ok(7210));
    // CM, at the address that it has on the DAD 143, behind a row that this instrument lacks.
    assert_eq!(plc.long(0x4000 + 8 * 0x40 + 2 * 7), Ok(99_999));
    assert_eq!(plc.read((0x2200, 1)), Err(Some(1)));
    assert_eq!(plc.write((0x2100, 8), 501), 3);
    assert_eq!(plc.write((0x2100, 8), 500), 0);
    assert_eq!(terminal.ask("TR"), "OK");
    assert_eq!(terminal.plc.long(0x2028), Ok(99_999));
    assert_eq!(terminal.plc.read((0x2001, 6)), Ok(99_999));
}
