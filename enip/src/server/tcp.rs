//! Accepts TCP clients and moves their bytes.

use std::collections::VecDeque;
use std::io;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::{AbortHandle, JoinError, JoinSet, yield_now};
use tokio::time::{Sleep, sleep, sleep_until};

use super::node::Node;
use super::sockets::{ipv4, mask_of};
use crate::MessageHandler;
use crate::connection::Settings;
use crate::encap::{Flow, Framer, MAX_FRAME, Session};
use crate::ration::Ration;

/// Sockets beyond the session limit, so that a full device can still say that it is full.
const SPARE_SOCKETS: usize = 16;
/// Out of file descriptors, accepting again at once would spin.
const ACCEPT_RETRY: Duration = Duration::from_millis(250);
/// Finds dead peers even with the inactivity timeout turned off.
const KEEPALIVE: TcpKeepalive = TcpKeepalive::new()
    .with_time(Duration::from_secs(60))
    .with_interval(Duration::from_secs(10))
    .with_retries(3);
/// Keep-alive rests while a reply is unacknowledged or unread. This ends such a wait as soon.
const USER_TIMEOUT: Duration = Duration::from_secs(90);

struct Client {
    task: AbortHandle,
    registered: Arc<AtomicBool>,
}

/// Accepts clients as tasks of `tasks`, until any of `tasks` panics.
pub(super) async fn serve<H: MessageHandler>(
    listener: &TcpListener,
    node: &Arc<Node<H>>,
    tasks: &mut JoinSet<()>,
) -> JoinError {
    let max_sockets = node
        .connections
        .limits()
        .sessions
        .saturating_add(SPARE_SOCKETS);
    let mut clients = VecDeque::<Client>::new();
    let mut errors = Ration::new("failures to accept");
    loop {
        let accepted = tokio::select! {
            biased;
            Some(ended) = tasks.join_next() => match ended {
                Err(error) if error.is_panic() => return error,
                _ => continue,
            },
            accepted = listener.accept() => accepted,
        };
        let (stream, peer) = match accepted {
            Ok(accepted) => accepted,
            Err(error) => {
                if errors.allows_once(error.raw_os_error(), Instant::now()) {
                    tracing::warn!("cannot accept an EtherNet/IP client: {error}");
                }
                sleep(ACCEPT_RETRY).await;
                continue;
            }
        };
        if !ipv4(peer).is_some_and(|peer| node.connections.admits(*peer.ip(), Instant::now())) {
            // A reset leaves no state behind. Should this fail, the socket still closes.
            let _ = SockRef::from(&stream).set_linger(Some(Duration::ZERO));
            continue;
        }
        clients.retain(|client| !client.task.is_finished());
        if clients.len() >= max_sockets {
            // Sockets that never register must not keep a scanner out.
            let oldest = clients
                .iter()
                .position(|it| !it.registered.load(Ordering::Relaxed));
            if let Some(client) = oldest.and_then(|index| clients.remove(index)) {
                client.task.abort();
            }
        }
        let registered = Arc::new(AtomicBool::new(false));
        let (node, flag) = (Arc::clone(node), Arc::clone(&registered));
        let task = tasks.spawn(async move {
            if let Err(error) = converse(stream, &node, &flag).await {
                tracing::debug!(%peer, "EtherNet/IP client lost: {error}");
            }
        });
        clients.push_back(Client { task, registered });
        // Lets the newcomer register before a burst of others can displace it.
        yield_now().await;
    }
}

async fn converse<H: MessageHandler>(
    mut stream: TcpStream,
    node: &Node<H>,
    registered: &AtomicBool,
) -> io::Result<()> {
    configure(&stream)?;
    let ends = ipv4(stream.peer_addr()?).zip(ipv4(stream.local_addr()?));
    let (peer, local) = ends.ok_or(io::ErrorKind::Unsupported)?;
    let (connections, handler) = (node.connections.clone(), Arc::clone(&node.handler));
    let mut changes = connections.watch();
    let mut session = Session::new(connections, handler, peer, local, Instant::now());
    session.mask = mask_of(*local.ip()).unwrap_or(session.mask);
    let mut timer = pin!(sleep_until(session.next_deadline().into()));
    let mut framer = Framer::new();
    let mut replies = Vec::new();
    let (mut has_had_its_turn, mut was_full) = (false, false);
    loop {
        let mut flow = Flow::Continue;
        while flow == Flow::Continue
            && replies.len() < MAX_FRAME
            && let Some(frame) = framer.next_frame()
        {
            // Tokio's budget counts reads and writes, and one read may hold a hundred slow requests.
            if std::mem::replace(&mut has_had_its_turn, true) {
                yield_now().await;
            }
            flow = session.handle(frame, Instant::now(), &mut replies).await;
            registered.store(session.is_registered(), Ordering::Relaxed);
            node.settle().await;
        }
        let frames_remain = replies.len() >= MAX_FRAME;
        while_alive(
            stream.write_all(&replies),
            &mut session,
            timer.as_mut(),
            &mut changes,
        )
        .await?;
        replies.clear();
        if flow == Flow::Close {
            return Ok(());
        }
        if !frames_remain {
            match while_alive(
                stream.read(framer.space()),
                &mut session,
                timer.as_mut(),
                &mut changes,
            )
            .await?
            {
                0 => return Ok(()),
                count => framer.filled(count),
            }
            // After a short read, Tokio waits for the next event, and so the others get a turn.
            has_had_its_turn = was_full;
            was_full = framer.space().is_empty();
        }
    }
}

fn configure(stream: &TcpStream) -> io::Result<()> {
    let socket = SockRef::from(stream);
    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&KEEPALIVE)?;
    socket.set_tcp_user_timeout(Some(USER_TIMEOUT))
}

/// Waits for `transfer`, unless the session gives its client up first.
async fn while_alive<T>(
    transfer: impl Future<Output = io::Result<T>>,
    session: &mut Session<impl MessageHandler>,
    mut timer: Pin<&mut Sleep>,
    changes: &mut watch::Receiver<Settings>,
) -> io::Result<T> {
    let mut transfer = pin!(transfer);
    loop {
        tokio::select! {
            biased;
            result = &mut transfer => return result,
            () = &mut timer => {}
            _ = changes.changed() => {}
        }
        match session.review(Instant::now()) {
            Flow::Continue => timer.as_mut().reset(session.next_deadline().into()),
            Flow::Close => return Err(io::ErrorKind::TimedOut.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ServerConfig;
    use crate::server::sockets::Sockets;
    use crate::tests::Bench;

    #[tokio::test]
    async fn the_kernel_holds_little_for_a_client_and_not_for_long() {
        let config = ServerConfig::new([127, 0, 0, 2].into(), 0, 0);
        let sockets = Sockets::bind(config, Bench::new().connections()).unwrap();
        let listener = TcpListener::from_std(sockets.listener).unwrap();
        let _client = TcpStream::connect(sockets.local).await.unwrap();
        let (stream, _) = listener.accept().await.unwrap();
        configure(&stream).unwrap();
        let socket = SockRef::from(&stream);
        let buffers = [socket.send_buffer_size(), socket.recv_buffer_size()];
        assert_eq!(buffers.map(Result::unwrap), [64 * 1024; 2]);
        let timeout = socket.tcp_user_timeout().unwrap();
        assert_eq!(timeout, Some(Duration::from_secs(90)));
    }
}
