//! Writing padded paths.

use bytes::BufMut;

use super::error::{Error, fit};
use crate::cip::identity::{COMPATIBLE_BIT, KEY_FORMAT};
use crate::cip::path::{ATTRIBUTE, CLASS, CONNECTION_POINT, INSTANCE, KEY};
use crate::cip::{ElectronicKey, class};

const WIDTH_16: u8 = 1;
const WIDTH_32: u8 = 2;

/// A path, built segment by segment. Each number takes its shortest form.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct PathBuilder(Vec<u8>);

impl PathBuilder {
    /// An instance of a class; instance 0 is the class itself.
    pub fn object(class: u32, instance: u32) -> Self {
        Self::default()
            .logical(CLASS, class)
            .logical(INSTANCE, instance)
    }

    /// The path of a class 1 connection.
    pub fn assemblies(configuration: u32, output: u32, input: u32) -> Self {
        Self::object(class::ASSEMBLY, configuration)
            .logical(CONNECTION_POINT, output)
            .logical(CONNECTION_POINT, input)
    }

    /// Appends an attribute.
    pub fn attribute(self, attribute: u32) -> Self {
        self.logical(ATTRIBUTE, attribute)
    }

    /// Appends segments that are already encoded and padded.
    pub fn append(mut self, segments: &[u8]) -> Self {
        self.0.put_slice(segments);
        self
    }

    /// Puts encoded segments, such as a route, in front.
    pub fn prepend(self, segments: &[u8]) -> Self {
        Self(segments.into()).append(&self.0)
    }

    /// Puts a key in front. It has format 4, which carries no serial number.
    pub fn keyed(self, key: ElectronicKey) -> Self {
        let mut segment = vec![KEY, KEY_FORMAT];
        for field in [key.vendor, key.device_type, key.product_code] {
            segment.put_u16_le(field);
        }
        segment.put_u8(key.revision.major | (u8::from(key.compatible) * COMPATIBLE_BIT));
        segment.put_u8(key.revision.minor);
        self.prepend(&segment)
    }

    fn logical(mut self, code: u8, value: u32) -> Self {
        match value.to_le_bytes() {
            [low, 0, 0, 0] => self.append(&[code, low]),
            [low, high, 0, 0] => self.append(&[code | WIDTH_16, 0, low, high]),
            bytes => {
                self.0.put_slice(&[code | WIDTH_32, 0]);
                self.append(&bytes)
            }
        }
    }

    /// Appends the size in words, `reserved`, and the path.
    pub(super) fn write(&self, reserved: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
        out.put_u8(fit("path", self.0.len().div_ceil(2))?);
        out.put_slice(reserved);
        out.put_slice(&self.0);
        out.put_bytes(0, self.0.len() % 2);
        Ok(())
    }
}
