//! The real interface: netlink to change it, and a packet socket for ARP.

use std::io::{self, ErrorKind};
use std::net::Ipv4Addr;
use std::os::fd::AsRawFd;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, ensure};
use cip_objects::network::{LinuxNetwork, Network};
use nix::ifaddrs::{InterfaceAddress, getifaddrs};
use nix::libc::{ARPHRD_ETHER, MSG_DONTWAIT, PACKET_OTHERHOST};
use nix::net::if_::{InterfaceFlags, if_nametoindex};
use nix::sys::socket::{LinkAddr, SockaddrStorage, bind, recvfrom};
use socket2::{Domain, Socket, Type};
use tracing::debug;

use super::arp::{self, FRAME_BYTES};
use super::keeper::{Host, Sight};
use super::netlink::Netlink;
use super::stored::{Assignment, Stored};
use crate::store::Directory;

/// A socket takes a timeout of zero to mean none.
const SHORTEST_WAIT: Duration = Duration::from_millis(1);

pub(super) struct LinuxHost {
    name: String,
    socket: Socket,
    /// The index that the socket is bound to. A replugged adapter comes back with another.
    bound: Option<usize>,
    directory: Arc<Directory>,
}

impl LinuxHost {
    /// Changes nothing, and fails unless all that will be needed is permitted.
    pub(super) fn open(name: &str, directory: Arc<Directory>) -> anyhow::Result<Self> {
        let entries: Vec<_> = getifaddrs()?.collect();
        let (link, _) = find_link(&entries, name)
            .with_context(|| format!("network.interface: this host has no interface {name:?}"))?;
        ensure!(
            link.hatype() == ARPHRD_ETHER,
            "network.interface: {name} is not an Ethernet interface"
        );
        netlink(name)?
            .check_permission()
            .with_context(|| format!("network.manage needs CAP_NET_ADMIN to configure {name}"))?;
        // The kernel wants the protocol in network byte order.
        let protocol = i32::from(u16::from_ne_bytes(arp::ETHER_TYPE));
        let socket = Socket::new(Domain::PACKET, Type::RAW, Some(protocol.into()))
            .context("network.manage needs CAP_NET_RAW to detect address conflicts")?;
        Ok(Self {
            name: name.to_owned(),
            socket,
            bound: None,
            directory,
        })
    }

    /// The start of the next ARP frame, if one comes within `wait`.
    pub(super) fn receive<'a>(
        &mut self,
        buffer: &'a mut [u8; FRAME_BYTES],
        wait: Duration,
    ) -> Option<&'a [u8]> {
        let wait = wait.max(SHORTEST_WAIT);
        let timed = self.socket.set_read_timeout(Some(wait));
        match timed.and_then(|()| Ok(recvfrom(self.socket.as_raw_fd(), buffer)?)) {
            Ok((length, link)) if link.is_some_and(|link| self.is_own_network(&link)) => {
                return buffer.get(..length);
            }
            Ok(_) => {}
            Err(cause) if cause.kind() == ErrorKind::WouldBlock => {}
            Err(cause) => {
                debug!("cannot receive ARP: {cause}");
                thread::sleep(wait);
            }
        }
        None
    }

    /// The socket also gets the frames of other VLANs, without their tags, and there the same
    /// address is no conflict.
    fn is_own_network(&self, link: &LinkAddr) -> bool {
        self.bound == Some(link.ifindex()) && link.pkttype() != PACKET_OTHERHOST
    }
}

impl Host for LinuxHost {
    fn look(&mut self) -> io::Result<Sight> {
        let entries: Vec<_> = getifaddrs()?.collect();
        let (link, flags) = find_link(&entries, &self.name).ok_or(ErrorKind::NotFound)?;
        if self.bound != Some(link.ifindex()) {
            bind(self.socket.as_raw_fd(), &link)?;
            self.bound = Some(link.ifindex());
        }
        // An extra address may carry a label such as eth0:1.
        let is_ours =
            |entry: &&InterfaceAddress| entry.interface_name.split(':').next() == Some(&self.name);
        let assignment = |entry: &InterfaceAddress| {
            let (address, mask) = ipv4(entry.address).zip(ipv4(entry.netmask))?;
            let gateway = LinuxNetwork::new().settings(address).ok()?.gateway;
            Some(Assignment {
                address,
                mask,
                gateway,
            })
        };
        let mac = |entry: &InterfaceAddress| entry.address?.as_link_addr()?.addr();
        let ours = entries.iter().filter(is_ours);
        Ok(Sight {
            is_linked: flags.contains(InterfaceFlags::IFF_RUNNING),
            mac: link.addr().unwrap_or_default(),
            host_macs: entries.iter().filter_map(mac).collect(),
            addresses: ours.filter_map(assignment).collect(),
        })
    }

    fn switch_on(&mut self) -> io::Result<()> {
        netlink(&self.name)?.switch_on()
    }

    fn replace(&mut self, old: Option<Assignment>, new: Assignment) -> io::Result<()> {
        let netlink = netlink(&self.name)?;
        let before = self.look()?.addresses;
        // The new one comes first, so that the interface keeps its routes and is never bare.
        netlink.set_address(new)?;
        let subnet = |it: Assignment| (it.address, it.mask);
        if let Some(old) = old.filter(|&old| subnet(old) != subnet(new)) {
            netlink.remove_address(old)?;
            // Linux may drop the other addresses of a subnet together with its first.
            netlink.keep_address(new)?;
            let mut others = before.into_iter().filter(|&it| subnet(it) != subnet(old));
            others.try_for_each(|other| netlink.keep_address(other))?;
        }
        if LinuxNetwork::new().settings(new.address)?.gateway != new.gateway {
            netlink.set_gateway(new.gateway)?;
        }
        Ok(())
    }

    fn send(&mut self, frame: &[u8]) {
        if let Err(cause) = self.socket.send_with_flags(frame, MSG_DONTWAIT) {
            debug!("cannot send ARP: {cause}");
        }
    }

    fn store(&mut self, stored: &Stored) -> anyhow::Result<()> {
        self.directory.store(stored)
    }
}

fn netlink(name: &str) -> io::Result<Netlink> {
    Ok(Netlink(if_nametoindex(name)?))
}

fn find_link(entries: &[InterfaceAddress], name: &str) -> Option<(LinkAddr, InterfaceFlags)> {
    let mut named = entries.iter().filter(|entry| entry.interface_name == name);
    named.find_map(|entry| Some((*entry.address?.as_link_addr()?, entry.flags)))
}

fn ipv4(address: Option<SockaddrStorage>) -> Option<Ipv4Addr> {
    Some(address?.as_sockaddr_in()?.ip())
}
