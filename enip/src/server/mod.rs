//! The socket driver: Tokio for TCP and discovery, and a thread for cyclic I/O.

mod alarm;
mod cyclic_thread;
mod node;
mod sockets;
mod tcp;
mod udp;

use std::io;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::sync::Arc;

use tokio::net::{TcpListener, UdpSocket, UnixDatagram};
use tokio::sync::{oneshot, watch};
use tokio::task::JoinSet;

use self::cyclic_thread::{CyclicThread, Signals};
use self::node::Node;
use self::sockets::Sockets;
use crate::cyclic::Cyclic;
use crate::encap::Discovery;
use crate::{Connections, ENCAPSULATION_PORT, IO_PORT, MessageHandler};

/// Where a server listens. The default is every address, on the registered ports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct ServerConfig {
    /// The address of every socket. Broadcast discovery is answered on a single address too.
    pub address: Ipv4Addr,
    /// The TCP and UDP port of sessions and discovery; 0 picks a free one.
    pub port: u16,
    /// The UDP port of cyclic I/O; 0 picks a free one.
    pub io_port: u16,
}

impl ServerConfig {
    /// Listens on this address and these ports.
    pub const fn new(address: Ipv4Addr, port: u16, io_port: u16) -> Self {
        Self {
            address,
            port,
            io_port,
        }
    }
}

impl Default for ServerConfig {
    fn default() -> Self {
        Self::new(Ipv4Addr::UNSPECIFIED, ENCAPSULATION_PORT, IO_PORT)
    }
}

/// Why a server did not start. It displays as one whole line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BindError {
    /// A port is taken or not permitted, or the address is not this host's.
    #[error("cannot listen for {role} port {} of {}: {cause}", address.port(), address.ip())]
    Port {
        /// What the port is for, in words.
        role: &'static str,
        /// What was asked for.
        address: SocketAddrV4,
        /// The system's error.
        cause: io::Error,
    },
    /// The system refused a thread or a file descriptor.
    #[error("cannot start EtherNet/IP: {0}")]
    System(io::Error),
}

impl From<io::Error> for BindError {
    fn from(cause: io::Error) -> Self {
        Self::System(cause)
    }
}

/// A running adapter. Dropping it ends its tasks, releases owned outputs and joins its thread.
#[derive(Debug)]
#[must_use = "dropping the server stops it"]
pub struct Server {
    local: SocketAddrV4,
    io_local: SocketAddrV4,
    stop: oneshot::Sender<()>,
    failure: watch::Receiver<Option<String>>,
    main_task: JoinSet<()>,
    thread: CyclicThread,
}

impl Server {
    /// Binds the sockets and starts serving, in tasks of the current Tokio runtime.
    ///
    /// # Errors
    /// A socket cannot be bound, or the system is out of resources.
    pub async fn bind<H: MessageHandler>(
        config: ServerConfig,
        connections: Connections,
        handler: Arc<H>,
    ) -> Result<Self, BindError> {
        Self::bind_with(config, connections, handler, || ()).await
    }

    /// As [`Self::bind`], and first runs `on_cyclic_thread` on the thread of cyclic I/O: the place
    /// to set its priority or affinity. It has run by the time that this returns.
    ///
    /// # Errors
    /// As for [`Self::bind`].
    pub async fn bind_with<H: MessageHandler>(
        config: ServerConfig,
        connections: Connections,
        handler: Arc<H>,
        on_cyclic_thread: impl FnOnce() + Send + 'static,
    ) -> Result<Self, BindError> {
        let sockets = Sockets::bind(config, &connections)?;
        let (local, io_local) = (sockets.local, sockets.io_local);
        connections.set_io_port(io_local.port());
        let listener = TcpListener::from_std(sockets.listener)?;
        let (connection_ended, notifier) = UnixDatagram::pair()?;
        let signals = Arc::new(Signals::new(notifier.into_std()?)?);
        let (started, has_started) = oneshot::channel();
        let on_start = move || {
            on_cyclic_thread();
            // Nobody listens if the caller has given up.
            let _ = started.send(());
        };
        let (outcome, thread_ended) = oneshot::channel();
        let cyclic = Cyclic::new(&connections);
        let thread = CyclicThread::spawn(cyclic, sockets.io, signals.clone(), on_start, outcome)?;
        has_started
            .await
            .map_err(|_| io::Error::other("the cyclic thread panicked"))?;

        let replies = Arc::new(UdpSocket::from_std(sockets.discovery)?);
        let mut udp_sockets = vec![Arc::clone(&replies)];
        for socket in sockets.broadcasts {
            udp_sockets.push(Arc::new(UdpSocket::from_std(socket)?));
        }
        let mut tasks = JoinSet::new();
        for socket in udp_sockets {
            let listener = udp::Listener {
                socket,
                replies: Arc::clone(&replies),
                connections: connections.clone(),
                local,
                interface: sockets.interface,
            };
            tasks.spawn(listener.serve(Discovery::new(connections.clone(), Arc::clone(&handler))));
        }

        let node = Arc::new(Node::new(connections, handler, signals));
        let (stop, stopped) = oneshot::channel();
        let (failed, failure) = watch::channel(None);
        let mut main_task = JoinSet::new();
        main_task.spawn(async move {
            let cause = tokio::select! {
                cause = node.serve(&listener, connection_ended, thread_ended, &mut tasks) => Some(cause),
                _ = stopped => None,
            };
            tasks.shutdown().await;
            drop((listener, node));
            failed.send_replace(cause);
        });
        Ok(Self {
            local,
            io_local,
            stop,
            failure,
            main_task,
            thread,
        })
    }

    /// The address and real port of sessions and discovery.
    pub fn local_addr(&self) -> SocketAddrV4 {
        self.local
    }

    /// The address and real port of cyclic I/O.
    pub fn io_addr(&self) -> SocketAddrV4 {
        self.io_local
    }

    /// Wakes the thread of cyclic I/O, and returns a count of the turns that it had made. If a
    /// later call returns the same count, the thread has not answered since: a test for a watchdog.
    pub fn cyclic_pulse(&self) -> usize {
        self.thread.pulse()
    }

    /// Waits until the cyclic thread or a task has failed or panicked, and says which. The rest of
    /// the server stops with it. This is cancel safe, and never returns while all is well.
    ///
    /// After a panic of the cyclic thread, [`release`](crate::ProcessImage::release) is not called:
    /// the caller must make the outputs safe.
    pub async fn failure(&self) -> io::Error {
        let mut failure = self.failure.clone();
        let cause = failure.wait_for(Option::is_some).await.ok();
        let cause = cause.as_deref().and_then(Option::as_deref);
        let cause = cause.unwrap_or("its main task has ended");
        io::Error::other(format!("EtherNet/IP has stopped: {cause}"))
    }

    /// Stops as dropping does, and returns once every socket is closed.
    pub async fn stop(mut self) {
        drop(self.stop);
        self.main_task.join_next().await;
    }
}
