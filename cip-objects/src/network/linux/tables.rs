//! The text formats of `/proc/net` and `resolv.conf`.

use std::net::Ipv4Addr;

/// The gateway of the interface's best default route.
pub(super) fn gateway(routes: &str, interface: &str) -> Option<Ipv4Addr> {
    const ANY: &str = "00000000";
    let default_route = |line: &str| {
        let fields: Vec<&str> = line.split_whitespace().collect();
        let &[name, ANY, gateway, _flags, _, _, metric, ANY, ..] = fields.as_slice() else {
            return None;
        };
        // The kernel prints the address's four bytes as one native integer.
        let gateway = Ipv4Addr::from(u32::from_str_radix(gateway, 16).ok()?.to_ne_bytes());
        (name == interface).then_some((metric.parse::<i64>().ok()?, gateway))
    };
    let (_, gateway) = routes.lines().filter_map(default_route).min()?;
    Some(gateway)
}

/// The interface's row of `/proc/net/dev`, in the order of `Counters::interface`.
pub(super) fn traffic(table: &str, interface: &str) -> Option<[u32; 11]> {
    let mut rows = table.lines().filter_map(|line| line.split_once(':'));
    let (_, row) = rows.find(|(name, _)| name.trim() == interface)?;
    let counts: Vec<u32> = row.split_whitespace().map(count).collect::<Option<_>>()?;
    let (&[bytes, packets, errors, drops, _, _, _, multicast], sent) =
        counts.split_first_chunk()?;
    let &[sent_bytes, sent_packets, sent_errors, sent_drops] = sent.first_chunk()?;
    Some([
        bytes,
        packets.wrapping_sub(multicast),
        multicast,
        drops,
        errors,
        0,
        sent_bytes,
        sent_packets,
        0,
        sent_drops,
        sent_errors,
    ])
}

/// The low 32 bits of one of the kernel's 64-bit counts.
pub(super) fn count(text: &str) -> Option<u32> {
    u32::try_from(text.parse::<u64>().ok()? & u64::from(u32::MAX)).ok()
}

pub(super) fn name_servers(resolver: &str) -> [Ipv4Addr; 2] {
    let mut servers = options(resolver, &["nameserver"]).filter_map(|text| text.parse().ok());
    std::array::from_fn(|_| servers.next().unwrap_or(Ipv4Addr::UNSPECIFIED))
}

/// As in the C library, the last `domain` or `search` line wins.
pub(super) fn domain(resolver: &str) -> Option<&str> {
    let domain = options(resolver, &["domain", "search"]).last()?;
    Some(domain.trim_end_matches('.'))
}

/// The first value of each line that starts with one of `keywords`.
fn options<'a>(resolver: &'a str, keywords: &'a [&str]) -> impl Iterator<Item = &'a str> {
    resolver.lines().filter_map(|line| {
        let mut words = line.split_whitespace();
        keywords.contains(&words.next()?).then(|| words.next())?
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(target_endian = "little")]
    fn the_gateway_is_that_of_this_interfaces_cheapest_default_route() {
        let routes = "\
Iface Destination Gateway  Flags RefCnt Use Metric Mask     MTU Window IRTT
wlan0 00000000    0100000A 0003  0      0   0      00000000 0   0      0
eth0  00000000    0901A8C0 0003  0      0   0      00000080 0   0      0
eth0  00000000    0101A8C0 0003  0      0   600    00000000 0   0      0
eth0  00000000    FE01A8C0 0003  0      0   100    00000000 0   0      0
eth1  0002A8C0    00000000 0001  0      0   0      00FFFFFF 0   0      0";
        assert_eq!(gateway(routes, "eth0"), Some([192, 168, 1, 254].into()));
        assert_eq!(gateway(routes, "eth1"), None);
    }

    #[test]
    fn traffic_is_reordered_and_wraps() {
        let table = "\
 face |bytes packets errs drop fifo frame compressed multicast|bytes packets errs drop
 veth0: 9 9 9 9 9 9 9 9 9 9 9 9 9 9 9 9
  eth0:4294967297 50 3 4 0 0 0 20 700 60 5 6 0 0 0 0
  eth1: 1 2 3";
        let expected = [1, 30, 20, 4, 3, 0, 700, 60, 0, 6, 5];
        assert_eq!(traffic(table, "eth0"), Some(expected));
        assert_eq!(traffic(table, "eth1"), None);
    }

    #[test]
    fn the_resolver_gives_ipv4_servers_and_its_last_domain() {
        let resolver = "# nameserver 10.0.0.9\r\ndomain old.example\r\nnameserver fe80::1\r\n\
                        nameserver\t10.0.0.1 # plant\r\nnameserver\r\nsearch a.example. b.example";
        let expected = [[10, 0, 0, 1].into(), Ipv4Addr::UNSPECIFIED];
        assert_eq!(name_servers(resolver), expected);
        assert_eq!(domain(resolver), Some("a.example"));
        assert_eq!(domain(""), None);
    }
}
