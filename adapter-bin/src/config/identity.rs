//! The `[identity]` table: what the node shows in place of its profile's identity.

use anyhow::ensure;
use enip::cip::{Identity, Revision};
use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;

/// The top bit of the major revision is the compatibility bit of an electronic key.
const MAX_MAJOR_REVISION: u8 = 127;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct IdentityConfig {
    vendor_id: Option<u16>,
    device_type: Option<u16>,
    product_code: Option<u16>,
    major_revision: Option<u8>,
    minor_revision: Option<u8>,
    serial_number: Option<u32>,
    product_name: Option<String>,
}

impl IdentityConfig {
    pub(crate) fn apply(&self, profile: Identity) -> anyhow::Result<Identity> {
        let identity = Identity {
            vendor: self.vendor_id.unwrap_or(profile.vendor),
            device_type: self.device_type.unwrap_or(profile.device_type),
            product_code: self.product_code.unwrap_or(profile.product_code),
            revision: Revision {
                major: self.major_revision.unwrap_or(profile.revision.major),
                minor: self.minor_revision.unwrap_or(profile.revision.minor),
            },
            serial: self.serial_number.unwrap_or(profile.serial),
            // A letter and its accent typed apart are one Latin-1 character.
            name: self
                .product_name
                .clone()
                .unwrap_or(profile.name)
                .nfc()
                .collect(),
        };
        ensure!(
            (1..=MAX_MAJOR_REVISION).contains(&identity.revision.major),
            "identity.major_revision must be 1 to {MAX_MAJOR_REVISION}"
        );
        ensure!(
            identity.revision.minor > 0,
            "identity.minor_revision must be 1 to 255"
        );
        let is_latin1 = |letter: char| u8::try_from(letter).is_ok() && !letter.is_control();
        ensure!(
            (1..=Identity::MAX_NAME.into()).contains(&identity.name.chars().count())
                && identity.name.chars().all(is_latin1),
            "identity.product_name must be 1 to {} printable Latin-1 characters",
            Identity::MAX_NAME
        );
        Ok(identity)
    }
}
