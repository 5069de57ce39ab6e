//! What the HTTP API and the terminal commands show alike.

use enip::cip::Identity;
use serde::Serialize;

#[derive(Serialize)]
pub(crate) struct IdentityBody<'a> {
    name: &'a str,
    vendor: u16,
    device_type: u16,
    product_code: u16,
    revision: String,
    serial: u32,
}

impl<'a> From<&'a Identity> for IdentityBody<'a> {
    fn from(identity: &'a Identity) -> Self {
        Self {
            name: &identity.name,
            vendor: identity.vendor,
            device_type: identity.device_type,
            product_code: identity.product_code,
            revision: identity.revision.to_string(),
            serial: identity.serial,
        }
    }
}

/// A REAL with its own shortest digits: 0.1, not 0.10000000149.
pub(crate) fn real(value: f32) -> Option<f64> {
    value
        .to_string()
        .parse()
        .ok()
        .filter(|wide: &f64| wide.is_finite())
}
