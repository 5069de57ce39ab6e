//! Cuts bytes into lines.

use std::mem;

use crate::status::StatusCode;

const MAX_LINE_BYTES: usize = 128;
const BACKSPACE: u8 = 0x08;
const DELETE: u8 = 0x7F;
/// How a browser starts on an `https` address.
const TLS_HANDSHAKE: &[u8] = &[0x16, 0x03];

/// A line that is not blank.
pub(super) enum Line {
    /// In upper case, with a space for each `_` as in the manuals.
    Text(Result<String, StatusCode>),
    /// A web page can make a browser send this, with commands in the lines that follow.
    Web,
}

#[derive(Default)]
pub(super) struct LineReader {
    bytes: Vec<u8>,
    is_too_long: bool,
}

impl LineReader {
    /// Takes bytes up to the end of the next line, which is CR, LF or both.
    pub(super) fn take(&mut self, input: &mut &[u8]) -> Option<Line> {
        while let Some(&byte) = input.split_off_first() {
            match byte {
                b'\r' | b'\n' => {
                    if let Some(line) = mem::take(self).finish() {
                        return Some(line);
                    }
                }
                // Telnet follows a CR with it. Within a line it stands for a damaged byte.
                0 if self.bytes.is_empty() => {}
                BACKSPACE | DELETE if !self.is_web() => drop(self.bytes.pop()),
                _ if self.bytes.len() == MAX_LINE_BYTES => self.is_too_long = true,
                _ => self.bytes.push(byte.to_ascii_uppercase()),
            }
        }
        None
    }

    fn finish(self) -> Option<Line> {
        if self.is_web() {
            return Some(Line::Web);
        }
        if self.is_too_long || !self.bytes.is_ascii() {
            return Some(Line::Text(Err(StatusCode::Syntax)));
        }
        let text = String::from_utf8_lossy(self.bytes.trim_ascii()).replace('_', " ");
        (!text.is_empty()).then_some(Line::Text(Ok(text)))
    }

    /// The start must be enough, because a long path hides the `HTTP/` at the end.
    fn is_web(&self) -> bool {
        let mut words = self.bytes.split(|&byte| byte == b' ');
        let (method, target) = (words.next().unwrap_or_default(), words.next());
        let has_path = method.len() > 2 && target.is_some_and(|path| path.starts_with(b"/"));
        has_path
            || words.any(|word| word.starts_with(b"HTTP/"))
            || method.starts_with(b"HOST:")
            || method.starts_with(TLS_HANDSHAKE)
    }
}
