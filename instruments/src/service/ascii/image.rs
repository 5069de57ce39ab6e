//! The settings image: every setting outside the calibration. docs/service-port.md has its format.

use std::time::Duration;

use crc::{CRC_32_ISO_HDLC, Crc};
use weigh_engine::settings::Group;
use weigh_engine::{Command, Time};

use super::Dialect;
use super::hex::{self, Record};
use super::request::number;
use crate::dictionary::{Parameter, View};
use crate::status::StatusCode;

const FORMAT: u32 = 1;
const CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
const GROUPS: [Group; 4] = [Group::Setup, Group::Setpoints, Group::Analog, Group::Dosing];
const MAX_BYTES: usize = 4096;
/// An image whose sender falls silent for this long is dropped.
const PATIENCE: Duration = Duration::from_secs(60);

fn header(dialect: &Dialect) -> String {
    format!("scalenode {} {FORMAT}\n", dialect.name)
}

fn belongs(parameter: &Parameter) -> bool {
    parameter
        .group()
        .is_some_and(|group| GROUPS.contains(&group))
}

/// The lines of the image.
pub(super) fn export(dialect: &Dialect, view: &View) -> Vec<String> {
    let settings = dialect.dictionary.all().filter(|it| belongs(it));
    let lines =
        settings.filter_map(|it| Some(format!("{}={}\n", it.letters, it.value(view).ok()?)));
    let mut bytes = (header(dialect) + &lines.collect::<String>()).into_bytes();
    bytes.extend(CRC.checksum(&bytes).to_be_bytes());
    hex::encode(&bytes)
}

/// One batch that sets and saves it all, so that it applies whole or not at all.
fn commands(dialect: &Dialect, image: &[u8]) -> Result<Vec<Command>, StatusCode> {
    let sound = image.split_last_chunk();
    let sound = sound.filter(|(body, crc)| CRC.checksum(body).to_be_bytes() == **crc);
    let text = String::from_utf8_lossy(sound.ok_or(StatusCode::Failed)?.0);
    let settings = text.strip_prefix(&header(dialect));
    let mut commands = Vec::new();
    for line in settings.ok_or(StatusCode::NotAllowed)?.lines() {
        let (letters, value) = line.split_once('=').ok_or(StatusCode::Syntax)?;
        let parameter = dialect.dictionary.by_letters(letters);
        let parameter = parameter.filter(|it| belongs(it));
        let parameter = parameter.ok_or(StatusCode::NotAllowed)?;
        commands.extend(parameter.command(number(value, 10)?)?);
    }
    commands.extend(GROUPS.map(Command::Save));
    Ok(commands)
}

/// An image on its way in.
pub(super) struct Import {
    bytes: Vec<u8>,
    heard: Time,
}

pub(super) enum Progress {
    More(Import),
    Whole(Vec<Command>),
}

impl Import {
    pub(super) fn new(now: Time) -> Self {
        Self {
            bytes: Vec::new(),
            heard: now,
        }
    }

    pub(super) fn is_abandoned(&self, now: Time) -> bool {
        now.since(self.heard) > PATIENCE
    }

    /// Records must come in order. One for address 0 starts the image again.
    pub(super) fn add(
        mut self,
        line: &str,
        dialect: &Dialect,
        now: Time,
    ) -> Result<Progress, StatusCode> {
        let Record::Data { address, bytes } = hex::decode(line)? else {
            return commands(dialect, &self.bytes).map(Progress::Whole);
        };
        if address == 0 {
            self.bytes.clear();
        }
        if address != self.bytes.len() || address + bytes.len() > MAX_BYTES {
            return Err(StatusCode::OutOfRange);
        }
        self.bytes.extend(bytes);
        self.heard = now;
        Ok(Progress::More(self))
    }
}
