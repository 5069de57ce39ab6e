//! A map and a client for the loopback tests.

use std::net::Ipv4Addr;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use modbus_server::{Exception, Peer, RegisterMap, RegisterTable};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::Notify;

pub(crate) const READ: [u8; 12] = [0, 1, 0, 0, 0, 6, 1, 3, 0, 7, 0, 1];
pub(crate) const READ_REPLY: [u8; 11] = [0, 1, 0, 0, 0, 5, 1, 3, 2, 0, 7];

/// Reads give their start address. Writes finish when the test says so.
#[derive(Default)]
pub(crate) struct Map {
    pub(crate) reads: AtomicUsize,
    pub(crate) write_began: Notify,
    pub(crate) finish_write: Notify,
}

impl RegisterMap for Map {
    fn read_registers(
        &self,
        _: RegisterTable,
        address: u16,
        values: &mut [u16],
    ) -> Result<(), Exception> {
        self.reads.fetch_add(1, Ordering::Relaxed);
        values.fill(address);
        Ok(())
    }

    async fn write_registers(&self, peer: Peer, _: u16, _: &[u16]) -> Result<(), Exception> {
        assert_eq!(peer, Peer::Tcp(Ipv4Addr::LOCALHOST.into()));
        self.write_began.notify_one();
        self.finish_write.notified().await;
        Ok(())
    }
}

pub(crate) async fn watchdog<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), future)
        .await
        .unwrap()
}

pub(crate) async fn expect(client: &mut TcpStream, reply: &[u8]) {
    let mut received = vec![0; reply.len()];
    watchdog(client.read_exact(&mut received)).await.unwrap();
    assert_eq!(received, reply);
}

pub(crate) async fn poll(client: &mut TcpStream) {
    client.write_all(&READ).await.unwrap();
    expect(client, &READ_REPLY).await;
}
