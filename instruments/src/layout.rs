//! A profile's process images as data, from which the EDS and every other description derive.

use enip::Assembly;
use weigh_engine::Lines;

use crate::dictionary::DataType;

/// The images that a profile exchanges with a PLC.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Layout {
    /// What the PLC receives.
    pub input: Image,
    /// What the PLC sends.
    pub output: Image,
    /// The logic inputs that the instrument has.
    pub logic_inputs: Lines,
    /// The logic outputs that the instrument has.
    pub logic_outputs: Lines,
}

impl Layout {
    /// The configuration instance to enter in a PLC. No profile has one, so any would do.
    pub const CONFIGURATION_INSTANCE: u32 = 1;
}

/// The size of an image whose size the user chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AreaSize(u16);

impl AreaSize {
    /// 128 bytes, which is the factory size.
    pub(crate) const LARGEST: Self = Self(128);

    /// An area of 32, 64, 96 or 128 bytes.
    pub fn new(bytes: u16) -> Option<Self> {
        matches!(bytes, 32 | 64 | 96 | 128).then_some(Self(bytes))
    }

    pub(crate) const fn bytes(self) -> u16 {
        self.0
    }
}

impl Default for AreaSize {
    fn default() -> Self {
        Self::LARGEST
    }
}

/// The sizes of both images, for a profile that [has areas](crate::Profile::has_areas).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AreaSizes {
    /// What the PLC receives.
    pub input: AreaSize,
    /// What the PLC sends.
    pub output: AreaSize,
}

/// One assembly and what is in it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Image {
    /// Its instance, direction and size.
    pub assembly: Assembly,
    /// Its fields by rising offset. Bytes between them are unused.
    pub fields: &'static [Field],
}

impl Image {
    pub(crate) fn cut_to(mut self, size: AreaSize) -> Self {
        self.assembly.size = size.bytes();
        let fits = |field: &Field| field.offset + field.size() <= size.bytes();
        (self.fields, _) = self.fields.split_at(self.fields.partition_point(fits));
        self
    }
}

/// A value in an image.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Field {
    /// Its first byte.
    pub offset: u16,
    /// Its name in the manual. PLC tools make a tag name of it.
    pub name: &'static str,
    /// Its size and coding.
    pub data_type: DataType,
    /// What it means, in the 64 characters that a CIP help string holds.
    pub help: &'static str,
    /// The positions and names of its bits, if it is a set of bits.
    pub bits: &'static [(u8, &'static str)],
    /// Its values and their names, if it is a code.
    pub choices: &'static [(u8, &'static str)],
    /// Whether its most significant byte comes first, unlike in CIP.
    pub(crate) is_big_endian: bool,
}

impl Field {
    pub(crate) const fn new(
        offset: u16,
        name: &'static str,
        data_type: DataType,
        help: &'static str,
    ) -> Self {
        Self {
            offset,
            name,
            data_type,
            help,
            bits: &[],
            choices: &[],
            is_big_endian: false,
        }
    }

    pub(crate) const fn with_bits(self, bits: &'static [(u8, &'static str)]) -> Self {
        Self { bits, ..self }
    }

    pub(crate) const fn with_choices(self, choices: &'static [(u8, &'static str)]) -> Self {
        Self { choices, ..self }
    }

    pub(crate) const fn big_endian(self, is_big_endian: bool) -> Self {
        Self {
            is_big_endian,
            ..self
        }
    }

    /// Where a bit of its value lies, counted from bit 0 of its first byte.
    pub(crate) fn place_of(&self, bit: u8) -> u16 {
        let last_byte = if self.is_big_endian {
            self.size() - 1
        } else {
            0
        };
        u16::from(bit) ^ (8 * last_byte)
    }

    /// Whether a bit of its value is set in `image`.
    pub fn is_set(&self, image: &[u8], bit: u8) -> bool {
        let place = self.place_of(bit);
        let byte = image.get(usize::from(self.offset + place / 8));
        byte.is_some_and(|byte| byte >> (place % 8) & 1 == 1)
    }

    /// Its length in bytes.
    pub fn size(&self) -> u16 {
        match self.data_type {
            DataType::Usint => 1,
            DataType::Int | DataType::Uint => 2,
            DataType::Dint | DataType::Udint | DataType::Real => 4,
        }
    }

    /// Its value in `image`, exactly; `None` if that is too short.
    pub fn value(&self, image: &[u8]) -> Option<f64> {
        let mut bytes = image
            .get(self.offset.into()..)?
            .get(..self.size().into())?
            .to_vec();
        if self.is_big_endian {
            bytes.reverse();
        }
        Some(match self.data_type {
            DataType::Usint => (*bytes.first()?).into(),
            DataType::Int => i16::from_le_bytes(*bytes.first_chunk()?).into(),
            DataType::Uint => u16::from_le_bytes(*bytes.first_chunk()?).into(),
            DataType::Dint => i32::from_le_bytes(*bytes.first_chunk()?).into(),
            DataType::Udint => u32::from_le_bytes(*bytes.first_chunk()?).into(),
            DataType::Real => f32::from_le_bytes(*bytes.first_chunk()?).into(),
        })
    }
}
