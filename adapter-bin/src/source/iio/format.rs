//! How a channel's codes lie in a scan: its `_type` attribute.

use std::ops::RangeInclusive;
use std::str::FromStr;

use anyhow::bail;
use nix::errno::Errno;

/// The kernel's error numbers, negated.
const ERRORS: RangeInclusive<i32> = -4095..=-1;
const MAX_BITS: u32 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Format {
    is_big_endian: bool,
    is_signed: bool,
    pub(super) bits: u32,
    pub(super) bytes: usize,
    shift: u32,
}

impl Format {
    /// For a driver that has no buffer, and so declares no type.
    pub(super) const SIGNED_24: Self = Self {
        is_big_endian: false,
        is_signed: true,
        bits: 24,
        bytes: 4,
        shift: 0,
    };

    /// The lowest and the highest code.
    pub(super) fn rails(self) -> (i64, i64) {
        let lowest = if self.is_signed {
            -(1 << (self.bits - 1))
        } else {
            0
        };
        (lowest, lowest + (1 << self.bits) - 1)
    }

    pub(super) fn decode(self, stored: &[u8]) -> anyhow::Result<i64> {
        let append = |word: i64, byte: &u8| word << u8::BITS | i64::from(*byte);
        let word = if self.is_big_endian {
            stored.iter().fold(0, append)
        } else {
            stored.iter().rev().fold(0, append)
        };
        // The hx711 driver stores the error of a failed read. Masked, it would be a heavy load.
        let has_empty_top = !self.is_signed && self.shift == 0 && self.bits < MAX_BITS;
        let number = u32::try_from(word).map_or(0, u32::cast_signed);
        if has_empty_top && ERRORS.contains(&number) {
            bail!(
                "the driver stored an error in place of a sample: {}",
                Errno::from_raw(-number)
            );
        }
        let code = word >> self.shift & ((1 << self.bits) - 1);
        let is_negative = code > self.rails().1;
        Ok(code - (i64::from(is_negative) << self.bits))
    }

    fn parse(text: &str) -> Option<Self> {
        let (order, rest) = text.split_once(':')?;
        let (sign, rest) = rest.split_at_checked(1)?;
        let (bits, rest) = rest.split_once('/')?;
        let (storage, shift) = rest.split_once(">>").unwrap_or((rest, "0"));
        let number = |text: &str| text.parse::<u8>().ok().map(u32::from);
        let (bits, storage, shift) = (number(bits)?, number(storage)?, number(shift)?);
        let is_usable = matches!(order, "be" | "le")
            && matches!(sign, "s" | "u")
            && matches!(storage, 8 | 16 | 32 | 64)
            && (1..=MAX_BITS).contains(&bits)
            && bits + shift <= storage;
        is_usable.then_some(Self {
            is_big_endian: order == "be",
            is_signed: sign == "s",
            bits,
            bytes: (storage / u8::BITS) as usize,
            shift,
        })
    }
}

impl FromStr for Format {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        Self::parse(text).ok_or(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_declared_type_decodes_by_its_order_sign_and_shift() {
        let cases: [(&str, &[u8], i64); 7] = [
            ("le:u24/32>>0", &[0x01, 0x00, 0x80, 0x00], 0x80_0001),
            ("be:u24/32>>0", &[0x00, 0x7F, 0xFF, 0xFF], 0x7F_FFFF),
            ("be:u24/32>>8", &[0xFF, 0xFF, 0xFF, 0xFB], 0xFF_FFFF),
            ("le:s24/32>>0", &[0xFF, 0xFF, 0xFF, 0x00], -1),
            ("le:s24/32>>0", &[0xFB, 0xFF, 0xFF, 0xFF], -5),
            ("be:s12/16>>4", &[0x80, 0x0F], -2048),
            (
                "le:s32/64",
                &[0xFE, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF],
                -2,
            ),
        ];
        for (text, stored, code) in cases {
            assert_eq!(
                Format::parse(text).unwrap().decode(stored).unwrap(),
                code,
                "{text}"
            );
        }
    }

    #[test]
    fn a_type_that_cannot_be_decoded_is_refused() {
        for text in [
            "",
            "le:f32/32>>0",
            "le:u24/32X2>>0",
            "be:u24/32>>9",
            "le:s0/8",
            "le:é",
        ] {
            assert_eq!(Format::parse(text), None, "{text}");
        }
    }
}
