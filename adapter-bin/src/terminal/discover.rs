//! `scalenode discover`.

use std::collections::BTreeSet;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::thread;
use std::time::Duration;

use enip::ENCAPSULATION_PORT;
use enip::cip::Identity;
use enip::scanner::discover;
use instruments::Profile;
use nix::ifaddrs::getifaddrs;
use nix::net::if_::InterfaceFlags;
use serde_json::json;

use super::device::profile_of;
use super::failure::{Kind, Outcome};
use super::host::{Host, duration};
use super::output::{Format, escaped, note};
use crate::json::IdentityBody;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    /// One device, or a broadcast address [default: broadcast on every interface]
    #[arg(value_name = "ADDRESS[:PORT]")]
    address: Option<Host>,
    /// How long to listen for answers
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = duration)]
    timeout: Duration,
    #[command(flatten)]
    format: Format,
}

/// A device, with each address at which it answered.
#[derive(Debug)]
pub(super) struct Found {
    identity: Identity,
    addresses: Vec<SocketAddrV4>,
}

#[derive(serde::Serialize)]
struct FoundBody<'a> {
    addresses: Vec<String>,
    #[serde(flatten)]
    identity: IdentityBody<'a>,
    profile: Option<&'static str>,
}

pub(super) fn run(flags: &Flags) -> Outcome {
    let targets = match &flags.address {
        Some(host) => BTreeSet::from([host.resolve()?]),
        None => every_interface()?,
    };
    let mut answers = Vec::new();
    thread::scope(|scope| {
        let asked: Vec<_> = targets
            .iter()
            .map(|&target| (target, scope.spawn(move || discover(target, flags.timeout))))
            .collect();
        for (target, thread) in asked {
            match thread.join() {
                Ok(Ok(devices)) => answers.extend(
                    devices
                        .into_iter()
                        .map(|device| (device.address, device.identity)),
                ),
                Ok(Err(error)) => note(&format!("cannot ask {target}: {error}")),
                Err(panic) => std::panic::resume_unwind(panic),
            }
        }
    });
    if answers.is_empty() {
        return Err(Kind::Unreachable.because(
            "no device answered; check the cable and the firewall, or give the address of one beyond this subnet",
        ));
    }
    merge(answers)
        .iter()
        .try_for_each(|found| flags.format.print(&found.text(), &found.json()))
}

/// The broadcast address of each subnet, and loopback for a node that is bound to it.
fn every_interface() -> Outcome<BTreeSet<SocketAddrV4>> {
    let interfaces = getifaddrs().map_err(|error| {
        Kind::Failed.because(format!(
            "cannot list the interfaces: {error}; give an address"
        ))
    })?;
    let up = interfaces.filter(|interface| interface.flags.contains(InterfaceFlags::IFF_UP));
    let targets = up.filter_map(|interface| {
        let ip = interface.address?.as_sockaddr_in()?.ip();
        let mask = interface.netmask?.as_sockaddr_in()?.ip();
        if ip.is_loopback() {
            return Some(Ipv4Addr::LOCALHOST);
        }
        interface
            .flags
            .contains(InterfaceFlags::IFF_BROADCAST)
            .then_some(ip | !mask)
    });
    Ok(targets
        .map(|ip| SocketAddrV4::new(ip, ENCAPSULATION_PORT))
        .collect())
}

/// Each device once, in the order of their addresses.
pub(super) fn merge(mut answers: Vec<(SocketAddrV4, Identity)>) -> Vec<Found> {
    answers.sort_by_key(|(address, _)| (address.ip().is_loopback(), *address));
    let mut devices: Vec<Found> = Vec::new();
    for (address, identity) in answers {
        match devices.iter_mut().find(|found| found.identity == identity) {
            Some(found) if address.ip().is_loopback() || found.addresses.contains(&address) => {}
            Some(found) => found.addresses.push(address),
            None => devices.push(Found {
                identity,
                addresses: vec![address],
            }),
        }
    }
    devices
}

impl Found {
    /// As the other commands take them.
    fn hosts(&self) -> Vec<String> {
        let host = |address: &SocketAddrV4| match address.port() {
            ENCAPSULATION_PORT => address.ip().to_string(),
            _ => address.to_string(),
        };
        self.addresses.iter().map(host).collect()
    }

    pub(super) fn text(&self) -> String {
        let Identity {
            vendor,
            product_code,
            revision,
            serial,
            name,
            ..
        } = &self.identity;
        format!(
            "{:<15}  vendor {vendor}  product {product_code}  revision {revision}  serial {serial:08X}  {}",
            self.hosts().join(","),
            escaped(name)
        )
    }

    fn json(&self) -> serde_json::Value {
        let identity = &self.identity;
        json!(FoundBody {
            addresses: self.hosts(),
            identity: identity.into(),
            profile: profile_of(identity.vendor, identity.product_code).map(Profile::name),
        })
    }
}
