//! Reads the real interface from the Linux kernel.

mod tables;

use std::fs::File;
use std::io::{self, Read};
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};

use nix::ifaddrs::{InterfaceAddress, getifaddrs};
use nix::net::if_::InterfaceFlags;
use nix::sys::socket::{LinkAddr, SockaddrStorage};
use nix::unistd::gethostname;

use super::{Counters, IpSettings, Link, Medium, Network};

// Unlike /proc/net, these follow the network namespace of the calling thread.
const ROUTES: &str = "/proc/thread-self/net/route";
const TRAFFIC: &str = "/proc/thread-self/net/dev";
const RESOLVER: &str = "/etc/resolv.conf";
const DEVICES: &str = "/sys/class/net";
const MAX_FILE_BYTES: u64 = 256 * 1024;

/// The kernel's statistic for each of [`Counters::media`], where it keeps one.
const MEDIA_STATISTICS: [Option<&str>; 12] = [
    Some("rx_frame_errors"),
    Some("rx_crc_errors"),
    None,
    None,
    Some("tx_heartbeat_errors"),
    None,
    Some("tx_window_errors"),
    Some("tx_aborted_errors"),
    Some("tx_fifo_errors"),
    Some("tx_carrier_errors"),
    Some("rx_length_errors"),
    Some("rx_fifo_errors"),
];

/// The host's own interfaces, read afresh for each request and never changed.
///
/// | Fact | Source |
/// |---|---|
/// | Address, mask, MAC, link state | `getifaddrs` |
/// | Gateway, interface counters | `route` and `dev` in `/proc/thread-self/net` |
/// | Name servers, domain | `/etc/resolv.conf` |
/// | Speed, duplex, media counters | `/sys/class/net` |
///
/// Only the first 256 KiB of a file are read. Where `/sys` belongs to another network namespace,
/// its facts are reported as unknown. It does not tell copper from fibre, or whether negotiation
/// was switched off: an interface with Ethernet hardware behind it is reported as negotiating
/// copper. Sent packets, and received broadcasts, all count as unicast.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct LinuxNetwork;

impl LinuxNetwork {
    /// Needs no privilege, and reads nothing until it is asked.
    pub fn new() -> Self {
        Self
    }
}

impl Network for LinuxNetwork {
    fn settings(&self, local: Ipv4Addr) -> io::Result<IpSettings> {
        let interface = Interface::holding(local)?;
        // A host need not have a resolver, and a sandbox may hide the routes.
        let resolver = read_text(RESOLVER).unwrap_or_default();
        let routes = read_text(ROUTES).unwrap_or_default();
        Ok(IpSettings {
            address: local,
            mask: interface.mask,
            gateway: tables::gateway(&routes, &interface.name).unwrap_or(Ipv4Addr::UNSPECIFIED),
            name_servers: tables::name_servers(&resolver),
            domain: tables::domain(&resolver).unwrap_or_default().to_owned(),
            host_name: gethostname()?.to_string_lossy().into_owned(),
        })
    }

    fn link(&self, local: Ipv4Addr) -> io::Result<Link> {
        let interface = Interface::holding(local)?;
        let device = interface.device(Path::new(DEVICES));
        let property = |name| device.as_ref()?.property(name);
        let is_hardware = device.as_ref().is_some_and(Device::is_wired_hardware);
        let medium = if interface.flags.contains(InterfaceFlags::IFF_LOOPBACK) {
            Medium::Internal
        } else if is_hardware {
            Medium::Copper
        } else {
            Medium::Unknown
        };
        Ok(Link {
            mac: interface.mac,
            medium,
            enabled: interface.flags.contains(InterfaceFlags::IFF_UP),
            active: interface.flags.contains(InterfaceFlags::IFF_RUNNING),
            // An unknown speed is -1, which does not parse.
            speed_mbps: property("speed").and_then(|s| s.parse().ok()).unwrap_or(0),
            full_duplex: property("duplex").is_some_and(|duplex| duplex == "full"),
            auto_negotiates: is_hardware,
            label: interface.name,
        })
    }

    fn counters(&self, local: Ipv4Addr) -> io::Result<Counters> {
        let interface = Interface::holding(local)?;
        let device = interface.device(Path::new(DEVICES));
        let traffic = tables::traffic(&read_text(TRAFFIC)?, &interface.name);
        Ok(Counters {
            interface: traffic.ok_or_else(|| {
                io::Error::other(format!("{TRAFFIC} does not list {}", interface.name))
            })?,
            media: MEDIA_STATISTICS.map(|name| {
                let count = || device.as_ref()?.property(&format!("statistics/{}", name?));
                count().and_then(|text| tables::count(&text)).unwrap_or(0)
            }),
        })
    }
}

/// What `getifaddrs` knows, which is right in any namespace.
struct Interface {
    name: String,
    flags: InterfaceFlags,
    mask: Ipv4Addr,
    index: usize,
    mac: [u8; 6],
}

impl Interface {
    fn holding(local: Ipv4Addr) -> io::Result<Self> {
        let entries: Vec<InterfaceAddress> = getifaddrs()?.collect();
        let exact = |entry: &&InterfaceAddress| ipv4(entry.address) == Some(local);
        // Loopback answers for its whole subnet, but lists one address.
        let looped = |entry: &&InterfaceAddress| {
            let subnet = ipv4(entry.address).zip(ipv4(entry.netmask));
            entry.flags.contains(InterfaceFlags::IFF_LOOPBACK)
                && subnet.is_some_and(|(address, mask)| address & mask == local & mask)
        };
        let entry = entries.iter().find(exact);
        let entry = entry.or_else(|| entries.iter().find(looped));
        let entry = entry.ok_or_else(|| {
            let reason = format!("no interface holds {local}");
            io::Error::new(io::ErrorKind::NotFound, reason)
        })?;
        // An extra address may carry a label such as eth0:1.
        let name = entry.interface_name.split(':').next().unwrap_or_default();
        let link = entries
            .iter()
            .filter(|entry| entry.interface_name == name)
            .find_map(|entry| entry.address.as_ref()?.as_link_addr());
        Ok(Self {
            name: name.to_owned(),
            flags: entry.flags,
            mask: ipv4(entry.netmask).unwrap_or(Ipv4Addr::BROADCAST),
            index: link.map_or(0, LinkAddr::ifindex),
            mac: link.and_then(LinkAddr::addr).unwrap_or_default(),
        })
    }

    /// Its folder in `devices`, unless that is a namesake in another network namespace.
    fn device(&self, devices: &Path) -> Option<Device> {
        let device = Device(devices.join(&self.name));
        let mac = self.mac.map(|byte| format!("{byte:02x}")).join(":");
        let is_ours = device.property("ifindex")? == self.index.to_string()
            && device.property("address")? == mac;
        is_ours.then_some(device)
    }
}

/// An interface's folder in sysfs.
struct Device(PathBuf);

impl Device {
    fn property(&self, name: &str) -> Option<String> {
        Some(read_text(self.0.join(name)).ok()?.trim().to_owned())
    }

    fn is_wired_hardware(&self) -> bool {
        self.0.join("device").exists() && !self.0.join("phy80211").exists()
    }
}

fn ipv4(address: Option<SockaddrStorage>) -> Option<Ipv4Addr> {
    Some(address?.as_sockaddr_in()?.ip())
}

fn read_text(path: impl AsRef<Path>) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(MAX_FILE_BYTES)
        .read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_namesake_in_another_namespace_is_not_believed() {
        let devices = tempfile::tempdir().unwrap();
        let folder = devices.path().join("eth0");
        fs::create_dir(&folder).unwrap();
        fs::write(folder.join("ifindex"), "2\n").unwrap();
        fs::write(folder.join("address"), "02:00:00:00:00:0a\n").unwrap();
        let is_believed = |index, last| {
            let interface = Interface {
                name: "eth0".into(),
                flags: InterfaceFlags::IFF_UP,
                mask: Ipv4Addr::BROADCAST,
                index,
                mac: [2, 0, 0, 0, 0, last],
            };
            interface.device(devices.path()).is_some()
        };
        assert!(is_believed(2, 0x0A));
        assert!(!is_believed(3, 0x0A));
        assert!(!is_believed(2, 0x0B));
    }

    #[test]
    fn an_endless_file_is_cut_off() {
        assert_eq!(read_text("/dev/zero").unwrap().len(), 256 * 1024);
    }
}
