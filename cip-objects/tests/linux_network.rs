//! `LinuxNetwork` on loopback, and on a veth in a namespace whose `/sys` is still the host's.
#![cfg(test)]
#![cfg(target_os = "linux")]

use std::env;
use std::io::ErrorKind;
use std::net::{Ipv4Addr, UdpSocket};
use std::process::Command;

use cip_objects::network::{LinuxNetwork, Medium, Network};

const INSIDE: &str = "CIP_OBJECTS_TEST_NAMESPACE";
/// Names the veth eth0, which the host's `/sys` is likely to have too.
const SET_UP: &str = r#"
    set -e
    PATH="$PATH:/usr/sbin:/sbin"
    ip link add name eth0 address 02:00:00:00:00:2a type veth peer name far
    ip address add 10.9.8.7/22 dev eth0
    ip address add 10.20.0.1/16 dev eth0 label eth0:1
    ip link set eth0 up
    ip link set far up
    ip route add default via 10.9.8.1
    ip neighbour add 10.9.8.1 lladdr 02:00:00:00:00:01 dev eth0
    for _ in $(seq 600); do ip link show eth0 | grep -q 'state UP' && break; sleep 0.05; done
    exec "$0" --exact a_veth_in_a_namespace
"#;

#[test]
fn loopback_holds_its_whole_subnet() {
    let (network, local) = (LinuxNetwork::new(), Ipv4Addr::new(127, 0, 0, 9));
    let settings = network.settings(local).unwrap();
    assert_eq!(settings.address, local);
    assert_eq!(settings.mask, Ipv4Addr::new(255, 0, 0, 0));
    let host_name = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap();
    assert_eq!(settings.host_name, host_name.trim());
    let link = network.link(local).unwrap();
    assert_eq!((&*link.label, link.medium), ("lo", Medium::Internal));
    assert!(link.enabled && link.active && !link.auto_negotiates);
}

#[test]
fn a_veth_in_a_namespace() {
    if env::var_os(INSIDE).is_none() {
        let output = Command::new("unshare")
            .args(["--map-root-user", "--net", "sh", "-c", SET_UP])
            .arg(env::current_exe().unwrap())
            .env(INSIDE, "1")
            .output()
            .unwrap();
        let ran = String::from_utf8_lossy(&output.stdout).contains("1 passed");
        assert!(output.status.success() && ran, "{output:?}");
        return;
    }
    let (network, local) = (LinuxNetwork::new(), Ipv4Addr::new(10, 9, 8, 7));
    let settings = network.settings(local).unwrap();
    assert_eq!(settings.mask, Ipv4Addr::new(255, 255, 252, 0));
    assert_eq!(settings.gateway, Ipv4Addr::new(10, 9, 8, 1));

    let link = network.link(local).unwrap();
    assert_eq!((&*link.label, link.mac), ("eth0", [2, 0, 0, 0, 0, 0x2A]));
    assert_eq!((link.medium, link.speed_mbps), (Medium::Unknown, 0));
    assert!(link.enabled && link.active);

    let labelled = Ipv4Addr::new(10, 20, 0, 1);
    assert_eq!(network.link(labelled).unwrap(), link);
    let mask = network.settings(labelled).unwrap().mask;
    assert_eq!(mask, Ipv4Addr::new(255, 255, 0, 0));

    let sent_bytes = || network.counters(local).unwrap().interface[6];
    let before = sent_bytes();
    let socket = UdpSocket::bind((local, 0)).unwrap();
    socket.send_to(&[0; 1400], "10.9.8.1:9").unwrap();
    assert!(sent_bytes() >= before + 1400);

    let neighbour = network.link(Ipv4Addr::new(10, 9, 8, 8));
    assert_eq!(neighbour.unwrap_err().kind(), ErrorKind::NotFound);
}
