//! The driver, when a part of it, a client or the network misbehaves.

use std::net::Ipv4Addr;
use std::process::Command;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpSocket, TcpStream, UdpSocket};
use tokio::time::{sleep, timeout};

use super::device::{Device, Event, FATAL_INPUT, FATAL_SERVICE, MESSAGE_AT};
use super::loopback::{NODE, exchange, in_namespace, receive, register, soon, start};
use super::messages::{
    INPUT_ONLY, OWNER, Open, REGISTER, datagram, frame, hex, u32_at, unconnected,
    unconnected_with_port,
};
use crate::{ReleaseReason, Server};

/// Opens a connection from `from` to the node's address `to`. Returns the O->T id too.
async fn open(
    server: &Server,
    [from, to]: [Ipv4Addr; 2],
    open: Open,
) -> (TcpStream, UdpSocket, u32) {
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind((from, 0).into()).unwrap();
    let node = (to, server.local_addr().port());
    let mut tcp = socket.connect(node.into()).await.unwrap();
    let registered = exchange(&mut tcp, &frame(REGISTER, 0, &hex("0100 0000"))).await;
    let udp = UdpSocket::bind((from, 0)).await.unwrap();
    let port = udp.local_addr().unwrap().port();
    let request = unconnected_with_port(u32_at(&registered, 4), &open.request(), port);
    let grant = exchange(&mut tcp, &request).await;
    assert_eq!(grant[MESSAGE_AT..][..4], hex("d400 0000"));
    (tcp, udp, u32_at(&grant, MESSAGE_AT + 4))
}

async fn released(device: &Device) -> ReleaseReason {
    loop {
        if let Some(Event::Release(reason)) = device.take_events().pop() {
            return reason;
        }
        sleep(Duration::from_millis(1)).await;
    }
}

fn ip(arguments: &str) {
    let status = Command::new("ip").args(arguments.split(' ')).status();
    assert!(status.unwrap().success());
}

#[tokio::test]
async fn a_panic_of_the_cyclic_thread_is_reported_and_ends_the_sessions() {
    let (server, device) = start(NODE, 0).await.unwrap();
    let (mut tcp, udp, _) = open(&server, [Ipv4Addr::LOCALHOST, NODE], OWNER).await;
    receive(&udp).await;
    assert!(timeout(Duration::ZERO, server.failure()).await.is_err());
    device.set_input(FATAL_INPUT);
    for _ in 0..2 {
        assert_eq!(
            soon(server.failure()).await.to_string(),
            "EtherNet/IP has stopped: the cyclic thread panicked"
        );
    }
    assert_eq!(soon(tcp.read(&mut [0])).await.unwrap(), 0);
    soon(server.stop()).await;
}

#[tokio::test]
async fn a_panic_of_the_handler_is_reported_and_releases_the_output() {
    let (server, device) = start(NODE, 0).await.unwrap();
    let _owner = open(&server, [Ipv4Addr::LOCALHOST, NODE], OWNER).await;
    let (mut tcp, session) = register(server.local_addr().port()).await;
    let fatal = unconnected(session, &hex(FATAL_SERVICE));
    tcp.write_all(&fatal).await.unwrap();
    let failure = soon(server.failure()).await.to_string();
    assert!(failure.contains("a task failed"), "{failure}");
    assert_eq!(soon(released(&device)).await, ReleaseReason::Closed);
}

#[tokio::test]
async fn a_client_with_a_long_pipeline_takes_turns() {
    let (server, _) = start(NODE, 0).await.unwrap();
    let port = server.local_addr().port();
    let ((mut busy, busy_session), (mut other, session)) =
        (register(port).await, register(port).await);
    let get = hex("0e02 2001 2401");
    let pipeline = unconnected(busy_session, &get).repeat(200);
    busy.write_all(&pipeline).await.unwrap();
    let place = exchange(&mut other, &unconnected(session, &get)).await[MESSAGE_AT + 4];
    assert!(place < 10, "it waited behind {place} requests");
    for _ in 0..200 {
        exchange(&mut busy, &[]).await;
    }
}

const CABLE: &str = "ip link add near type veth peer name far
    ip address add 192.0.2.2/24 dev near
    ip link set near up
    ip link set far up
    ip address add 192.0.2.9/32 dev lo";
const OWN: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 2);
const REMOTE: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 9);

#[tokio::test]
async fn packets_that_wait_for_a_vanished_scanner_hold_up_no_others() {
    if !in_namespace(CABLE) {
        return;
    }
    let (server, device) = start(Ipv4Addr::UNSPECIFIED, 0).await.unwrap();
    let fast = Open {
        rpi: 250,
        ..INPUT_ONLY
    };
    let _vanishing = open(&server, [REMOTE, OWN], fast).await;
    ip("address del 192.0.2.9/32 dev lo");
    let sent = || {
        device.connections.diagnostics().connections[0]
            .io
            .unwrap()
            .sent
            .packets
    };
    // The kernel's queue holds about 256 of them.
    let enough = sent() + 300;
    while sent() < enough {
        sleep(Duration::from_millis(10)).await;
    }
    let (_tcp, udp, _) = open(&server, [Ipv4Addr::LOCALHOST, NODE], OWNER).await;
    assert_eq!(u32_at(&receive(&udp).await.0, 10), 1, "packets were lost");
}

#[tokio::test]
async fn sends_that_fail_after_an_address_change_end_only_their_connection() {
    if !in_namespace(CABLE) {
        return;
    }
    let (server, device) = start(Ipv4Addr::UNSPECIFIED, 0).await.unwrap();
    let (_tcp, udp, id) = open(&server, [REMOTE, OWN], OWNER).await;
    ip("address del 192.0.2.2/24 dev near");
    ip("address add 192.0.2.3/24 dev near");
    let new = Ipv4Addr::new(192, 0, 2, 3);
    let last = datagram(id, 1, "0100 00000000 0000");
    udp.send_to(&last, (new, server.io_addr().port()))
        .await
        .unwrap();
    assert_eq!(soon(released(&device)).await, ReleaseReason::TimedOut);
    let (_tcp, udp, _) = open(&server, [REMOTE, new], OWNER).await;
    assert_eq!(receive(&udp).await.1.ip(), new);
}
