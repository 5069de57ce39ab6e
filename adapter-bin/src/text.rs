//! Text files as editors and spreadsheets save them.

use std::char::REPLACEMENT_CHARACTER;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, bail, ensure};

const MEBIBYTE: u64 = 1 << 20;

/// Reads UTF-8 or UTF-16, and ends every line in LF. Bytes of any other encoding become U+FFFD,
/// which suits a file whose meaning is all in ASCII.
pub(crate) fn read_lossy(path: &Path, max_mebibytes: u64) -> anyhow::Result<String> {
    let limit = max_mebibytes * MEBIBYTE;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(
        bytes.len() as u64 <= limit,
        "{} is larger than the limit of {max_mebibytes} MiB",
        path.display()
    );
    let text = decode(&bytes);
    ensure!(
        !text.contains('\0'),
        "{} is not plain text; save it as text in UTF-8",
        path.display()
    );
    Ok(text)
}

/// Like [`read_lossy`], but refuses to lose a character: a code page cannot be guessed.
pub(crate) fn read(path: &Path, max_mebibytes: u64) -> anyhow::Result<String> {
    let text = read_lossy(path, max_mebibytes)?;
    if let Some(offset) = text.find(REPLACEMENT_CHARACTER) {
        bail!(
            "{}, line {}: a character is in an unknown encoding; save the file as UTF-8",
            path.display(),
            line_at(&text, offset)
        );
    }
    Ok(text)
}

/// The line, from 1, that holds a byte offset.
pub(crate) fn line_at(text: &str, offset: usize) -> usize {
    let before = text.bytes().take(offset);
    before.filter(|&byte| byte == b'\n').count() + 1
}

fn decode(bytes: &[u8]) -> String {
    // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
    let text = match bytes {
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes).into(),
        [0xFE, 0xFF, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes).into(),
        _ => String::from_utf8_lossy(bytes),
    };
    let mut text = text.trim_start_matches('\u{FEFF}').to_owned();
    // CR CR LF is what a program writes that adds its own CR to a Windows text file.
    for line_end in ["\r\r\n", "\r\n", "\r"] {
        if text.contains(line_end) {
            text = text.replace(line_end, "\n");
        }
    }
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, odd_byte) = bytes.as_chunks();
    char::decode_utf16(pairs.iter().copied().map(unit))
        .map(|decoded| decoded.unwrap_or(REPLACEMENT_CHARACTER))
        .chain(odd_byte.iter().map(|_| REPLACEMENT_CHARACTER))
        .collect()
}
