//! As much of an EDS as the rules need.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::mem::take;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use enip::cip::{Segment, Segments};

use crate::offer::{Assembly, Feature, Kind, Offer};

const MAX_BYTES: u64 = 16 << 20;
const CONNECTIONS: &str = "Connection Manager";

// The fields of a connection, an assembly and a parameter.
const TRANSPORT_MASK: usize = 0;
const PARAMETER_MASK: usize = 1;
const OUTPUT_SIZE: usize = 3;
const INPUT_SIZE: usize = 6;
const PATH: usize = 14;
const ASSEMBLY_SIZE: usize = 2;
const FIRST_MEMBER: usize = 6;
const PARAMETER_DEFAULT: usize = 11;

// The bits of the two masks.
const CLASS_1: u32 = 1 << 1;
const KINDS: [(u32, Kind); 3] = [
    (1 << 26, Kind::Owner),
    (1 << 25, Kind::InputOnly),
    (1 << 24, Kind::ListenOnly),
];
const CHANGE_OF_STATE: u32 = 1 << 17;
const T_TO_O_MULTICAST: u32 = 1 << 21;
const RUN_IDLE: [u32; 2] = [1 << 10, 1 << 14];

/// Each entry's fields, by section and key in lower case.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Eds(BTreeMap<(String, String), Vec<String>>);

impl Eds {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let read = || {
            let mut bytes = Vec::new();
            File::open(path)?
                .take(MAX_BYTES + 1)
                .read_to_end(&mut bytes)?;
            ensure!(bytes.len() as u64 <= MAX_BYTES, "it is larger than 16 MiB");
            Self::parse(&bytes)
        };
        read().with_context(|| format!("cannot read {}", path.display()))
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        // A byte-order mark overrides this guess.
        let encoding = match bytes {
            [_, 0, ..] => UTF_16LE,
            [0, _, ..] => UTF_16BE,
            _ if str::from_utf8(bytes).is_ok() => UTF_8,
            _ => WINDOWS_1252,
        };
        let text = encoding.decode(bytes).0;
        let mut letters = text.chars();
        let mut entries = BTreeMap::new();
        let (mut section, mut key, mut fields, mut field) =
            (String::new(), None, Vec::new(), String::new());
        while let Some(letter) = letters.next() {
            match letter {
                '$' => _ = letters.find(|&letter| letter == '\n' || letter == '\r'),
                '"' => loop {
                    match letters.next().context("a string has no closing quote")? {
                        '"' => break,
                        '\\' => field.extend(letters.next()),
                        letter => field.push(letter),
                    }
                },
                '[' if key.is_none() => {
                    section = letters
                        .by_ref()
                        .take_while(|&letter| letter != ']')
                        .collect();
                }
                '=' if key.is_none() => key = Some(take(&mut field)),
                ',' => fields.push(take(&mut field)),
                ';' => {
                    fields.push(take(&mut field));
                    let key = key
                        .take()
                        .with_context(|| format!("an entry of section {section:?} has no `=`"))?;
                    entries.insert(
                        (section.trim().to_lowercase(), key.to_lowercase()),
                        take(&mut fields),
                    );
                }
                _ if letter.is_whitespace() => {}
                _ => field.push(letter),
            }
        }
        if let Some(key) = key {
            bail!("the entry {key:?} has no closing `;`");
        }
        ensure!(
            !entries.is_empty(),
            "it has no entries, so it is not an EDS"
        );
        Ok(Self(entries))
    }

    fn entry(&self, section: &str, key: &str) -> Option<&[String]> {
        self.0
            .get(&(section.to_lowercase(), key.to_lowercase()))
            .map(Vec::as_slice)
    }

    pub(crate) fn text(&self, section: &str, key: &str) -> Option<&str> {
        Some(self.entry(section, key)?.first()?)
    }

    pub(crate) fn number(&self, section: &str, key: &str) -> Option<u32> {
        number(self.text(section, key)?).ok()
    }

    /// The classes that the file has a section for.
    pub(crate) fn classes(&self) -> Vec<u32> {
        let codes = self
            .0
            .iter()
            .filter(|((_, key), _)| key == "object_class_code");
        codes
            .filter_map(|(_, fields)| number(field(fields, 0)).ok())
            .collect()
    }

    /// The class 1 connections, in the order of their numbers.
    pub(crate) fn offers(&self) -> Result<Vec<Offer>> {
        let mut offers = BTreeMap::new();
        for ((section, key), fields) in &self.0 {
            if section.eq_ignore_ascii_case(CONNECTIONS)
                && let Some(Ok(index)) = key.strip_prefix("connection").map(str::parse::<u32>)
            {
                offers.insert(
                    index,
                    self.offer(fields)
                        .with_context(|| format!("Connection{index}"))?,
                );
            }
        }
        Ok(offers.into_values().flatten().collect())
    }

    fn offer(&self, fields: &[String]) -> Result<Option<Offer>> {
        let transport = number(field(fields, TRANSPORT_MASK))?;
        let parameters = number(field(fields, PARAMETER_MASK))?;
        let kind = KINDS.into_iter().find(|(bit, _)| transport & bit != 0);
        let Some((_, kind)) = kind.filter(|_| transport & CLASS_1 != 0) else {
            return Ok(None);
        };
        let (configuration, output, input) = match instances(field(fields, PATH))?[..] {
            [configuration, output, input] => (configuration, output, input),
            [output, input] => (1, output, input),
            _ => bail!("its path names neither two nor three instances"),
        };
        let assembly = |instance, at: usize| -> Result<_> {
            let size = self.size(field(fields, at), field(fields, at + 1))?;
            Ok(Assembly {
                instance,
                size: size.try_into().context("a size is over 65535")?,
            })
        };
        let features = [
            (transport & CHANGE_OF_STATE, Feature::ChangeOfState),
            (parameters & T_TO_O_MULTICAST, Feature::Multicast),
        ];
        Ok(Some(Offer {
            kind,
            configuration,
            output: assembly(output, OUTPUT_SIZE)?,
            input: assembly(input, INPUT_SIZE)?,
            run_idle: RUN_IDLE.map(|bit| parameters & bit != 0),
            declared: features
                .into_iter()
                .filter_map(|(bit, feature)| (bit != 0).then_some(feature))
                .collect(),
        }))
    }

    /// A size is a number or a parameter's default; without one, it is that of the format.
    fn size(&self, size: &str, format: &str) -> Result<u32> {
        if let Some(parameter) = self.entry("Params", size) {
            return number(field(parameter, PARAMETER_DEFAULT));
        }
        match (size, format) {
            ("", "") => Ok(0),
            ("", _) => {
                let assembly = self
                    .entry("Assembly", format)
                    .with_context(|| format!("{format:?} is not an assembly"))?;
                if !field(assembly, ASSEMBLY_SIZE).is_empty() {
                    return number(field(assembly, ASSEMBLY_SIZE));
                }
                let mut members = assembly.iter().skip(FIRST_MEMBER).step_by(2);
                members
                    .try_fold(0, |sum: u32, bits| Ok(sum.saturating_add(number(bits)?)))
                    .map(|bits| bits.div_ceil(8))
            }
            _ => number(size),
        }
    }
}

fn field(fields: &[String], index: usize) -> &str {
    fields.get(index).map_or("", String::as_str)
}

fn number(text: &str) -> Result<u32> {
    let parsed = match text.to_lowercase().strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => text.parse(),
    };
    parsed.with_context(|| format!("{text:?} is not a number"))
}

fn instances(path: &str) -> Result<Vec<u32>> {
    let bytes: Result<Vec<_>, _> = path
        .split_whitespace()
        .map(|byte| u8::from_str_radix(byte, 16))
        .collect();
    let bytes = bytes.with_context(|| format!("its path {path:?} is not plain hexadecimal"))?;
    let instance = |segment| match segment {
        Ok(Segment::Instance(instance) | Segment::ConnectionPoint(instance)) => Some(instance),
        _ => None,
    };
    Ok(Segments::new(&bytes).filter_map(instance).collect())
}
