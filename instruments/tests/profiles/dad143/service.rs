//! The ASCII commands.

use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex};

use cip_objects::network::{Change, StaticAddress};
use crc::{CRC_32_ISO_HDLC, Crc};
use instruments::{Access, Profile};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::rig::script::{self, Device};
use crate::rig::terminal::{Interface, Terminal};

#[test]
fn the_tables_of_the_manual() {
    script::play(&mut Terminal::new(), include_str!("manual.txt"));
}

#[test]
fn the_printed_data_string() {
    // 9.6.5 shows net and gross apart without the tare bit, which no scale does.
    let mut terminal = Terminal::new();
    terminal.ask("SW");
    let mut scale = terminal.plc.snapshot();
    (scale.reading.net.0, scale.reading.gross.0) = (100, 1100);
    scale.reading.outputs.0 = 0;
    terminal.session.output(&scale, &mut terminal.out);
    assert_eq!(terminal.out, b"W+000100+00110001AF\r\n");
}

#[test]
fn every_setting_can_be_read() {
    let mut terminal = Terminal::new();
    let parameters = Profile::Dad143.dictionary().all();
    let settings = parameters.filter(|it| it.access() == Access::ReadWrite && it.group().is_some());
    for letters in settings
        .map(instruments::Parameter::letters)
        .filter(|it| *it != "CZ")
    {
        assert_ne!(terminal.ask(letters), "ERR", "{letters}");
    }
}

#[test]
fn lines_as_terminals_send_them() {
    let mut terminal = Terminal::new();
    for byte in b"id\nIV\r\n\r\n  fl_4 \r\0FX\x08L\r" {
        terminal.type_in(&[*byte]);
    }
    assert_eq!(terminal.out, b"D:1430\r\nV:0101\r\nOK\r\nF+00004\r\n");
    terminal.out.clear();
    let long = format!("FL 1{}\rLE\rFL", " ".repeat(200));
    assert_eq!(terminal.ask(&long), "ERR E:008 F+00004");
}

#[test]
fn a_browser_is_cut_off_before_its_body() {
    let long = format!("POST /{} HTTP/1.1", "a".repeat(500));
    for first in [
        "POST / HTTP/1.1",
        "OPTIONS * HTTP/1.1",
        &long,
        "\x16\x03\x01",
    ] {
        let mut terminal = Terminal::new();
        assert_eq!(terminal.ask(&format!("{first}\r\n\r\nST")), "");
        assert!(terminal.is_closed);
    }
}

#[test]
fn a_stream_has_a_line_for_each_value_until_a_command_is_accepted() {
    let mut terminal = Terminal::new();
    terminal.send("SG\rXY");
    (0..2).for_each(|_| terminal.sample());
    assert_eq!(terminal.ask("IV"), "G+002500 ERR G+002500 G+002500 V:0101");
    assert!(!terminal.session.is_streaming());
    assert_eq!(
        terminal.ask("AT 10\rWP\rSP 3000\rCE 0\rDP 2\rCE 0\rCS\rSR"),
        ["OK"; 8].join(" ")
    );
    terminal.sample();
    assert_eq!(terminal.out, b" 0025.00\r");
}

#[test]
fn a_failed_save_is_an_error() {
    let mut terminal = Terminal::new();
    terminal.plc.bench().full_disk = Some(0);
    assert_eq!(terminal.ask("WP\rSS\rAS\rLE"), "ERR ERR ERR E:009");
}

#[test]
fn network_settings_are_stored_by_wp_and_applied_by_sr() {
    let interface = Arc::new(Interface(Some(Mutex::default())));
    let mut terminal = Terminal::on(interface.clone());
    assert_eq!(terminal.ask("MA1\rAP 0"), "00-02-A2-50-4A-47 OK");
    assert_eq!(
        terminal.ask("NA 192.168.0.100\rNG 10.0.0.1\rWP\rLE"),
        "OK OK ERR E:003"
    );
    assert_eq!(
        terminal.ask("NM 255.255.255.0\rNG 192.168.000.254\rNG 1.2.3"),
        "OK OK ERR"
    );
    assert_eq!(terminal.ask("WP\rNA\rSR"), "OK A:192.168.000.100 OK");
    let host = |last| Ipv4Addr::new(192, 168, 0, last);
    let stored = StaticAddress::new(host(100), Ipv4Addr::new(255, 255, 255, 0), host(254));
    let changes = [Change::AddressAtRestart(stored.unwrap()), Change::Restart];
    assert_eq!(*interface.0.as_ref().unwrap().lock().unwrap(), changes);
}

/// An image as docs/service-port.md describes it.
fn image(text: &str) -> String {
    let crc = Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(text.as_bytes());
    let data = [text.as_bytes(), &crc.to_be_bytes()].concat();
    let mut record = [&[u8::try_from(data.len()).unwrap(), 0, 0, 0], &data[..]].concat();
    record.push(
        record
            .iter()
            .fold(0, |sum: u8, byte| sum.wrapping_sub(*byte)),
    );
    let digits: Vec<_> = record.iter().map(|byte| format!("{byte:02x}")).collect();
    format!("PI :{}\rPI :00000001FF", digits.concat())
}

#[test]
fn a_bare_sd_saves_dosing_in_the_dosing_types_alone() {
    let mut terminal = Terminal::new();
    assert_eq!(terminal.ask("PD15 5000\rSD\rSC\rGD"), "OK S+00000 ERR ERR");
    terminal.plc.power_cycle();
    assert_eq!(terminal.ask("PD15"), "P15:+000000");
    let replies = terminal.ask("CE 0\rFT 1\rID\rDI\rGD\rDT\rPD 15 5000\rSD");
    assert_eq!(replies, "OK OK D:1434 I:00000 D+000000 T+000000 OK OK");
    terminal.plc.power_cycle();
    assert_eq!(terminal.ask("PD15"), "P15:+005000");
}

#[test]
fn an_image_carries_all_but_the_calibration() {
    let (mut source, mut target) = (Terminal::new(), Terminal::new());
    source.ask("FL 5\rS2 -7\rAH 123\rAI1 2\rBR 9600\rCE 0\rDP 2");
    let records = source.ask("GI").replace(' ', "\r");
    assert!(!target.ask(&format!("PI\r{records}")).contains("ERR"));
    target.plc.power_cycle();
    let replies = "F+00005 S2:-000007 H+000123 I1:+00002 B 9600 P+00000";
    assert_eq!(target.ask("FL\rS2\rAH\rAI1\rBR\rDP"), replies);

    let records: Vec<_> = records.split('\r').collect();
    for lost in 0..records.len() {
        let (mut target, mut rest) = (Terminal::new(), records.clone());
        rest.remove(lost);
        target.ask(&format!("PI\r{}", rest.join("\r")));
        assert_eq!(target.ask("FL"), "F+00003", "without record {lost}");
    }
}

#[test]
fn an_image_applies_whole_or_not_at_all() {
    for (text, replies) in [
        ("scalenode dad143 1\nFL=5\n", "OK OK E:000 F+00005"),
        ("scalenode dad143 2\nFL=5\n", "OK ERR E:005 F+00003"),
        ("scalenode das72 1\nFL=5\n", "OK ERR E:005 F+00003"),
        ("scalenode dad143 1\nFL=5\nUR=8\n", "OK ERR E:003 F+00003"),
        ("scalenode dad143 1\nFL=5\nDP=1\n", "OK ERR E:005 F+00003"),
    ] {
        let requests = format!("{}\rLE\rFL", image(text));
        assert_eq!(Terminal::new().ask(&requests), replies, "{text}");
    }
    let mut terminal = Terminal::new();
    let requests = image("scalenode dad143 1\nFL=5\n");
    let (first, end) = requests.split_once('\r').unwrap();
    terminal.ask(first);
    terminal.plc.carry(0, 61_000);
    assert_eq!(terminal.ask(&format!("{end}\rFL")), "ERR F+00003");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(143),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_input_panics_or_wedges_a_session(lines in prop::collection::vec(prop_oneof![
        prop::collection::vec(any::<u8>(), 0..200),
        "[ACDGHILMNOPRSTZ][A-Z0-3]( ?-?[0-9.]{1,11}){0,2}".prop_map(String::into_bytes),
        "(PI ?)?:(0[0-2]){0,7}".prop_map(String::into_bytes),
        Just(b"CE 0".to_vec()),
    ], 0..200)) {
        let mut terminal = Terminal::new();
        for line in lines {
            terminal.type_in(&line);
            terminal.send("");
            terminal.sample();
            terminal.is_closed = false;
        }
        prop_assert!(terminal.out.is_ascii());
        let address = terminal.plc.snapshot().start.setup.get(0);
        let replies = terminal.ask(&format!("OP {address}\rID"));
        let ids = ["OK D:1430", "OK D:1434", "OK D:1436"];
        prop_assert!(ids.iter().any(|id| replies.ends_with(id)));
    }
}
