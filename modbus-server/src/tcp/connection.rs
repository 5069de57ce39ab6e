//! Moves bytes between one socket and its session.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::Instant;

use super::clients::Activity;
use super::log::Log;
use crate::mbap::FramingLost;
use crate::session::Session;
use crate::{Access, Peer, RegisterMap};

const KEEPALIVE: TcpKeepalive = TcpKeepalive::new()
    .with_time(Duration::from_secs(30))
    .with_interval(Duration::from_secs(10))
    .with_retries(3);
/// Keep-alive rests while a reply is undelivered, and Linux would retry that for 15 minutes.
#[cfg(target_os = "linux")]
const DELIVERY_TIME: Duration = Duration::from_secs(60);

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
        if session.received(count) {
            activity.record(Instant::now());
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
    stream.set_nodelay(true)?;
    #[cfg(target_os = "linux")]
    SockRef::from(stream).set_tcp_user_timeout(Some(DELIVERY_TIME))?;
    SockRef::from(stream).set_tcp_keepalive(&KEEPALIVE)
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
    }
}
