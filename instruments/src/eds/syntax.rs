//! How an EDS spells texts, paths and entries.

use std::fmt::{self, Display, Formatter, Write};

/// Logical segments with an 8-bit value; the next two codes take 16 and 32 bits.
pub(super) const CLASS: u8 = 0x20;
pub(super) const INSTANCE: u8 = 0x24;
pub(super) const CONNECTION_POINT: u8 = 0x2C;
pub(super) const ATTRIBUTE: u8 = 0x30;

/// A string constant: Latin-1 as on the wire, spelt in printable ASCII.
pub(super) struct Text<'a>(pub(super) &'a str);

impl Display for Text<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_char('"')?;
        for letter in self.0.chars() {
            match u8::try_from(letter).unwrap_or(b'?') {
                // Not `\"` and `\\`: some readers find the wrong end of a string that has those.
                byte @ (..b' ' | b'"' | b'\\' | 0x7F..) => write!(out, "\\x{byte:02X}")?,
                byte => out.write_char(byte.into())?,
            }
        }
        out.write_char('"')
    }
}

/// A path of logical segments, each in its shortest form.
pub(super) fn path(segments: &[(u8, u32)]) -> String {
    let bytes = segments
        .iter()
        .flat_map(|&(code, value)| match value.to_le_bytes() {
            [low, 0, 0, 0] => vec![code, low],
            [low, high, 0, 0] => vec![code + 1, 0, low, high],
            all => [code + 2, 0].into_iter().chain(all).collect(),
        });
    let bytes: Vec<_> = bytes.map(|byte| format!("{byte:02X}")).collect();
    Text(&bytes.join(" ")).to_string()
}

pub(super) fn section(out: &mut Formatter<'_>, name: &str) -> fmt::Result {
    writeln!(out, "\n[{name}]")
}

pub(super) fn entry(out: &mut Formatter<'_>, key: &str, value: impl Display) -> fmt::Result {
    writeln!(out, "    {key} = {value};")
}

/// An entry of several lines, each of one or more fields.
pub(super) fn long_entry(out: &mut Formatter<'_>, key: &str, lines: &[String]) -> fmt::Result {
    writeln!(out, "    {key} =\n        {};", lines.join(",\n        "))
}
