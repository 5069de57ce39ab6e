//! Alone in its file, because it lowers a limit of the whole process.
#![cfg(test)]

mod common;

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use common::{Map, poll};
use modbus_server::{ServerConfig, serve};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpSocket, TcpStream};

static WAKE_UPS: AtomicU32 = AtomicU32::new(0);

#[tokio::test]
async fn running_out_of_descriptors_neither_ends_nor_spins_the_server() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let map = Arc::new(Map::default());
    let server = serve(listener, Arc::clone(&map), ServerConfig::default());
    tokio::spawn(async {
        let mut server = pin!(server);
        poll_fn(|context| {
            WAKE_UPS.fetch_add(1, Ordering::Relaxed);
            server.as_mut().poll(context)
        })
        .await
    });
    let mut resident = TcpStream::connect(address).await.unwrap();
    poll(&mut resident).await;

    let socket = TcpSocket::new_v4().unwrap();
    let (soft, hard) = getrlimit(Resource::RLIMIT_NOFILE).unwrap();
    setrlimit(Resource::RLIMIT_NOFILE, 0, hard).unwrap();
    let start = Instant::now();
    let mut newcomer = socket.connect(address).await.unwrap();
    newcomer.write_all(&common::READ).await.unwrap();
    tokio::time::sleep(Duration::from_millis(300)).await;
    poll(&mut resident).await;
    assert_eq!(
        map.reads.load(Ordering::Relaxed),
        2,
        "the newcomer was accepted"
    );
    let wake_ups = WAKE_UPS.load(Ordering::Relaxed);
    assert!(
        start.elapsed() > Duration::from_millis(20) * wake_ups,
        "woke {wake_ups} times"
    );

    setrlimit(Resource::RLIMIT_NOFILE, soft, hard).unwrap();
    common::expect(&mut newcomer, &common::READ_REPLY).await;
}
