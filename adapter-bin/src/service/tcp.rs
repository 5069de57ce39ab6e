//! The listener. Each connection is a line of its own.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;

use anyhow::Context;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tracing::{debug, warn};
use weigh_engine::Origin;

use super::Node;
use super::conversation::converse;
use super::line::Line;
use crate::config::Config;
use crate::config::allow::AllowLists;
use crate::tcp::accept;

const DEFAULT_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 2323);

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
        let (stream, peer) = accept(&listener).await;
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
    let session = node.session(may_write, false)?;
    converse(Line::Tcp(stream), session, Origin::Network(peer), node).await
}
