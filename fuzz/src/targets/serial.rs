//! The serial protocol of each profile that has one, on a line and on the TCP service port.

use std::fmt::Write;
use std::net::Ipv4Addr;
use std::sync::Arc;

use crc::{CRC_32_ISO_HDLC, Crc};
use instruments::Profile;
use instruments::service::{Action, Host, Session};
use weigh_engine::Origin;

use crate::input::{choose, head, however_it_is_cut, seed, step, steps};
use crate::interface::Interface;
use crate::rig::{EVENT, Rig, block_on, events, setting};

const PROFILES: [Profile; 4] = [
    Profile::Dad143,
    Profile::Das72,
    Profile::Ldu179,
    Profile::Dat700,
];
/// The bits of the second byte.
const SERIAL_LINE: u8 = 1;
const READ_ONLY: u8 = 2;

/// A line, after the access code. Any kind not named here is sent as it is.
const UNLOCKED: u8 = b'u';
/// The text of a settings image, which gets its CRC and goes as Intel HEX.
const IMAGE: u8 = b'i';
/// A DAT 700 frame, which gets its checksum.
const CHECKSUMMED: u8 = b'c';
const RAW: u8 = b'r';
/// The longest reply is a settings image.
const MAX_REPLY_BYTES: usize = 12 * 1024;

struct Line {
    rig: Rig,
    interface: Interface,
    session: Box<dyn Session>,
    sent: Vec<u8>,
    is_closed: bool,
}

pub(super) fn check(input: &[u8]) {
    let ([profile, flags, cut], input) = head(input);
    however_it_is_cut(cut, |piece| {
        let mut line = Line::new(choose(&PROFILES, profile), flags);
        for (kind, data) in steps(input) {
            if kind == EVENT {
                line.happen(data);
                continue;
            }
            let before = (line.rig.state(), line.interface.changes());
            for bytes in line.encode(kind, data).chunks(piece) {
                line.receive(bytes);
            }
            let after = (line.rig.state(), line.interface.changes());
            assert!(flags & READ_ONLY == 0 || before == after, "a reader wrote");
        }
        (line.sent.escape_ascii().to_string(), line.rig.state())
    });
}

impl Line {
    fn new(profile: Profile, flags: u8) -> Self {
        let (rig, interface) = (Rig::new(profile), Interface::default());
        let (network, address) = (Arc::new(interface.clone()), Ipv4Addr::new(192, 0, 2, 2));
        let mut host = Host::new(profile.identity(1), network, address);
        (host.is_serial, host.may_write) = (flags & SERIAL_LINE != 0, flags & READ_ONLY == 0);
        Self {
            session: profile.service_session(host, &rig.snapshot()).unwrap(),
            rig,
            interface,
            sent: Vec::new(),
            is_closed: false,
        }
    }

    fn encode(&self, kind: u8, data: &[u8]) -> Vec<u8> {
        match kind {
            UNLOCKED => {
                let unlock = format!("CE {}\r", self.rig.snapshot().access_code);
                [unlock.as_bytes(), data, b"\r"].concat()
            }
            IMAGE => settings_image(data).into(),
            CHECKSUMMED => {
                let sum = data.iter().fold(0, |sum, byte| sum ^ byte);
                [data, format!("\x03{sum:02X}\x04").as_bytes()].concat()
            }
            _ => data.to_vec(),
        }
    }

    fn receive(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() && !self.is_closed {
            let (scale, now, left) = (self.rig.snapshot(), self.rig.now(), bytes.len());
            let mut out = Vec::new();
            let action = self.session.receive(&mut bytes, &scale, now, &mut out);
            self.act(action, out);
            assert!(
                bytes.len() < left || self.is_closed,
                "the driver would spin"
            );
        }
    }

    fn happen(&mut self, event: &[u8]) {
        let mut samples = Vec::new();
        let rig = &self.rig;
        rig.happen(event, || samples.push((rig.snapshot(), rig.now())));
        for (scale, now) in samples {
            let mut out = Vec::new();
            self.session.poll(&scale, now);
            if self.session.is_streaming() {
                self.session.output(&scale, &mut out);
            }
            let is_due = self.session.deadline().is_some_and(|at| at <= now);
            let action = is_due.then(|| self.session.wake(&scale, now, &mut out));
            self.act(action.flatten(), out);
        }
    }

    fn act(&mut self, action: Option<Action>, mut out: Vec<u8>) {
        let origin = Origin::Network(Ipv4Addr::LOCALHOST.into());
        match action {
            Some(Action::Work(work)) => {
                let result = block_on(work.run(&self.rig.link, &self.interface, origin));
                self.session.finish(result, &self.rig.snapshot(), &mut out);
            }
            Some(Action::Modbus(exchange)) => {
                let registers = self.rig.instrument.registers();
                self.sent.extend(block_on(exchange.run(&registers, origin)));
            }
            Some(Action::Close) => self.is_closed = true,
            None => {}
        }
        assert!(out.len() <= MAX_REPLY_BYTES);
        if self.rig.profile != Profile::Dat700 && !out.is_empty() {
            let is_text = |byte: &u8| matches!(byte, b' '..=b'~' | b'\r' | b'\n');
            assert!(out.iter().all(is_text) && out.ends_with(b"\r\n"), "{out:?}");
        }
        self.sent.extend(out);
    }
}

fn settings_image(text: &[u8]) -> String {
    const CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
    const RECORD_BYTES: usize = 32;
    let image = [text, &CRC.checksum(text).to_be_bytes()].concat();
    let mut lines = "PI\r".to_owned();
    for (number, data) in image.chunks(RECORD_BYTES).enumerate() {
        let [low, high, ..] = (number * RECORD_BYTES).to_le_bytes();
        let record = [&[data.len().to_le_bytes()[0], high, low, 0], data].concat();
        let sum = record
            .iter()
            .fold(0, |sum: u8, byte| sum.wrapping_sub(*byte));
        lines.push(':');
        for byte in record.into_iter().chain([sum]) {
            write!(lines, "{byte:02X}").unwrap();
        }
        lines.push('\r');
    }
    lines + ":00000001FF\r"
}

/// Each parameter is read and written, a few to a seed.
fn ascii_seeds(number: u8, profile: Profile) -> Vec<Vec<u8>> {
    let requests = profile.dictionary().all().map(|parameter| {
        let (letters, value) = (parameter.letters(), parameter.default().unwrap_or(1));
        step(UNLOCKED, format!("{letters} {value}\r{letters}"))
    });
    let mut lists: Vec<Vec<_>> = requests
        .collect::<Vec<_>>()
        .chunks(24)
        .map(Vec::from)
        .collect();
    lists.push(vec![
        step(
            RAW,
            "GW\rGL\rGI\rLE\rOP 1\rCL\rOP\rNA 192.0.2.7\rNM\rAG 20000 10000\rWP\rSW\r",
        ),
        step(IMAGE, format!("scalenode {} 1\nFL=2\n", profile.name())),
    ]);
    lists.push(
        [
            &[step(RAW, "SG\r")],
            &events()[..],
            &[step(RAW, "SR\rGG\r")],
        ]
        .concat(),
    );
    lists
        .into_iter()
        .map(|steps| seed(&[number, 0, 0], steps))
        .collect()
}

fn dat700_seed(protocol: i32) -> Vec<u8> {
    let letters = [
        "N", "WN", "R", "I", "P", "A", "Z", "X", "E", "CL", "DT", "U1",
    ];
    let requests = letters.map(|it| [b"\x81", it.as_bytes(), b"\x04"].concat());
    let steps = [
        setting(Profile::Dat700, "PR", protocol),
        step(RAW, requests.concat()),
        step(CHECKSUMMED, b"\x81S     100     200"),
        step(RAW, b"\x01\x03\x00\x00\x00\x01\x84\x0a"),
    ];
    seed(&[3, SERIAL_LINE, 0], steps.into_iter().chain(events()))
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let ascii = (0..3).flat_map(|number| ascii_seeds(number, choose(&PROFILES, number)));
    ascii.chain((1..=6).map(dat700_seed)).collect()
}
