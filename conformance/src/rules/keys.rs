//! Electronic keys.

use enip::cip::{ElectronicKey, Revision};
use enip::scanner::{Error, Reply};

use super::router::{read_serial, reads_serial};
use super::{Rule, rule};
use crate::cip::extended::{KEY_DEVICE_TYPE, KEY_REVISION, KEY_VENDOR_OR_PRODUCT};
use crate::cip::general;
use crate::link::Link;
use crate::target::Target;
use crate::verdict::{Check, refused, skip, status};

pub(super) const RULES: &[Rule] = &[
    rule("key.exact", "The device's own key connects", |t| {
        keyed(t, |_| {})??.flows()
    }),
    rule("key.zero", "A key of zeros connects", |t| {
        keyed(t, |key| *key = ElectronicKey::default())??.flows()
    }),
    rule("key.vendor", "Another vendor gets 0x0114", |t| {
        refused(
            &keyed(t, |key| key.vendor = other(key.vendor))?,
            &[KEY_VENDOR_OR_PRODUCT],
        )
    }),
    rule("key.product", "Another product code gets 0x0114", |t| {
        refused(
            &keyed(t, |key| key.product_code = other(key.product_code))?,
            &[KEY_VENDOR_OR_PRODUCT],
        )
    }),
    rule("key.device-type", "Another device type gets 0x0115", |t| {
        refused(
            &keyed(t, |key| key.device_type = other(key.device_type))?,
            &[KEY_DEVICE_TYPE],
        )
    }),
    rule("key.revision", "Another major revision gets 0x0116", |t| {
        refused(
            &keyed(t, |key| key.revision.major = key.revision.major % 127 + 1)?,
            &[KEY_REVISION],
        )
    }),
    rule(
        "key.compatible",
        "A compatible key connects up to the device's minor revision",
        |t| {
            let Revision {
                minor: own @ 1..=254,
                ..
            } = t.device()?.identity.revision
            else {
                return Err(skip("the minor revision has no neighbour on one side"));
            };
            let compatible = |minor| {
                keyed(t, |key| {
                    (key.compatible, key.revision.minor) = (true, minor);
                })
            };
            compatible(own)??;
            compatible(1)??;
            refused(&compatible(own + 1)?, &[KEY_REVISION])
        },
    ),
    rule(
        "key.unconnected",
        "An unconnected request may carry a key",
        |t| reads_serial(t, ask(t, |_| {})?),
    ),
    rule(
        "key.unconnected-mismatch",
        "A wrong key in an unconnected request is refused",
        |t| {
            status(
                &ask(t, |key| key.vendor = other(key.vendor))?,
                &[general::KEY_FAILURE, general::CONNECTION_FAILURE],
            )
        },
    ),
];

/// Never zero, which would match anything.
fn other(value: u16) -> u16 {
    value % u16::MAX + 1
}

fn key(target: &Target, edit: impl FnOnce(&mut ElectronicKey)) -> Check<ElectronicKey> {
    let own = target.device()?.identity;
    let mut key = ElectronicKey {
        vendor: own.vendor,
        device_type: own.device_type,
        product_code: own.product_code,
        revision: own.revision,
        ..ElectronicKey::default()
    };
    edit(&mut key);
    Ok(key)
}

fn keyed(target: &Target, edit: impl FnOnce(&mut ElectronicKey)) -> Check<Result<Link<'_>, Error>> {
    let key = key(target, edit)?;
    target.attempt(|open| open.path = open.path.clone().keyed(key))
}

fn ask(target: &Target, edit: impl FnOnce(&mut ElectronicKey)) -> Check<Reply> {
    let mut message = read_serial();
    message.path = message.path.keyed(key(target, edit)?);
    Ok(target.ask(&message)?)
}
