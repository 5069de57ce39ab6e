//! Moves bytes between one socket and its session.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::Instant;

use super::activity::Activity;
use super::log::Log;
use crate::mbap::FramingLost;
use crate::session::Session;
use crate::{Access, Peer, RegisterMap};

const KEEPALIVE: TcpKeepalive = TcpKeepalive::new()
    .with_time(Duration::from_secs(30))
    .with_interval(Duration::from_secs(10))
    .with_retries(3);
/// Keep-alive rests while a reply is unacknowledged or unread. This ends such a wait as soon.
#[cfg(target_os = "linux")]
const USER_TIMEOUT: Duration = Duration::from_secs(60);
/// Left alone, the kernel lets the buffers of a client that does not read grow to megabytes. It
/// doubles these. The handshake has offered a window already, which a smaller one would not hold.
const SEND_BUFFER: usize = 32 * 1024;
const RECEIVE_BUFFER: usize = 64 * 1024;

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error(transparent)]
    Socket(#[from] io::Error),
    #[error(transparent)]
    Framing(#[from] FramingLost),
}

pub(super) async fn run(
    stream: TcpStream,
    address: SocketAddr,
    access: Access,
    map: Arc<impl RegisterMap>,
    activity: Arc<Activity>,
    log: Arc<Log>,
) {
    log.connected(address);
    match converse(stream, address, access, &*map, &activity, &log).await {
        Ok(()) => log.disconnected(address),
        Err(fault) => log.closed(address, fault),
    }
}

async fn converse(
    mut stream: TcpStream,
    address: SocketAddr,
    access: Access,
    map: &impl RegisterMap,
    activity: &Activity,
    log: &Log,
) -> Result<(), Fault> {
    configure(&stream)?;
    let mut session = Session::new(Peer::Tcp(address.ip().to_canonical()), access);
    loop {
        let count = stream.read(session.vacancy()).await?;
        if count == 0 {
            return Ok(());
        }
        if session.received(count) && activity.record(Instant::now()) {
            activity.claim_slot().await;
        }
        let more_is_waiting = session.vacancy().is_empty();
        let framing = session
            .answer(map, |rejection| log.rejected(address, rejection))
            .await;
        stream.write_all(session.replies()).await?;
        framing?;
        // After a short read, Tokio waits for the next event anyway, and so the others get a turn.
        if more_is_waiting {
            tokio::task::yield_now().await;
        }
    }
}

fn configure(stream: &TcpStream) -> io::Result<()> {
    let socket = SockRef::from(stream);
    socket.set_tcp_nodelay(true)?;
    socket.set_send_buffer_size(SEND_BUFFER)?;
    socket.set_recv_buffer_size(RECEIVE_BUFFER)?;
    #[cfg(target_os = "linux")]
    socket.set_tcp_user_timeout(Some(USER_TIMEOUT))?;
    socket.set_tcp_keepalive(&KEEPALIVE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn sockets_send_without_nagles_delay_and_probe_quiet_peers() {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let stream = TcpStream::connect(listener.local_addr().unwrap())
            .await
            .unwrap();
        configure(&stream).unwrap();
        let socket = SockRef::from(&stream);
        assert!(socket.tcp_nodelay().unwrap());
        assert!(socket.keepalive().unwrap());
        assert_eq!(
            socket.tcp_keepalive_time().unwrap(),
            Duration::from_secs(30)
        );
        let timeout = socket.tcp_user_timeout().unwrap();
        assert_eq!(timeout, Some(Duration::from_secs(60)));
    }
}
