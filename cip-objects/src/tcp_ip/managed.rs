//! The wire forms of the attributes that a [`Manager`](crate::network::Manager) keeps.

use std::fmt::Display;
use std::net::Ipv4Addr;

use bytes::BufMut;
use enip::cip::{GeneralStatus, Status};

use crate::network::{Change, Conflict, IpSettings, StaticAddress};
use crate::object::Data;
use crate::text;

pub(super) const CONTROL_STATIC: u32 = 0;
pub(super) const MAX_HOST_NAME: u8 = 64;
const MAX_DOMAIN: u8 = 48;
pub(super) const CONFLICT_BYTES: u8 = 35;
const WHILE_PROBING: u8 = 1;
const WHILE_GUARDING: u8 = 2;

pub(super) fn put_configuration(reply: &mut Vec<u8>, settings: &IpSettings) {
    let addresses = [settings.address, settings.mask, settings.gateway];
    for address in addresses.into_iter().chain(settings.name_servers) {
        reply.put_u32_le(address.to_bits());
    }
    text::put_padded_string(reply, &settings.domain, MAX_DOMAIN);
}

pub(super) fn put_conflict(reply: &mut Vec<u8>, conflict: Option<Conflict>) {
    let Some(conflict) = conflict else {
        return reply.put_bytes(0, CONFLICT_BYTES.into());
    };
    reply.put_u8(if conflict.while_probing {
        WHILE_PROBING
    } else {
        WHILE_GUARDING
    });
    reply.put_slice(&conflict.mac);
    reply.put_slice(&conflict.arp);
}

/// Attribute 3. "Static" keeps the stored address, or else makes the present one the stored one.
pub(super) fn control(
    data: Data<'_>,
    stored: Option<StaticAddress>,
    present: &IpSettings,
) -> Result<Change, Status> {
    if u32::from_le_bytes(data.last()?) != CONTROL_STATIC {
        return Err(invalid("this device has no BOOTP, DHCP or DNS client"));
    }
    let present = || StaticAddress::new(present.address, present.mask, present.gateway).ok();
    let address = stored.or_else(present);
    let address = address.ok_or(GeneralStatus::OBJECT_STATE_CONFLICT)?;
    Ok(Change::AddressAtRestart(address))
}

/// Attribute 5. Tools write back the name servers and domain that they read, or leave them empty.
pub(super) fn configuration(mut data: Data<'_>, present: &IpSettings) -> Result<Change, Status> {
    let mut next = || data.take().map(u32::from_le_bytes).map(Ipv4Addr::from);
    let (address, mask, gateway) = (next()?, next()?, next()?);
    let name_servers = [next()?, next()?];
    let domain = last_string(data)?;
    let address = StaticAddress::new(address, mask, gateway).map_err(invalid)?;
    let mut servers = name_servers.into_iter().zip(present.name_servers);
    let hosts_domain = present.domain.bytes().take(MAX_DOMAIN.into());
    if servers.any(|(given, hosts)| !given.is_unspecified() && given != hosts)
        || !(domain.is_empty() || hosts_domain.eq(domain.iter().copied()))
    {
        return Err(invalid("the name servers and the domain are the host's"));
    }
    Ok(Change::Address(address))
}

/// Attribute 6.
pub(super) fn host_name(data: Data<'_>) -> Result<Change, Status> {
    let name = last_string(data)?;
    if name.len() > MAX_HOST_NAME.into() || !name.iter().all(u8::is_ascii_graphic) {
        return Err(invalid("a host name is up to 64 visible ASCII characters"));
    }
    Ok(Change::HostName(String::from_utf8_lossy(name).into_owned()))
}

/// Attribute 10.
pub(super) fn detection(data: Data<'_>) -> Result<Change, Status> {
    match data.last()? {
        [on @ (0 | 1)] => Ok(Change::DetectConflicts(on == 1)),
        _ => Err(invalid("conflict detection is 0 or 1")),
    }
}

/// Attribute 11.
pub(super) fn last_conflict(data: Data<'_>) -> Result<Change, Status> {
    let record = data.last_slice(CONFLICT_BYTES.into())?;
    if record.iter().any(|&byte| byte != 0) {
        return Err(invalid("the last conflict can only be set to zeros"));
    }
    Ok(Change::ClearConflict)
}

/// A length word, the text, then a pad to an even size.
fn last_string(mut data: Data<'_>) -> Result<&[u8], Status> {
    let length = usize::from(u16::from_le_bytes(data.take()?));
    let padded = data.last_slice(length.next_multiple_of(2))?;
    Ok(padded.get(..length).unwrap_or(padded))
}

fn invalid(reason: impl Display) -> Status {
    // A client can repeat this at will, so it is no warning.
    tracing::debug!("network setting refused: {reason}");
    GeneralStatus::INVALID_ATTRIBUTE_VALUE.into()
}
