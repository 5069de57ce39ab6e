//! The data logger's records: a header, then a ring of checksummed places. Record `n`, counted
//! from 0 since the last erasure, lies in place `n` modulo the capacity.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, ensure};
use instruments::{LOG_LINE_BYTES, LogLine};

use super::record::CRC;
use super::{Directory, disk};

const FILE: &str = "logger.records";
const MAGIC: &[u8] = b"scalenode log ";
const HEADER: &[u8] = b"scalenode log 1\n";
/// The record's number, its line, and the checksum of both.
const PLACE_BYTES: usize = size_of::<u64>() + LOG_LINE_BYTES + size_of::<u32>();

#[derive(Debug, Default, PartialEq)]
pub(crate) struct LogContents {
    /// Oldest first.
    pub(crate) lines: Vec<LogLine>,
    /// How many records fail their checksum, and so are left out.
    pub(crate) damaged: usize,
}

pub(crate) struct LogFile {
    directory: Arc<Directory>,
    capacity: u64,
    next: u64,
}

impl LogFile {
    /// Fails for a file that cannot be read or is of a later release. The first record makes it.
    pub(crate) fn open(directory: Arc<Directory>, capacity: u32) -> anyhow::Result<Self> {
        let mut log = Self {
            directory,
            capacity: capacity.max(1).into(),
            next: 0,
        };
        let path = log.path();
        let shown = path.display();
        let bytes = log
            .bytes()
            .with_context(|| format!("cannot read {shown}"))?;
        // Any other header is damaged, and the records have checksums of their own.
        let format = bytes.strip_prefix(MAGIC).and_then(<[u8]>::first);
        ensure!(
            !matches!(format, Some(b'2'..=b'9')),
            "{shown} has a format that a later release wrote; this one reads format 1"
        );
        let numbers = places(&bytes).flatten().map(|(number, _)| number);
        log.next = numbers.max().map_or(0, |last| last.saturating_add(1));
        Ok(log)
    }

    /// Returns once the lines are durable. In a full ring, a failure may keep some of them.
    pub(crate) fn append(&mut self, lines: &[LogLine]) -> io::Result<()> {
        let file = disk::open_or_create(&self.path())?;
        let first = self.next;
        let written = disk::extend(&file, |length| {
            if first == 0 || length == 0 {
                file.write_all_at(HEADER, 0)?;
            }
            for line in lines {
                let mut place = [&self.next.to_be_bytes(), line.as_slice()].concat();
                place.extend(CRC.checksum(&place).to_be_bytes());
                file.write_all_at(&place, offset(self.next % self.capacity))?;
                self.next = self.next.saturating_add(1);
            }
            Ok(())
        });
        // What was cut off again must leave no hole.
        if written.is_err() && first < self.capacity {
            self.next = first;
        }
        written
    }

    pub(crate) fn read(&self) -> io::Result<LogContents> {
        let bytes = self.bytes()?;
        let mut records: Vec<_> = places(&bytes).collect();
        let used = records.len();
        records.sort_unstable();
        let lines: Vec<_> = records.iter().flatten().map(|(_, line)| **line).collect();
        let damaged = used - lines.len();
        Ok(LogContents { lines, damaged })
    }

    pub(crate) fn erase(&mut self) -> io::Result<()> {
        match fs::remove_file(self.path()) {
            Err(cause) if cause.kind() != ErrorKind::NotFound => return Err(cause),
            _ => self.next = 0,
        }
        disk::sync(self.directory.path())
    }

    fn path(&self) -> PathBuf {
        self.directory.path().join(FILE)
    }

    fn bytes(&self) -> io::Result<Vec<u8>> {
        disk::read_up_to(offset(self.capacity), &self.path()).map(Option::unwrap_or_default)
    }
}

fn offset(place: u64) -> u64 {
    HEADER.len() as u64 + place * PLACE_BYTES as u64
}

/// The number and the line in each place of a file, or `None` where it is damaged.
fn places(file: &[u8]) -> impl Iterator<Item = Option<(u64, &LogLine)>> {
    let ring = file.get(HEADER.len()..).unwrap_or_default();
    ring.chunks(PLACE_BYTES).map(|place| {
        let (record, checksum) = place.split_last_chunk()?;
        let (number, line) = record.split_first_chunk()?;
        let is_intact = CRC.checksum(record) == u32::from_be_bytes(*checksum);
        is_intact.then_some((u64::from_be_bytes(*number), line.try_into().ok()?))
    })
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;
    use crate::store::tests::{cuts, quick_folder};

    const FORMAT_1: &[u8] = include_bytes!("../../tests/fixtures/logger-1.records");

    fn open(folder: &TempDir) -> anyhow::Result<LogFile> {
        LogFile::open(Arc::new(Directory::open(folder.path())?), 3)
    }

    fn holding(bytes: &[u8]) -> TempDir {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join(FILE), bytes).unwrap();
        folder
    }

    fn lines(seconds: &[u8]) -> Vec<LogLine> {
        let line = |second| format!("{second:6};   211.5;   209.0;   268.5;10;01\r\n");
        let lines = seconds.iter().map(|second| line(second).into_bytes());
        lines.map(|line| line.try_into().unwrap()).collect()
    }

    #[test]
    fn the_oldest_records_make_way_across_restarts_in_format_1() {
        let folder = TempDir::new().unwrap();
        open(&folder).unwrap().append(&lines(&[0, 1])).unwrap();
        open(&folder).unwrap().append(&lines(&[2, 3])).unwrap();
        assert_eq!(fs::read(folder.path().join(FILE)).unwrap(), FORMAT_1);
        let mut log = open(&folder).unwrap();
        assert_eq!(log.read().unwrap().lines, lines(&[1, 2, 3]));
        log.erase().unwrap();
        assert_eq!(log.read().unwrap(), LogContents::default());
        log.append(&lines(&[9])).unwrap();
        assert_eq!(log.read().unwrap().lines, lines(&[9]));
    }

    #[test]
    fn damage_costs_one_record_and_is_counted() {
        let mut flipped = FORMAT_1.to_vec();
        flipped[FORMAT_1.len() - 20] ^= 1;
        for bytes in [&flipped, &FORMAT_1[..FORMAT_1.len() - 5]] {
            let folder = holding(bytes);
            let found = open(&folder).unwrap().read().unwrap();
            assert_eq!((found.lines, found.damaged), (lines(&[1, 3]), 1));
        }
    }

    #[test]
    fn a_cut_at_any_byte_keeps_the_whole_records_and_takes_the_next() {
        let folder = quick_folder();
        let path = folder.path().join(FILE);
        open(&folder).unwrap().append(&lines(&[0, 1])).unwrap();
        for (at, cut) in cuts(&fs::read(&path).unwrap()) {
            fs::write(&path, cut).unwrap();
            let whole = at.saturating_sub(HEADER.len()) / PLACE_BYTES;
            let mut expected = lines(&[0, 1][..whole]);
            let mut log = open(&folder).unwrap();
            assert_eq!(log.read().unwrap().lines, expected, "cut at {at}");
            log.append(&lines(&[9])).unwrap();
            expected.extend(lines(&[9]));
            assert_eq!(log.read().unwrap().lines, expected, "cut at {at}");
            assert!(fs::read(&path).unwrap().starts_with(HEADER));
        }
    }

    #[test]
    fn a_cut_in_a_full_ring_costs_only_the_record_that_was_making_way() {
        let folder = quick_folder();
        let path = folder.path().join(FILE);
        open(&folder).unwrap().append(&lines(&[0, 1, 2])).unwrap();
        let before = fs::read(&path).unwrap();
        for at in HEADER.len()..=HEADER.len() + PLACE_BYTES {
            let cut = [&FORMAT_1[..at], &before[at..]].concat();
            let expected: &[u8] = match &cut {
                cut if *cut == before => &[0, 1, 2],
                cut if cut == FORMAT_1 => &[1, 2, 3],
                _ => &[1, 2],
            };
            fs::write(&path, cut).unwrap();
            let found = open(&folder).unwrap().read().unwrap();
            assert_eq!(found.lines, lines(expected), "cut at {at}");
        }
    }

    #[test]
    fn a_later_format_is_refused() {
        let refusal = open(&holding(b"scalenode log 2\n")).err().unwrap();
        assert!(refusal.to_string().contains("later release"));
    }
}
