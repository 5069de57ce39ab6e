//! The names of the memory's files, which say where every record is.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::record::RECORD_BYTES;
use crate::store::disk;

/// Raise it when older releases could not read what this one writes, and keep a fixture.
const FORMAT: u32 = 1;
/// 640 KiB. Room is given back a file at a time.
pub(super) const FILE_RECORDS: u64 = 16_384;
/// The [marker](disk::move_marker) of the next record's number. It outlasts the loss of the newest
/// records, whose ids would otherwise be given out again.
const MARKER_PREFIX: &str = "next-";
const NUMBER_DIGITS: usize = 12;

#[derive(Debug)]
pub(super) struct Files(pub(super) PathBuf);

#[derive(Debug, Default)]
pub(super) struct Listing {
    /// The number of the first record of each file.
    pub(super) firsts: Vec<u64>,
    pub(super) marker: Option<u64>,
}

impl Files {
    /// The file of a record, and where in it the record begins.
    pub(super) fn place(&self, number: u64) -> (PathBuf, u64) {
        let index = number % FILE_RECORDS;
        let name = format!("{:0NUMBER_DIGITS$}.v{FORMAT}", number - index);
        (self.0.join(name), index * RECORD_BYTES as u64)
    }

    pub(super) fn marker(&self, next: u64) -> PathBuf {
        self.0
            .join(format!("{MARKER_PREFIX}{next:0NUMBER_DIGITS$}"))
    }

    /// Fails for a file of a later format, which is not ours to add to.
    pub(super) fn list(&self) -> io::Result<Listing> {
        let mut listing = Listing::default();
        let entries = match fs::read_dir(&self.0) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(listing),
            entries => entries?,
        };
        for entry in entries {
            let name = entry?.file_name();
            let name = name.to_str().unwrap_or_default();
            let marker = name.strip_prefix(MARKER_PREFIX).and_then(number_in);
            listing.marker = listing.marker.max(marker);
            match first_and_format(name) {
                Some((first, FORMAT)) if first % FILE_RECORDS == 0 => listing.firsts.push(first),
                Some((_, format)) if format > FORMAT => {
                    return Err(io::Error::other(format!(
                        "{name} has format {format}, which a later release wrote; this one reads up to {FORMAT}"
                    )));
                }
                _ => {}
            }
        }
        Ok(listing)
    }

    /// The number after all that may have been given out. A record that was cut short counts:
    /// nothing tells it from one that was acknowledged and has lost its end since.
    pub(super) fn next_number(&self, listing: &Listing) -> io::Result<u64> {
        let mut next = 0;
        if let Some(&first) = listing.firsts.iter().max() {
            let (path, _) = self.place(first);
            // A node that was killed may have left a record that shows, but that a cut would lose.
            let _ = disk::sync(&path);
            let bytes = fs::metadata(path)?.len();
            next = first + bytes.div_ceil(RECORD_BYTES as u64).min(FILE_RECORDS);
        }
        Ok(next.max(listing.marker.unwrap_or(0)))
    }

    pub(super) fn path(&self) -> &Path {
        &self.0
    }
}

fn first_and_format(name: &str) -> Option<(u64, u32)> {
    let (first, format) = name.split_once(".v")?;
    Some((number_in(first)?, format.parse().ok()?))
}

fn number_in(digits: &str) -> Option<u64> {
    digits
        .parse()
        .ok()
        .filter(|_| digits.len() == NUMBER_DIGITS)
}
