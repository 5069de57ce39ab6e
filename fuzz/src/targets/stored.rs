//! Every file of the state directory, and the backups. Checksums are repaired unless the input
//! says otherwise, so that damage reaches what lies behind them.

use std::fs;
use std::path::Path;

use crc::{CRC_32_ISO_HDLC, Crc};
use enip::Direction;
use instruments::Profile;
use modbus_server::{Peer, RegisterMap, RegisterTable};
use scalenode::fuzzing as node;
use serde_json::Value;
use tempfile::TempDir;
use weigh_engine::{Command, Memory, Origin};

use crate::input::{choose, head, hex};
use crate::rig::{Rig, block_on, events};

const CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
/// In the second byte, this leaves the checksums as they are.
const AS_IT_IS: u8 = 0xFF;

/// A format's repair of checksums, and its check.
type Format = (fn(&[u8]) -> Vec<u8>, fn(&[u8], Profile));

const FORMATS: [Format; 9] = [
    (with_header, scale),
    (with_header, |file, _| settles("cip.state", file, node::cip)),
    (with_header, |file, _| {
        settles("network.state", file, node::network);
    }),
    (with_header, |file, _| {
        settles("installation.state", file, node::serial_number);
    }),
    (<[u8]>::to_vec, |file, _| audit(file)),
    (<[u8]>::to_vec, backup),
    (
        |file| with_sums(file, 0, 40, u32::to_le_bytes),
        |file, _| alibi(file),
    ),
    (
        |file| with_sums(file, 16, LOGGER_PLACE, u32::to_be_bytes),
        |file, _| logger(file),
    ),
    (
        |file| with_sums(&head::<1024>(file).0, 0, 1024, u32::to_be_bytes),
        |file, _| dgt(file),
    ),
];
const LOGGER_PLACE: usize = 8 + instruments::LOG_LINE_BYTES + 4;

pub(super) fn check(input: &[u8]) {
    let ([format, profile], file) = head(input);
    let (repair, check) = choose(&FORMATS, format);
    let file = if profile == AS_IT_IS {
        file.to_vec()
    } else {
        repair(file)
    };
    check(&file, choose(Profile::ALL, profile));
}

fn with_header(body: &[u8]) -> Vec<u8> {
    let header = format!("scalenode crc32 {:08x}\n", CRC.checksum(body));
    [header.as_bytes(), body].concat()
}

/// Records of `size` bytes from `start` on end in their CRC.
fn with_sums(file: &[u8], start: usize, size: usize, order: fn(u32) -> [u8; 4]) -> Vec<u8> {
    let mut file = file.to_vec();
    for record in file
        .get_mut(start..)
        .unwrap_or_default()
        .chunks_exact_mut(size)
    {
        let (body, sum) = record.split_last_chunk_mut().unwrap();
        *sum = order(CRC.checksum(body));
    }
    file
}

fn holding(name: &str, bytes: &[u8]) -> TempDir {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
    folder
}

/// A start reads a file and stores what it has read. The next must find the same; and a start
/// that fails must leave the file alone.
fn settles<T, E>(name: &str, file: &[u8], start: impl Fn(&Path) -> Result<T, E>)
where
    T: PartialEq + std::fmt::Debug,
{
    let folder = holding(name, file);
    match start(folder.path()) {
        Ok(first) => assert_eq!(Some(first), start(folder.path()).ok()),
        Err(_) => assert_eq!(fs::read(folder.path().join(name)).unwrap(), file),
    }
}

fn scale(file: &[u8], profile: Profile) {
    // The input names the profile once, in front.
    let body = file
        .splitn(2, |&byte| byte == b'\n')
        .last()
        .unwrap_or_default();
    let is_sound = file == with_header(body);
    let body = String::from_utf8_lossy(body).replace("dad143", profile.name());
    let file = if is_sound {
        &with_header(body.as_bytes())
    } else {
        file
    };
    settles("scale.state", file, |folder| {
        node::scale(folder, profile).inspect(|memory| weigh_with(profile, memory))
    });
}

/// Whatever a start accepts must be fit to weigh with, and to show.
fn weigh_with(profile: Profile, memory: &Memory) {
    assert_eq!(memory.validate(), Ok(()));
    let rig = Rig::remembering(profile, memory);
    rig.happen(&events()[1][1..], || ());
    for command in [Command::Tare, Command::Zero, Command::Restart] {
        let _ = rig.link.plant().run(0, Origin::Local, &[command]);
    }
    rig.image(Direction::Input);
    let (scale, identity) = (rig.snapshot(), profile.identity(1));
    for parameter in profile.dictionary().all() {
        let _ = parameter.read(&scale, &identity);
    }
}

fn backup(file: &[u8], profile: Profile) {
    let file = String::from_utf8_lossy(file).replace("dad143", profile.name());
    let Ok(mut json) = serde_json::from_str::<Value>(&file) else {
        return;
    };
    if let Ok(settings) = node::backup(&json, profile) {
        json["settings"] = serde_json::to_value(settings).unwrap();
        assert_eq!(node::backup(&json, profile).unwrap(), settings);
        weigh_with(profile, &Memory::new(&settings));
    }
}

/// No line can spoil another.
fn audit(file: &[u8]) {
    let read = |file: &[u8]| node::audit(holding("audit.jsonl", file).path()).unwrap();
    assert_eq!(
        read(&[file, b"\n", AUDIT].concat()),
        read(file) + read(AUDIT)
    );
}

fn alibi(file: &[u8]) {
    let folder = holding("alibi-dgt/000000000000.v1", file);
    let records = node::alibi(folder.path(), Profile::Dgt).unwrap();
    assert_eq!(
        records.len(),
        file.len().div_ceil(40),
        "an id would be used twice"
    );
    for (record, bytes) in records.iter().zip(file.chunks(40)) {
        if let Some(record) = record {
            assert_eq!(bytes, with_sums(bytes, 0, 40, u32::to_le_bytes));
            assert_eq!(bytes[16..20], record.weighing.gross.0.to_le_bytes());
        }
    }
}

fn logger(file: &[u8]) {
    let line = [b'x'; instruments::LOG_LINE_BYTES];
    if let Ok(lines) = node::logger(holding("logger.records", file).path(), line) {
        assert!(lines.contains(&line), "a new record is lost");
    }
}

/// A backup is restored whole or not at all, and then reads back as one that restores alike.
fn dgt(backup: &[u8]) {
    const READ_SETUP: u16 = 26;
    const WRITE_SETUP: u16 = 27;
    let rig = Rig::new(Profile::Dgt);
    let map = rig.instrument.registers();
    // The input registers after a command, in the byte order that the instrument now has.
    let run = |code, page: u16, data: &[u8]| {
        let mut registers = [0; 16];
        let order = rig.profile.dictionary().by_letters("EN").unwrap();
        let is_little = order.read(&rig.snapshot(), &rig.profile.identity(1)) != Ok(0);
        let [high, low] = if is_little {
            [page.swap_bytes(), 0]
        } else {
            [0, page]
        };
        let data = data
            .as_chunks()
            .0
            .iter()
            .map(|pair| u16::from_be_bytes(*pair));
        let area: Vec<_> = [code, high, low, 0, 0, 0, 0, 0]
            .into_iter()
            .chain(data)
            .collect();
        block_on(map.write_registers(Peer::Serial, 0, &area)).unwrap();
        map.read_registers(RegisterTable::Input, 0, &mut registers)
            .unwrap();
        registers
    };
    let restore = |backup: &[u8]| {
        for (page, data) in (0..64).zip(backup.chunks(16)) {
            run(WRITE_SETUP, page, data);
        }
        rig.state()
    };
    let (before, after) = (rig.state(), restore(backup));
    if before != after {
        assert!(
            before.iter().zip(&after).all(|(old, new)| old.2 < new.2),
            "half restored"
        );
        let pages = (0..64).flat_map(|page| run(READ_SETUP, page, &[]).into_iter().skip(8));
        let again = restore(&pages.flat_map(u16::to_be_bytes).collect::<Vec<_>>());
        assert!(
            after
                .iter()
                .zip(again)
                .all(|(old, new)| old.1 == new.1 && old.2 < new.2)
        );
    }
}

macro_rules! fixture {
    ($name:literal) => {
        include_bytes!(concat!("../../../adapter-bin/tests/fixtures/", $name))
    };
}

const AUDIT: &[u8] = fixture!("audit-1.jsonl");

/// The fixture of each version. Its JSON loses the spaces, on which mutations would be wasted.
pub(super) fn seeds() -> Vec<Vec<u8>> {
    let json = |file: &[u8]| {
        let start = file.iter().position(|&byte| byte == b'{').unwrap();
        let value: Value = serde_json::from_slice(&file[start..]).unwrap();
        value.to_string().into_bytes()
    };
    let files = [
        (0, json(fixture!("scale-1.state"))),
        (0, json(fixture!("scale-2.state"))),
        (0, json(fixture!("scale-3.state"))),
        (1, json(fixture!("cip-1.state"))),
        (2, json(fixture!("network-1.state"))),
        (3, json(fixture!("installation-1.state"))),
        (4, AUDIT.to_vec()),
        (5, json(fixture!("backup-1.json"))),
        (6, fixture!("alibi-1/000000000000.v1").to_vec()),
        (7, fixture!("logger-1.records").to_vec()),
        (
            8,
            hex(include_str!(
                "../../../instruments/tests/profiles/dgt/backup-1.txt"
            )),
        ),
    ];
    files
        .map(|(format, file)| [vec![format, 0], file].concat())
        .into()
}
