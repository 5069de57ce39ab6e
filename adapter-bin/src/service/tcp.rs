//! The listener. Each connection is a line of its own.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::sleep;
use tracing::{debug, warn};
use weigh_engine::Origin;

use super::Node;
use super::conversation::converse;
use super::line::Line;
use crate::config::Config;
use crate::config::allow::AllowLists;

const DEFAULT_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 2323);
/// Small, so that a slow reader loses weights instead of getting old ones.
const SEND_BUFFER_BYTES: usize = 8192;
/// Frees the place of a client that vanished.
const KEEPALIVE: TcpKeepalive = TcpKeepalive::new()
    .with_time(Duration::from_secs(30))
    .with_interval(Duration::from_secs(5));
/// Keep-alive rests while a line is undelivered, and Linux would retry that for 15 minutes.
const DELIVERY_TIME: Duration = Duration::from_secs(60);
/// Out of file descriptors, `accept` fails at once and again.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// A default address that is taken does not stop a scale; one that was asked for does.
pub(super) async fn listen(config: &Config) -> anyhow::Result<Option<TcpListener>> {
    if config.service.max_clients == 0 {
        return Ok(None);
    }
    let address = config.service.listen.unwrap_or(DEFAULT_ADDRESS);
    match TcpListener::bind(address).await {
        Err(error) if error.kind() == ErrorKind::AddrInUse && config.service.listen.is_none() => {
            warn!("{address} is taken, so there is no service port over TCP; give --service");
            Ok(None)
        }
        bound => bound.map(Some).with_context(|| {
            let (port, ip) = (address.port(), address.ip());
            format!("cannot listen for the service port on port {port} of {ip}")
        }),
    }
}

pub(super) async fn serve(listener: TcpListener, lists: AllowLists, limit: usize, node: Arc<Node>) {
    let mut clients = JoinSet::new();
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            sleep(ACCEPT_PAUSE).await;
            continue;
        };
        while clients.try_join_next().is_some() {}
        let peer = peer.ip().to_canonical();
        // A peer can repeat these at will, so they are no warnings.
        if !lists.may_connect(peer) {
            debug!("the service port refuses {peer}: it is not in network.allow");
        } else if clients.len() >= limit {
            debug!("the service port refuses {peer}: it has service.max_clients already");
        } else {
            let (may_write, node) = (lists.may_write(peer), Arc::clone(&node));
            clients.spawn(async move {
                if let Err(cause) = attend(stream, peer, may_write, &node).await {
                    debug!("the service port drops {peer}: {cause}");
                }
            });
        }
    }
}

async fn attend(stream: TcpStream, peer: IpAddr, may_write: bool, node: &Node) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let socket = SockRef::from(&stream);
    socket.set_send_buffer_size(SEND_BUFFER_BYTES)?;
    socket.set_tcp_keepalive(&KEEPALIVE)?;
    socket.set_tcp_user_timeout(Some(DELIVERY_TIME))?;
    let session = node.session(may_write, false)?;
    converse(Line::Tcp(stream), session, Origin::Network(peer), node).await
}
