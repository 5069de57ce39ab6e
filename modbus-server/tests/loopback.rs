//! The driver, through real sockets.
#![cfg(test)]

mod common;

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use common::{Map, READ, READ_REPLY, expect, poll, watchdog};
use modbus_server::{Access, AccessPolicy, ServerConfig, serve};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpSocket, TcpStream};
use tokio::task::JoinHandle;

const WRITE: [u8; 12] = [0, 2, 0, 0, 0, 6, 1, 6, 0, 1, 0, 3];
const LONG_READ: [u8; 12] = [0, 3, 0, 0, 0, 6, 1, 3, 0, 0, 0, 125];
/// Small and fixed, so that the kernel absorbs little for a client that does not read.
const SOCKET_BUFFER: u32 = 64 * 1024;

struct Server {
    address: SocketAddr,
    map: Arc<Map>,
    task: JoinHandle<std::io::Error>,
}

fn socket() -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_send_buffer_size(SOCKET_BUFFER).unwrap();
    socket.set_recv_buffer_size(SOCKET_BUFFER).unwrap();
    socket
}

impl Server {
    fn start(adjust: impl FnOnce(&mut ServerConfig)) -> Self {
        let mut config = ServerConfig::default();
        adjust(&mut config);
        let socket = TcpSocket::new_v4().unwrap();
        socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
        let address = socket.local_addr().unwrap();
        let map = Arc::new(Map::default());
        let task = tokio::spawn(serve(socket.listen(128).unwrap(), Arc::clone(&map), config));
        Self { address, map, task }
    }

    async fn connect(&self) -> TcpStream {
        socket().connect(self.address).await.unwrap()
    }

    async fn served_client(&self) -> TcpStream {
        let mut client = self.connect().await;
        poll(&mut client).await;
        client
    }

    fn reads(&self) -> usize {
        self.map.reads.load(Ordering::Relaxed)
    }
}

async fn expect_closed(client: &mut TcpStream) {
    assert_eq!(watchdog(client.read(&mut [0])).await.unwrap(), 0);
}

#[tokio::test]
async fn a_client_stalled_in_mid_frame_delays_no_other() {
    let server = Server::start(|_| ());
    let mut stalled = server.connect().await;
    stalled.write_all(&READ[..7]).await.unwrap();
    server.served_client().await;
    stalled.write_all(&READ[7..]).await.unwrap();
    expect(&mut stalled, &READ_REPLY).await;
}

#[tokio::test]
async fn a_slow_write_holds_up_only_its_own_client() {
    let server = Server::start(|_| ());
    let mut writer = server.connect().await;
    writer.write_all(&[WRITE, READ].concat()).await.unwrap();
    watchdog(server.map.write_began.notified()).await;
    server.served_client().await;
    assert_eq!(server.reads(), 1, "the writer's read overtook its write");
    server.map.finish_write.notify_one();
    expect(&mut writer, &[&WRITE[..], &READ_REPLY].concat()).await;
}

#[tokio::test]
async fn a_busy_client_takes_turns_and_is_answered_in_full_after_its_half_close() {
    const BACKLOG: usize = 2500;
    let server = Server::start(|_| ());
    let (mut busy, mut other) = (server.served_client().await, server.served_client().await);
    busy.write_all(&READ.repeat(BACKLOG)).await.unwrap();
    busy.shutdown().await.unwrap();
    poll(&mut other).await;
    assert!(
        server.reads() < BACKLOG / 2,
        "waited behind {} requests",
        server.reads()
    );
    expect(&mut busy, &READ_REPLY.repeat(BACKLOG)).await;
    expect_closed(&mut busy).await;
}

#[tokio::test]
async fn a_client_that_never_reads_is_paused_and_loses_nothing() {
    const BACKLOG: usize = 4000;
    let server = Server::start(|_| ());
    let (mut deaf, mut other) = (server.connect().await, server.connect().await);
    watchdog(deaf.write_all(&LONG_READ.repeat(BACKLOG)))
        .await
        .unwrap();
    for _ in 0..200 {
        poll(&mut other).await;
    }
    assert!(server.reads() < BACKLOG, "replies piled up in memory");
    let reply = [&[0, 3, 0, 0, 0, 253, 1, 3, 250][..], &[0; 250]].concat();
    expect(&mut deaf, &reply.repeat(BACKLOG)).await;
}

#[tokio::test]
async fn lost_framing_closes_only_that_client() {
    let server = Server::start(|_| ());
    let (mut confused, mut other) = (server.connect().await, server.connect().await);
    confused
        .write_all(&[&READ[..], b"GET / HTTP/1.1\r\n"].concat())
        .await
        .unwrap();
    expect(&mut confused, &READ_REPLY).await;
    expect_closed(&mut confused).await;
    poll(&mut other).await;
}

#[tokio::test]
async fn the_sixty_fifth_client_replaces_the_longest_idle() {
    let server = Server::start(|_| ());
    let mut clients = Vec::new();
    for _ in 0..64 {
        clients.push(server.served_client().await);
    }
    poll(&mut clients[0]).await;
    clients.push(server.served_client().await);
    expect_closed(&mut clients.remove(1)).await;
    for client in &mut clients {
        poll(client).await;
    }
}

#[tokio::test]
async fn ten_times_the_clients_displace_no_polling_master_and_write_nothing() {
    let server = Server::start(|config| config.max_clients = 4.try_into().unwrap());
    let mut masters = Vec::new();
    for _ in 0..4 {
        let mut master = server.served_client().await;
        poll(&mut master).await;
        masters.push(master);
    }
    server.map.finish_write.notify_one();
    for _ in 0..40 {
        let mut excess = server.connect().await;
        excess.write_all(&WRITE).await.unwrap();
        expect_closed(&mut excess).await;
    }
    let began = tokio::time::timeout(Duration::ZERO, server.map.write_began.notified());
    assert!(began.await.is_err());
    for master in &mut masters {
        poll(master).await;
    }
}

#[tokio::test]
async fn a_panic_of_the_map_ends_the_server_and_is_reported() {
    let server = Server::start(|_| ());
    let mut bystander = server.served_client().await;
    // The map takes writes from 127.0.0.1 alone.
    let stranger = socket();
    stranger.bind(([127, 0, 0, 2], 0).into()).unwrap();
    let mut stranger = stranger.connect(server.address).await.unwrap();
    stranger.write_all(&WRITE).await.unwrap();
    let failure = watchdog(server.task).await.unwrap().to_string();
    assert!(failure.contains("panicked"), "{failure}");
    expect_closed(&mut bystander).await;
}

#[tokio::test]
async fn a_client_that_leaves_frees_its_slot() {
    let server = Server::start(|config| config.max_clients = 2.try_into().unwrap());
    let mut resident = server.served_client().await;
    for _ in 0..5 {
        let mut visitor = server.served_client().await;
        visitor.shutdown().await.unwrap();
        expect_closed(&mut visitor).await;
    }
    poll(&mut resident).await;
}

#[tokio::test]
async fn a_silent_client_is_closed_at_the_idle_limit() {
    let limit = Duration::from_millis(100);
    let server = Server::start(|config| config.idle_timeout = Some(limit));
    let start = Instant::now();
    expect_closed(&mut server.connect().await).await;
    assert!(start.elapsed() >= limit);
}

#[tokio::test]
async fn dropping_the_server_closes_every_client() {
    let server = Server::start(|_| ());
    let (mut idle, mut writer) = (server.served_client().await, server.connect().await);
    writer.write_all(&WRITE).await.unwrap();
    watchdog(server.map.write_began.notified()).await;
    server.task.abort();
    expect_closed(&mut idle).await;
    expect_closed(&mut writer).await;
    assert_eq!(Arc::strong_count(&server.map), 1);
}

#[tokio::test]
async fn a_burst_of_silent_connections_displaces_only_its_own_oldest() {
    let server = Server::start(|config| config.max_clients = 2.try_into().unwrap());
    let mut masters = [server.served_client().await, server.served_client().await];
    let mut burst = Vec::new();
    for _ in 0..40 {
        burst.push(server.connect().await);
    }
    for silent in &mut burst[..38] {
        expect_closed(silent).await;
    }
    for master in &mut masters {
        poll(master).await;
    }
}

#[tokio::test]
async fn masters_that_reconnect_together_replace_dead_connections_and_not_each_other() {
    let server = Server::start(|config| config.max_clients = 2.try_into().unwrap());
    let mut dead = [server.served_client().await, server.served_client().await];
    let mut masters = [server.connect().await, server.connect().await];
    for (master, dead) in masters.iter_mut().zip(&mut dead) {
        poll(master).await;
        expect_closed(dead).await;
    }
    poll(&mut masters[0]).await;
}

#[tokio::test]
async fn a_denied_client_is_closed_and_displaces_nobody() {
    let stranger_ip = std::net::Ipv4Addr::new(127, 0, 0, 2);
    let server = Server::start(|config| {
        config.max_clients = 1.try_into().unwrap();
        config.access = AccessPolicy::new(move |client| {
            if client == stranger_ip {
                Access::Denied
            } else {
                Access::ReadWrite
            }
        });
    });
    let mut resident = server.served_client().await;
    let stranger = socket();
    stranger.bind((stranger_ip, 0).into()).unwrap();
    expect_closed(&mut stranger.connect(server.address).await.unwrap()).await;
    poll(&mut resident).await;
}

#[tokio::test]
async fn a_map_of_registers_alone_gives_exception_01_to_the_other_functions() {
    let mut client = Server::start(|_| ()).connect().await;
    let requests: [&[u8]; 6] = [
        &[1, 0, 0, 0, 1],
        &[2, 0, 0, 0, 1],
        &[5, 0, 0, 0, 0],
        &[15, 0, 0, 0, 1, 1, 0],
        &[22, 0, 0, 0, 0, 0, 0],
        &[43, 14, 1, 0],
    ];
    for pdu in requests {
        let header = [0, 1, 0, 0, 0, u8::try_from(pdu.len() + 1).unwrap(), 1];
        client.write_all(&[&header, pdu].concat()).await.unwrap();
        expect(&mut client, &[0, 1, 0, 0, 0, 3, 1, pdu[0] | 0x80, 1]).await;
    }
}
