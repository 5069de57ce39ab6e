//! Who a device is, and who a scanner expects it to be.

use std::fmt;

use bytes::BufMut;
use nom::Parser;
use nom::combinator::cond;
use nom::number::complete::{le_u8, le_u16, le_u32};

use super::{GeneralStatus, Status};
use crate::wire::{MALFORMED, Parsed};

pub(crate) const KEY_FORMAT: u8 = 4;
const KEY_FORMAT_WITH_SERIAL: u8 = 5;
pub(crate) const COMPATIBLE_BIT: u8 = 0x80;

/// A product's revision.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Revision {
    /// 1 to 127.
    pub major: u8,
    /// 1 to 255.
    pub minor: u8,
}

impl fmt::Display for Revision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.major, self.minor)
    }
}

/// The fixed attributes of the Identity object.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Identity {
    /// Attribute 1.
    pub vendor: u16,
    /// Attribute 2.
    pub device_type: u16,
    /// Attribute 3.
    pub product_code: u16,
    /// Attribute 4.
    pub revision: Revision,
    /// Attribute 6.
    pub serial: u32,
    /// Attribute 7. Its first 32 characters are sent, in Latin-1 with `?` for any other.
    pub name: String,
}

/// The changing attributes of the Identity object.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct IdentityState {
    /// Attribute 5.
    pub status: u16,
    /// Attribute 8.
    pub state: u8,
}

impl Identity {
    /// The longest product name, in characters.
    pub const MAX_NAME: u8 = 32;

    /// Appends one of attributes 1 to 8. Returns false, and appends nothing, for any other.
    /// `state` is asked only for the two attributes that change.
    pub fn write_attribute(
        &self,
        attribute: u32,
        state: impl FnOnce() -> IdentityState,
        out: &mut Vec<u8>,
    ) -> bool {
        match attribute {
            1 => out.put_u16_le(self.vendor),
            2 => out.put_u16_le(self.device_type),
            3 => out.put_u16_le(self.product_code),
            4 => out.put_slice(&[self.revision.major, self.revision.minor]),
            5 => out.put_u16_le(state().status),
            6 => out.put_u32_le(self.serial),
            7 => {
                let name = self.name.chars().take(Self::MAX_NAME.into());
                out.put_u8(name.clone().map(|_| 1).sum());
                out.extend(name.map(|letter| u8::try_from(letter).unwrap_or(b'?')));
            }
            8 => out.put_u8(state().state),
            _ => return false,
        }
        true
    }
}

/// The device that a path's sender expects. A field of zero matches anything.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ElectronicKey {
    /// The vendor id.
    pub vendor: u16,
    /// The device type.
    pub device_type: u16,
    /// The product code.
    pub product_code: u16,
    /// The revision.
    pub revision: Revision,
    /// A later minor revision will do. The revision may then not be zero.
    pub compatible: bool,
    /// The serial number, which only key format 5 carries.
    pub serial: u32,
}

/// The field in which a key differs from the device: the key's value, then the device's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum KeyMismatch {
    #[error("the electronic key asks for vendor {0}, this device has {1}")]
    Vendor(u16, u16),
    #[error("the electronic key asks for product code {0}, this device has {1}")]
    ProductCode(u16, u16),
    #[error("the electronic key asks for device type {0}, this device has {1}")]
    DeviceType(u16, u16),
    #[error("the electronic key asks for revision {0}, this device has {1}")]
    Revision(Revision, Revision),
    #[error("the electronic key asks for serial number {0:#010x}, this device has {1:#010x}")]
    Serial(u32, u32),
}

impl KeyMismatch {
    /// The extended status word that reports it.
    pub(crate) fn extended_status(self) -> u16 {
        match self {
            Self::Vendor(..) | Self::ProductCode(..) => 0x0114,
            Self::DeviceType(..) => 0x0115,
            Self::Revision(..) => 0x0116,
            Self::Serial(..) => 0x013A,
        }
    }
}

impl ElectronicKey {
    pub(super) fn parse(input: &[u8]) -> Parsed<'_, Self> {
        let (input, (format, vendor, device_type, product_code, major, minor)) =
            (le_u8, le_u16, le_u16, le_u16, le_u8, le_u8).parse(input)?;
        if format != KEY_FORMAT && format != KEY_FORMAT_WITH_SERIAL {
            return Err(MALFORMED);
        }
        let (rest, serial) = cond(format == KEY_FORMAT_WITH_SERIAL, le_u32).parse(input)?;
        let key = Self {
            vendor,
            device_type,
            product_code,
            revision: Revision {
                major: major & !COMPATIBLE_BIT,
                minor,
            },
            compatible: major & COMPATIBLE_BIT != 0,
            serial: serial.unwrap_or_default(),
        };
        Ok((rest, key))
    }

    /// Compares the key with a device.
    ///
    /// # Errors
    /// "Key failure" (0x25), with the extended status of the first field that differs.
    pub fn check(&self, device: &Identity) -> Result<(), Status> {
        self.compare(device).map_err(|mismatch| {
            tracing::debug!("request refused: {mismatch}");
            Status::with_extended(GeneralStatus::KEY_FAILURE, &[mismatch.extended_status()])
        })
    }

    pub(crate) fn compare(&self, device: &Identity) -> Result<(), KeyMismatch> {
        if differs(self.vendor, device.vendor) {
            Err(KeyMismatch::Vendor(self.vendor, device.vendor))
        } else if differs(self.product_code, device.product_code) {
            Err(KeyMismatch::ProductCode(
                self.product_code,
                device.product_code,
            ))
        } else if differs(self.device_type, device.device_type) {
            Err(KeyMismatch::DeviceType(
                self.device_type,
                device.device_type,
            ))
        } else if !self.accepts(device.revision) {
            Err(KeyMismatch::Revision(self.revision, device.revision))
        } else if differs(self.serial, device.serial) {
            Err(KeyMismatch::Serial(self.serial, device.serial))
        } else {
            Ok(())
        }
    }

    fn accepts(&self, own: Revision) -> bool {
        let Revision { major, minor } = self.revision;
        if self.compatible {
            major == own.major && (1..=own.minor).contains(&minor)
        } else {
            !differs(major, own.major) && !differs(minor, own.minor)
        }
    }
}

fn differs<T: Copy + Default + PartialEq>(key: T, own: T) -> bool {
    key != T::default() && key != own
}
