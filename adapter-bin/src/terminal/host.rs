//! Hosts and times as they are typed.

use std::net::{SocketAddr, SocketAddrV4, ToSocketAddrs};
use std::str::FromStr;
use std::time::Duration;

use super::failure::{Kind, Outcome};

const LONGEST_WAIT: Duration = Duration::from_secs(600);

/// `HOST[:PORT]`.
#[derive(Clone, Debug)]
pub(super) struct Host {
    pub(super) name: String,
    pub(super) port: u16,
}

impl FromStr for Host {
    type Err = &'static str;

    fn from_str(typed: &str) -> Result<Self, Self::Err> {
        let (name, port) = match typed.split_once(':') {
            Some((name, port)) => (name, port.parse().ok()),
            None => (typed, Some(enip::ENCAPSULATION_PORT)),
        };
        match port {
            Some(port @ 1..) if !name.is_empty() => Ok(Self {
                name: name.to_owned(),
                port,
            }),
            _ => Err("give an IPv4 address or a name, then any port, such as 192.168.1.10:44818"),
        }
    }
}

impl Host {
    pub(super) fn resolve(&self) -> Outcome<SocketAddrV4> {
        let found = (self.name.as_str(), self.port).to_socket_addrs();
        let ipv4 = found
            .into_iter()
            .flatten()
            .find_map(|address| match address {
                SocketAddr::V4(address) => Some(address),
                SocketAddr::V6(_) => None,
            });
        ipv4.ok_or_else(|| {
            let name = &self.name;
            Kind::Unreachable.because(format!(
                "no IPv4 address is known for {name:?}; check the name, or give the address"
            ))
        })
    }
}

/// A time with its unit. A bare number could mean seconds or milliseconds.
pub(super) fn duration(typed: &str) -> Result<Duration, &'static str> {
    humantime::parse_duration(typed)
        .ok()
        .filter(|time| !time.is_zero() && *time <= LONGEST_WAIT)
        .ok_or("give a time of up to 10 minutes with its unit, such as 50ms or 2s")
}
