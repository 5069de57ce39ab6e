//! The EDS against the device, and the file that the device serves.

use bytes::Buf;
use enip::cip::Service;
use enip::scanner::{Message, PathBuilder};

use super::{Rule, rule};
use crate::cip::{class, general};
use crate::eds::Eds;
use crate::offer::{Feature, Kind};
use crate::target::Target;
use crate::verdict::{Check, equal, failure, optional, require, skip};

const REQUIRED: [(&str, &[&str]); 3] = [
    (
        "File",
        &["DescText", "CreateDate", "CreateTime", "Revision"],
    ),
    (
        "Device",
        &[
            "VendCode",
            "VendName",
            "ProdType",
            "ProdTypeStr",
            "ProdCode",
            "MajRev",
            "MinRev",
            "ProdName",
        ],
    ),
    ("Device Classification", &["Class1"]),
];
const NO_SUCH_CLASS: [u8; 2] = [general::NO_DESTINATION, general::NO_OBJECT];
const EDS_INSTANCE: u32 = 0xC8;
const ENCODING: u32 = 11;
const PLAIN: [u8; 1] = [0];
const INITIATE_UPLOAD: Service = Service(0x4B);
const UPLOAD_TRANSFER: Service = Service(0x4F);
const LAST_PACKETS: [u8; 2] = [2, 4];
const MAX_FILE: usize = 4 << 20;

pub(super) const RULES: &[Rule] = &[
    rule("eds.required", "The EDS has the required entries", |t| {
        let eds = t.eds()?;
        let keys = REQUIRED
            .iter()
            .flat_map(|&(section, keys)| keys.iter().map(move |&key| (section, key)));
        let missing: Vec<_> = keys
            .filter(|(section, key)| eds.text(section, key).is_none())
            .collect();
        require(missing.is_empty(), "no missing entry", missing)
    }),
    rule("eds.identity", "The EDS gives the device's identity", |t| {
        describes(t, t.eds()?)
    }),
    rule(
        "eds.classes",
        "The device has every class that the EDS declares",
        |t| {
            let classes = t.eds()?.classes();
            classes
                .first()
                .ok_or_else(|| skip("the EDS declares no class"))?;
            classes.into_iter().try_for_each(|class| {
                let known = |instance| {
                    t.ask(&Message::get(class, instance, 1))
                        .map(|reply| !NO_SUCH_CLASS.contains(&reply.status.general().0))
                };
                require(
                    known(0)? || known(1)?,
                    format!("class {class:#04x}"),
                    "status 0x05 or 0x16",
                )
            })
        },
    ),
    rule(
        "eds.connections",
        "Each declared connection that stands alone opens, with each declared feature",
        |t| {
            t.eds()?;
            t.reader()?;
            for offer in &t.offers {
                if offer.kind == Kind::ListenOnly
                    || (offer.kind == Kind::Owner && t.request(Kind::Owner).is_err())
                {
                    continue;
                }
                if !offer.declared.contains(&Feature::Multicast) {
                    t.link(offer.request(t.rpi))?.flows()?;
                }
                for &feature in &offer.declared {
                    t.link_with(offer, feature, |_| {})?.flows()?;
                }
            }
            Ok(())
        },
    ),
    rule(
        "eds.upload",
        "The File object serves an EDS with its size, checksum and the identity",
        |t| {
            let file = upload(t)?;
            if t.get(class::FILE, EDS_INSTANCE, ENCODING)
                .is_ok_and(|encoding| encoding != PLAIN)
            {
                return Err(skip("size and checksum hold, but the file is compressed"));
            }
            describes(
                t,
                &Eds::parse(&file).map_err(|error| failure("an EDS", error))?,
            )
        },
    ),
];

fn describes(target: &Target, eds: &Eds) -> Check {
    let own = target.device()?.identity;
    let numbers = [
        ("VendCode", own.vendor),
        ("ProdType", own.device_type),
        ("ProdCode", own.product_code),
        ("MajRev", own.revision.major.into()),
    ];
    // One EDS serves all minor revisions, so that is not compared.
    for (key, value) in numbers {
        equal(key, Some(value.into()), eds.number("Device", key))?;
    }
    equal(
        "ProdName",
        Some(own.name.as_str()),
        eds.text("Device", "ProdName"),
    )
}

fn upload(target: &Target) -> Check<Vec<u8>> {
    let mut session = target.session()?;
    let mut ask = |service, byte| {
        session.request(&Message::new(
            service,
            PathBuilder::object(class::FILE, EDS_INSTANCE),
            &[byte],
        ))
    };
    let start = optional("EDS in a File object", ask(INITIATE_UPLOAD, u8::MAX)?)?.into_data()?;
    let size = start.as_slice().try_get_u32_le()? as usize;
    if size > MAX_FILE {
        return Err(skip("the file is larger than 4 MiB"));
    }
    let mut file = Vec::<u8>::new();
    let mut number = 0_u8;
    loop {
        let packet = ask(UPLOAD_TRANSFER, number)?.into_data()?;
        let mut rest = packet.as_slice();
        equal("transfer number", number, rest.try_get_u8()?)?;
        let last = LAST_PACKETS.contains(&rest.try_get_u8()?);
        if last {
            let (data, mut checksum) = rest.split_at(rest.len().saturating_sub(2));
            file.extend(data);
            equal("file size", size, file.len())?;
            let sum = file
                .iter()
                .fold(0_u16, |sum, &byte| sum.wrapping_sub(byte.into()));
            equal("checksum", sum, checksum.try_get_u16_le()?)?;
            return Ok(file);
        }
        file.extend(rest);
        require(
            !rest.is_empty() && file.len() <= size,
            format!("progress towards {size} bytes"),
            file.len(),
        )?;
        number = number.wrapping_add(1);
    }
}
