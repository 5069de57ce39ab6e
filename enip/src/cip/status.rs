//! The outcome of a request.

use arrayvec::ArrayVec;

/// The general status byte of a reply.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct GeneralStatus(pub u8);

impl GeneralStatus {
    /// The service was performed.
    pub const SUCCESS: Self = Self(0x00);
    /// A connection service failed; the extended status says why.
    pub const CONNECTION_FAILURE: Self = Self(0x01);
    /// The object lacks the resources.
    pub const RESOURCE_UNAVAILABLE: Self = Self(0x02);
    /// The path is not understood.
    pub const PATH_SEGMENT_ERROR: Self = Self(0x04);
    /// No such class or instance.
    pub const PATH_DESTINATION_UNKNOWN: Self = Self(0x05);
    /// The object has no such service.
    pub const SERVICE_NOT_SUPPORTED: Self = Self(0x08);
    /// The value is out of range.
    pub const INVALID_ATTRIBUTE_VALUE: Self = Self(0x09);
    /// An attribute of the list failed.
    pub const ATTRIBUTE_LIST_ERROR: Self = Self(0x0A);
    /// The object's state forbids it.
    pub const OBJECT_STATE_CONFLICT: Self = Self(0x0C);
    /// The attribute is read-only.
    pub const ATTRIBUTE_NOT_SETTABLE: Self = Self(0x0E);
    /// This client may not do it.
    pub const PRIVILEGE_VIOLATION: Self = Self(0x0F);
    /// The device's state forbids it.
    pub const DEVICE_STATE_CONFLICT: Self = Self(0x10);
    /// The reply does not fit.
    pub const REPLY_TOO_LARGE: Self = Self(0x11);
    /// The request's data is too short.
    pub const NOT_ENOUGH_DATA: Self = Self(0x13);
    /// No such attribute.
    pub const ATTRIBUTE_NOT_SUPPORTED: Self = Self(0x14);
    /// The request's data is too long.
    pub const TOO_MUCH_DATA: Self = Self(0x15);
    /// No such object.
    pub const OBJECT_DOES_NOT_EXIST: Self = Self(0x16);
    /// The value could not be saved.
    pub const STORE_FAILURE: Self = Self(0x19);
    /// An embedded request failed.
    pub const EMBEDDED_SERVICE_ERROR: Self = Self(0x1E);
    /// A parameter of the service is wrong.
    pub const INVALID_PARAMETER: Self = Self(0x20);
    /// The path's electronic key does not match.
    pub const KEY_FAILURE: Self = Self(0x25);
    /// The path's size disagrees with the request.
    pub const PATH_SIZE_INVALID: Self = Self(0x26);
    /// The attribute is write-only.
    pub const ATTRIBUTE_NOT_GETTABLE: Self = Self(0x2C);
}

/// A general status with its extended status words.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Status {
    general: GeneralStatus,
    extended: ArrayVec<u16, { Self::MAX_EXTENDED }>,
}

impl Status {
    const MAX_EXTENDED: usize = 6;
    /// Success, without extended words.
    pub const SUCCESS: Self = Self::new(GeneralStatus::SUCCESS);

    const fn new(general: GeneralStatus) -> Self {
        Self {
            general,
            extended: ArrayVec::new_const(),
        }
    }

    /// A status with the first six of `words`.
    pub fn with_extended(general: GeneralStatus, words: &[u16]) -> Self {
        let extended = words.iter().copied().take(Self::MAX_EXTENDED).collect();
        Self { general, extended }
    }

    /// The general status.
    pub fn general(&self) -> GeneralStatus {
        self.general
    }

    /// The extended status words.
    pub fn extended(&self) -> &[u16] {
        &self.extended
    }
}

impl From<GeneralStatus> for Status {
    fn from(general: GeneralStatus) -> Self {
        Self::new(general)
    }
}
