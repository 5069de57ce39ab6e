//! The lines that the three instruments send.

use std::fmt;

use weigh_engine::Counts;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Model {
    Das72,
    Ldu179,
    Dad143,
}

impl Model {
    /// From the digits after `D:`. The DAD 143 has one for each firmware type.
    pub(super) fn from_id(id: &[u8]) -> Option<Self> {
        match id {
            b"7210" => Some(Self::Das72),
            b"1790" => Some(Self::Ldu179),
            b"1430" | b"1434" | b"1436" => Some(Self::Dad143),
            _ => None,
        }
    }

    fn digits(self) -> usize {
        match self {
            Self::Das72 => 5,
            Self::Ldu179 | Self::Dad143 => 6,
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Das72 => "DAS 72.1",
            Self::Ldu179 => "LDU 179.1",
            Self::Dad143 => "DAD 143",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Weight {
    pub(super) counts: Counts,
    pub(super) decimals: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Gross {
    Weight(Weight),
    OutOfRange,
    Error,
}

/// The length of the shortest run of `o` or `u` that a manual prints.
const SHORTEST_MARK: usize = 5;

/// A reply to `GG` or `SG`, or `None` for garbage. There is no checksum, so the form is strict.
pub(super) fn gross(line: &[u8], model: Model) -> Option<Gross> {
    if line == b"ERR" {
        return Some(Gross::Error);
    }
    let mut marks = line.chunk_by(|a, b| a == b);
    if marks.any(|run| matches!(run, [b'o' | b'u', ..]) && run.len() >= SHORTEST_MARK) {
        return Some(Gross::OutOfRange);
    }
    // `OF 1` puts the number of the range before the sign.
    let ([b'G', b'1'..=b'3', sign, number @ ..] | [b'G', sign, number @ ..]) = line else {
        return None;
    };
    let sign = match sign {
        b'+' => 1,
        b'-' => -1,
        _ => return None,
    };
    let mut parts = number.splitn(2, |byte| *byte == b'.');
    let (whole, fraction) = (parts.next()?, parts.next().unwrap_or_default());
    if whole.len() + fraction.len() != model.digits() {
        return None;
    }
    let value = whole.iter().chain(fraction).try_fold(0, |value, byte| {
        byte.is_ascii_digit()
            .then(|| value * 10 + i32::from(byte - b'0'))
    })?;
    Some(Gross::Weight(Weight {
        counts: Counts(sign * value),
        decimals: u8::try_from(fraction.len()).ok()?,
    }))
}
