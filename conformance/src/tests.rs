//! Rules against a fake adapter on loopback: right, and then wrong in one way each.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use clap::Parser;
use enip::scanner::{Command, Device, Frame, Reply};

use crate::cli::Cli;
use crate::eds::Eds;
use crate::offer::{Assembly, Feature, Kind};
use crate::report::{Outcome, write_junit};
use crate::rules::{self, Rule};
use crate::target::Target;
use crate::verdict::{Check, Stop, failure};

type Fault = fn(&mut Vec<u8>);

const LENGTH: usize = 2;
const STATUS: usize = 8;
const CONTEXT: usize = 12;
const SERVICE: usize = 40;
const GENERAL_STATUS: usize = 42;

/// Knows sessions and `ListInterfaces`, and has no objects.
fn serve(mut stream: TcpStream, fault: Fault) -> std::io::Result<()> {
    loop {
        let mut bytes = vec![0; 24];
        stream.read_exact(&mut bytes)?;
        bytes.resize(24 + usize::from(bytes[LENGTH]), 0);
        stream.read_exact(&mut bytes[24..])?;
        let mut frame = Frame::from_bytes(&bytes).unwrap();
        match frame.command {
            Command::REGISTER_SESSION => frame.session = 7,
            Command::LIST_INTERFACES => frame.data = vec![0, 0],
            Command::SEND_RR_DATA => {
                frame.data.truncate(14);
                frame.data.extend([4, 0, bytes[SERVICE] | 0x80, 0, 0x05, 0]);
            }
            _ => frame.status = 1,
        }
        let mut reply = frame.to_bytes().unwrap();
        fault(&mut reply);
        stream.write_all(&reply)?;
    }
}

fn rule(name: &str) -> &'static Rule {
    rules::all().find(|rule| rule.name == name).unwrap()
}

fn run(name: &str, fault: Fault) -> Check {
    rule(name).run(&target(fault))
}

fn target(fault: Fault) -> Target {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port().to_string();
    thread::spawn(move || {
        for stream in listener.incoming().take(8).flatten() {
            thread::spawn(move || serve(stream, fault));
        }
    });
    let cli = Cli::parse_from(["", "127.0.0.1", "--port", &port, "--input", "1:1"]);
    cli.target().unwrap()
}

fn in_message(reply: &mut [u8], at: usize, value: u8) {
    if reply[0] == 0x6F {
        reply[at] = value;
    }
}

#[test]
fn each_fault_fails_a_rule_that_otherwise_passes() {
    let cases: [(&str, Fault, &str); 8] = [
        (
            "encapsulation.unknown-command",
            |reply| reply[STATUS] = 3,
            "0x03",
        ),
        (
            "encapsulation.unknown-command",
            |reply| reply[CONTEXT] ^= 1,
            "the context",
        ),
        (
            "discovery.interfaces",
            |reply| reply[LENGTH] = 0,
            "length field",
        ),
        (
            "discovery.interfaces",
            |reply| reply[LENGTH] = 4,
            "unfinished",
        ),
        ("discovery.interfaces", |reply| reply[24] = 1, "[1, 0]"),
        (
            "discovery.interfaces",
            |reply| {
                (reply[LENGTH], reply[24]) = (6, 2);
                reply.extend([0; 4]);
            },
            "[2, 0, 0, 0, 0, 0]",
        ),
        (
            "router.unknown-class",
            |reply| in_message(reply, GENERAL_STATUS, 8),
            "0x08",
        ),
        (
            "router.unknown-class",
            |reply| in_message(reply, SERVICE, 0x0E),
            "the service",
        ),
    ];
    for (name, fault, symptom) in cases {
        assert_eq!(run(name, |_| {}), Ok(()), "{name}");
        let result = run(name, fault);
        assert!(
            matches!(&result, Err(Stop::Fail { actual, .. }) if actual.contains(symptom)),
            "{name}: {result:?}"
        );
    }
}

#[test]
fn a_declared_class_is_missed_under_either_status() {
    let faults: [Fault; 2] = [|_| {}, |reply| in_message(reply, GENERAL_STATUS, 0x16)];
    for fault in faults {
        let mut target = target(fault);
        target.eds = Some(Eds::parse(b"[QoS Class] Object_Class_Code = 0x48;").unwrap());
        let result = rule("eds.classes").run(&target);
        assert!(
            matches!(&result, Err(Stop::Fail { expected, .. }) if expected == "class 0x48"),
            "{result:?}"
        );
    }
}

#[test]
fn a_careless_adapter_fails() {
    for name in [
        "session.register",
        "session.version",
        "session.twice",
        "session.none",
        "encapsulation.nop",
        "class3.request",
    ] {
        assert!(
            matches!(run(name, |_| {}), Err(Stop::Fail { .. })),
            "{name}"
        );
    }
}

#[test]
fn an_absent_option_and_a_change_without_its_flag_are_skipped() {
    for (name, reason) in [
        (
            "services.multiple",
            "the device has no Multiple_Service_Packet",
        ),
        ("reset.restart", "needs --allow reset"),
        ("output.run", "needs --allow outputs"),
    ] {
        assert_eq!(run(name, |_| {}), Err(Stop::Skip(reason.into())));
    }
}

#[test]
fn replies_that_are_cut_short_are_errors() {
    let reply = [0x8E, 0, 1, 2, 0x28, 1, 23, 0];
    let identity = [&[1, 0, 0x0C, 0, 35, 0][..], &[0; 32], &[1, b'x', 3]].concat();
    let read = |bytes| Reply::from_bytes(enip::cip::Service(0x0E), bytes);
    assert_eq!(read(&reply).unwrap().status.extended(), [0x128, 23]);
    assert_eq!(Device::from_bytes(&identity).unwrap().identity.name, "x");
    assert!((0..reply.len()).all(|end| read(&reply[..end]).is_err()));
    assert!((0..identity.len()).all(|end| Device::from_bytes(&identity[..end]).is_err()));
}

#[test]
fn rule_names_are_unique() {
    let names: std::collections::HashSet<_> = rules::all().map(|rule| rule.name).collect();
    assert_eq!(names.len(), rules::all().count());
}

#[test]
fn junit_keeps_a_devices_text_as_text() {
    let outcome = Outcome {
        rule: rule("eds.identity"),
        result: Err(failure("a", "\"<b>&")),
        took: Duration::ZERO,
    };
    let mut xml = Vec::new();
    write_junit(&[outcome], &mut xml).unwrap();
    let xml = String::from_utf8(xml).unwrap();
    assert!(
        xml.contains("failures=\"1\"") && xml.contains("actual &quot;&lt;b&gt;&amp;"),
        "{xml}"
    );
}

const EDS: &str = r#"$ A comment; with "marks"
[Device] ProdName = "Wäge; $5" " \"x\"";
[Params] Param1 = 0,,,0,0xC7,2,"size","","",0,9,6;
[Assembly] Assem1 = "in","",,0,,, 16,Param1, 8,;
[Connection Manager]
Connection1 = 0x04010002, 0x44640405, ,Param1,, ,,Assem1, ,, ,, "owner", "", $ comment
    "20 04 24 01 2C 64 2D 00 01 01";
"#;

#[test]
fn an_eds_gives_its_connections() {
    let eds = Eds::parse(EDS.as_bytes()).unwrap();
    assert_eq!(eds.text("device", "PRODNAME"), Some("Wäge; $5 \"x\""));
    let offer = &eds.offers().unwrap()[0];
    assert_eq!((offer.kind, offer.run_idle), (Kind::Owner, [true, false]));
    assert_eq!(
        offer.output,
        Assembly {
            instance: 100,
            size: 6
        }
    );
    assert_eq!(
        offer.input,
        Assembly {
            instance: 257,
            size: 3
        }
    );
    assert_eq!(offer.declared, [Feature::Multicast]);
}

#[test]
fn an_eds_reads_the_same_however_it_was_saved() {
    let marked = format!("\u{FEFF}{}", EDS.replace('\n', "\r\n"));
    let saved: [Vec<u8>; 4] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        EDS.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(EDS).0.into(),
    ];
    for bytes in saved {
        assert_eq!(
            Eds::parse(&bytes).unwrap(),
            Eds::parse(EDS.as_bytes()).unwrap()
        );
    }
}

#[test]
fn a_broken_eds_is_refused_with_the_cause() {
    for (text, cause) in [
        ("[A] b = \"c;", "quote"),
        ("[A] b = 1", "`;`"),
        ("hello", "not an EDS"),
    ] {
        assert!(
            Eds::parse(text.as_bytes())
                .unwrap_err()
                .to_string()
                .contains(cause)
        );
    }
}
