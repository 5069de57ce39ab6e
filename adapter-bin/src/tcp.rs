//! What the listeners of HTTP and of the service port have in common.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::sleep;

/// How long a client may leave data or a probe unanswered. The kernel's own limit on data is a
/// quarter of an hour, and it has none for a client that answers but never reads.
const DELIVERY_TIME: Duration = Duration::from_secs(30);
const KEEPALIVE: TcpKeepalive = TcpKeepalive::new()
    .with_time(Duration::from_secs(10))
    .with_interval(Duration::from_secs(5));
/// The kernel would queue megabytes of old weights for a slow reader.
const MAX_UNSENT_BYTES: u32 = 8192;
/// Left alone, the kernel lets the buffers of a client that asks and never reads grow to megabytes.
/// It doubles these. The handshake has offered a window already, which a smaller one would not hold.
const SEND_BUFFER: usize = 32 * 1024;
const RECEIVE_BUFFER: usize = 64 * 1024;
/// Out of file descriptors, `accept` fails at once and again.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// The next connection. The kernel closes it if its client vanishes or stops reading.
pub(crate) async fn accept(listener: &TcpListener) -> (TcpStream, SocketAddr) {
    loop {
        match listener.accept().await {
            Ok((stream, peer)) if set_up(&stream).is_ok() => return (stream, peer),
            _ => sleep(ACCEPT_PAUSE).await,
        }
    }
}

fn set_up(stream: &TcpStream) -> io::Result<()> {
    let socket = SockRef::from(stream);
    socket.set_tcp_nodelay(true)?;
    socket.set_send_buffer_size(SEND_BUFFER)?;
    socket.set_recv_buffer_size(RECEIVE_BUFFER)?;
    socket.set_tcp_keepalive(&KEEPALIVE)?;
    socket.set_tcp_user_timeout(Some(DELIVERY_TIME))?;
    socket.set_tcp_notsent_lowat(MAX_UNSENT_BYTES)
}
