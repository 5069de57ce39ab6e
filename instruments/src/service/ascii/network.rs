//! The commands for the Ethernet settings.

use std::net::Ipv4Addr;

use cip_objects::network::{Change, StaticAddress};
use weigh_engine::Command;
use weigh_engine::settings::Group;

use super::Answer;
use crate::service::Host;
use crate::status::StatusCode;

#[derive(Clone, Copy)]
pub(crate) enum AddressPart {
    Address,
    Mask,
    Gateway,
}

/// Address, mask and gateway. They are entered one by one, and judged together when saved.
#[derive(Clone, Copy)]
struct Addresses([Ipv4Addr; 3]);

impl Addresses {
    /// Those that are stored, or else those in use.
    fn of(host: &Host) -> Result<Self, StatusCode> {
        let manager = host.network.manager();
        if let Some(stored) = manager.and_then(|manager| manager.report().stored) {
            return Ok(Self([stored.address(), stored.mask(), stored.gateway()]));
        }
        match host.network.settings(host.address) {
            Ok(used) => Ok(Self([used.address, used.mask, used.gateway])),
            // A managed interface without an address is one that waits to be given one here.
            Err(_) if manager.is_some() => Ok(Self([Ipv4Addr::UNSPECIFIED; 3])),
            Err(_) => Err(StatusCode::Failed),
        }
    }

    fn part(&mut self, part: AddressPart) -> &mut Ipv4Addr {
        let [address, mask, gateway] = &mut self.0;
        match part {
            AddressPart::Address => address,
            AddressPart::Mask => mask,
            AddressPart::Gateway => gateway,
        }
    }
}

/// What one session has entered and not yet saved.
#[derive(Default)]
pub(super) struct NetworkDraft(Option<Addresses>);

impl NetworkDraft {
    fn addresses(&self, host: &Host) -> Result<Addresses, StatusCode> {
        self.0.map_or_else(|| Addresses::of(host), Ok)
    }

    pub(super) fn read(&self, part: AddressPart, host: &Host) -> Answer {
        let octets = self.addresses(host)?.part(part).octets();
        Ok(octets.map(|octet| format!("{octet:03}")).join("."))
    }

    pub(super) fn write(
        &mut self,
        part: AddressPart,
        text: &str,
        host: &Host,
    ) -> Result<(), StatusCode> {
        if !host.may_write || host.network.manager().is_none() {
            return Err(StatusCode::NotAllowed);
        }
        // Not `Ipv4Addr`'s own parser, which refuses the leading zeros of our replies.
        let octets: Option<Vec<u8>> = text.split('.').map(|octet| octet.parse().ok()).collect();
        let octets = octets.and_then(|octets| <[u8; 4]>::try_from(octets).ok());
        let mut addresses = self.addresses(host)?;
        *addresses.part(part) = octets.ok_or(StatusCode::Syntax)?.into();
        self.0 = Some(addresses);
        Ok(())
    }

    /// Saving the setup stores the draft, and a restart moves to what is stored.
    pub(super) fn change_with(
        &self,
        commands: &[Command],
        host: &Host,
    ) -> Result<Option<Change>, StatusCode> {
        Ok(match (commands, self.0) {
            ([Command::Save(Group::Setup)], Some(Addresses([address, mask, gateway]))) => {
                let checked = StaticAddress::new(address, mask, gateway);
                Some(Change::AddressAtRestart(
                    checked.or(Err(StatusCode::OutOfRange))?,
                ))
            }
            ([Command::Restart], _) => {
                let waits = host.network.manager().is_some_and(|it| it.report().pending);
                waits.then_some(Change::Restart)
            }
            _ => None,
        })
    }
}

/// The node has one interface, so only address 1.
pub(super) fn mac(number: Option<i32>, host: &Host) -> Answer {
    if number.is_some_and(|number| number != 1) {
        return Err(StatusCode::OutOfRange);
    }
    let link = host
        .network
        .link(host.address)
        .or(Err(StatusCode::Failed))?;
    Ok(link.mac.map(|byte| format!("{byte:02X}")).join("-"))
}
