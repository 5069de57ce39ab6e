//! The driver, on real sockets.

use std::net::{Ipv4Addr, SocketAddr};
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpStream, UdpSocket};

use super::device::{Device, Event, MESSAGE_AT};
use super::messages::{
    OWNER, Open, REGISTER, datagram, frame, hex, u32_at, unconnected, unconnected_with_port,
};
use crate::{BindError, IoState, Limits, ReleaseReason, Server, ServerConfig, WriteKind};

pub(super) const NODE: Ipv4Addr = Ipv4Addr::new(127, 0, 0, 2);
const OTHER_NODE: Ipv4Addr = Ipv4Addr::new(127, 0, 0, 3);

pub(super) async fn start(
    address: Ipv4Addr,
    port: u16,
) -> Result<(Server, Arc<Device>), BindError> {
    let device = Device::new(Limits {
        sessions: 2,
        ..Limits::default()
    });
    let config = ServerConfig::new(address, port, 0);
    Ok((
        Server::bind(config, device.connections.clone(), device.clone()).await?,
        device,
    ))
}

pub(super) async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(30), future)
        .await
        .unwrap()
}

pub(super) async fn exchange(stream: &mut TcpStream, request: &[u8]) -> Vec<u8> {
    stream.write_all(request).await.unwrap();
    let mut reply = vec![0; 24];
    soon(stream.read_exact(&mut reply)).await.unwrap();
    reply.resize(
        24 + usize::from(u16::from_le_bytes([reply[2], reply[3]])),
        0,
    );
    soon(stream.read_exact(&mut reply[24..])).await.unwrap();
    reply
}

pub(super) async fn register(port: u16) -> (TcpStream, u32) {
    let mut stream = TcpStream::connect((NODE, port)).await.unwrap();
    let reply = exchange(&mut stream, &frame(REGISTER, 0, &hex("0100 0000"))).await;
    (stream, u32_at(&reply, 4))
}

pub(super) async fn receive(socket: &UdpSocket) -> (Vec<u8>, SocketAddr) {
    let mut datagram = Vec::with_capacity(512);
    let (_, from) = soon(socket.recv_buf_from(&mut datagram)).await.unwrap();
    (datagram, from)
}

/// The address in the next `ListIdentity` reply, which must also be its sender's.
async fn discovered(socket: &UdpSocket) -> SocketAddr {
    let (reply, from) = receive(socket).await;
    let ip: [u8; 4] = reply[36..40].try_into().unwrap();
    assert_eq!(
        from,
        (ip, u16::from_be_bytes([reply[34], reply[35]])).into()
    );
    from
}

async fn exchange_cyclic_data(address: Ipv4Addr) {
    let (server, device) = start(address, 0).await.unwrap();
    let (port, io_port) = (server.local_addr().port(), server.io_addr().port());
    let udp = UdpSocket::bind("127.0.0.1:0").await.unwrap();
    udp.send_to(&frame(0x63, 0, &[]), (NODE, port))
        .await
        .unwrap();
    assert_eq!(discovered(&udp).await, (NODE, port).into());

    let (mut tcp, session) = register(port).await;
    let patient = Open {
        rpi: 50_000,
        multiplier: 7,
        ..OWNER
    };
    let open = unconnected_with_port(
        session,
        &patient.request(),
        udp.local_addr().unwrap().port(),
    );
    let grant = exchange(&mut tcp, &open).await;
    assert_eq!(grant[70..78], hex(&format!("0080 1000 0002 {io_port:04x}")));
    for count in 1..=2 {
        let expected = datagram(0xAABB_CCDD, count, &format!("0{count}00 00409c45"));
        assert_eq!(receive(&udp).await, (expected, (NODE, io_port).into()));
    }
    let output = datagram(u32_at(&grant, MESSAGE_AT + 4), 1, "0100 01000000 beef");
    udp.send_to(&output, (NODE, io_port)).await.unwrap();
    soon(async {
        while device.connections.io_state() != IoState::Running {
            receive(&udp).await;
        }
    })
    .await;
    exchange(&mut tcp, &unconnected(session, &OWNER.close())).await;
    let written = Event::Write(WriteKind::Baseline, hex("beef"));
    assert_eq!(
        device.take_events(),
        [written, Event::Release(ReleaseReason::Closed)]
    );

    exchange(&mut tcp, &open).await;
    soon(server.stop()).await;
    assert_eq!(
        device.take_events(),
        [Event::Release(ReleaseReason::Closed)]
    );
    assert_eq!(soon(tcp.read(&mut [0])).await.unwrap(), 0);
}

#[tokio::test]
async fn a_scanner_exchanges_cyclic_data() {
    exchange_cyclic_data(NODE).await;
}

#[tokio::test]
async fn a_silent_owner_loses_its_output_and_its_session() {
    let (server, device) = start(NODE, 0).await.unwrap();
    let udp = UdpSocket::bind("127.0.0.1:0").await.unwrap();
    let (mut tcp, session) = register(server.local_addr().port()).await;
    let open = unconnected_with_port(session, &OWNER.request(), udp.local_addr().unwrap().port());
    let id = u32_at(&exchange(&mut tcp, &open).await, MESSAGE_AT + 4);
    udp.send_to(&datagram(id, 1, "0100 00000000 0000"), server.io_addr())
        .await
        .unwrap();
    assert_eq!(soon(tcp.read(&mut [0])).await.unwrap(), 0);
    assert_eq!(
        device.take_events(),
        [Event::Release(ReleaseReason::TimedOut)]
    );
}

#[tokio::test]
async fn silent_sockets_make_room_and_a_long_pipeline_is_answered() {
    let (server, _) = start(NODE, 0).await.unwrap();
    let (mut tcp, session) = register(server.local_addr().port()).await;
    let mut silent = Vec::new();
    for _ in 0..30 {
        silent.push(TcpStream::connect(server.local_addr()).await.unwrap());
    }
    assert_ne!(register(server.local_addr().port()).await.1, 0);
    assert_eq!(soon(silent[0].read(&mut [0])).await.unwrap(), 0);

    let request = frame(0x63, session, &[]);
    let reply = exchange(&mut tcp, &request).await;
    tcp.write_all(&request.repeat(300)).await.unwrap();
    for _ in 0..300 {
        assert_eq!(exchange(&mut tcp, &[]).await, reply);
    }
}

#[tokio::test]
async fn a_busy_port_is_named_with_its_role() {
    let (server, _) = start(NODE, 0).await.unwrap();
    let port = server.local_addr().port();
    let error = start(NODE, port).await.unwrap_err().to_string();
    assert!(
        error.contains(&format!("sessions on TCP port {port} of 127.0.0.2")),
        "{error}"
    );
}

/// Runs the calling test again in a network namespace of its own, after the commands of `setup`.
/// Returns whether this is that run.
pub(super) fn in_namespace(setup: &str) -> bool {
    const INSIDE: &str = "ENIP_TEST_IN_NAMESPACE";
    if std::env::var_os(INSIDE).is_some() {
        return true;
    }
    let script = format!("set -e\nip link set lo up\n{setup}\nexec \"$0\" --exact \"$1\"");
    let output = Command::new("unshare")
        .args(["--map-root-user", "--net", "sh", "-c", &script])
        .arg(std::env::current_exe().unwrap())
        .arg(std::thread::current().name().unwrap())
        .env(INSIDE, "1")
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"),
        "{output:?}"
    );
    false
}

#[tokio::test]
async fn broadcasts_find_every_node() {
    if !in_namespace("") {
        return;
    }
    exchange_cyclic_data(Ipv4Addr::UNSPECIFIED).await;

    let udp = UdpSocket::bind("127.0.0.1:0").await.unwrap();
    udp.set_broadcast(true).unwrap();
    let mut servers = Vec::new();
    for (address, port) in [
        (NODE, 44818),
        (OTHER_NODE, 44818),
        (Ipv4Addr::UNSPECIFIED, 44819),
    ] {
        servers.push(start(address, port).await.unwrap());
    }
    let request = frame(0x63, 0, &[]);
    for broadcast in ["127.255.255.255", "255.255.255.255"] {
        udp.send_to(&request, (broadcast, 44818)).await.unwrap();
        let mut found = [discovered(&udp).await.ip(), discovered(&udp).await.ip()];
        found.sort();
        assert_eq!(found, [NODE, OTHER_NODE]);
        udp.send_to(&request, (broadcast, 44819)).await.unwrap();
        assert_eq!(discovered(&udp).await, (Ipv4Addr::LOCALHOST, 44819).into());
    }
}
