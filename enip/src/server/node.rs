//! What the tasks of one server share, and the task that oversees the rest.

use std::io;
use std::sync::Arc;

use tokio::net::{TcpListener, UnixDatagram};
use tokio::sync::{Notify, oneshot};
use tokio::task::JoinSet;

use super::cyclic_thread::Signals;
use super::{sockets, tcp};
use crate::{Connections, MessageHandler};

pub(super) struct Node<H> {
    pub(super) connections: Connections,
    pub(super) handler: Arc<H>,
    signals: Arc<Signals>,
    reaped: Notify,
}

impl<H: MessageHandler> Node<H> {
    pub(super) fn new(connections: Connections, handler: Arc<H>, signals: Arc<Signals>) -> Self {
        Self {
            connections,
            handler,
            signals,
            reaped: Notify::new(),
        }
    }

    /// Serves until a part of the server fails, and says which.
    pub(super) async fn serve(
        self: &Arc<Self>,
        listener: &TcpListener,
        connection_ended: UnixDatagram,
        thread_ended: oneshot::Receiver<io::Result<()>>,
        tasks: &mut JoinSet<()>,
    ) -> String {
        tokio::select! {
            panic = tcp::serve(listener, self, tasks) => format!("a task failed: {panic}"),
            error = self.reap(connection_ended) => format!("cannot hear the cyclic thread: {error}"),
            () = self.follow_settings(listener) => "its settings are gone".into(),
            outcome = thread_ended => match outcome {
                Ok(Err(error)) => format!("the cyclic thread failed: {error}"),
                Ok(Ok(())) => "the cyclic thread was stopped".into(),
                Err(_) => "the cyclic thread panicked".into(),
            },
        }
    }

    /// Frees and logs the connections that the cyclic thread ends.
    async fn reap(&self, ended: UnixDatagram) -> io::Error {
        loop {
            if let Err(error) = ended.recv(&mut [0]).await {
                return error;
            }
            drop(self.connections.current());
            self.reaped.notify_waiters();
        }
    }

    /// Keeps the listener's mark current, and hands the closes of a reset to the cyclic thread.
    async fn follow_settings(&self, listener: &TcpListener) {
        let mut changes = self.connections.watch();
        changes.mark_changed();
        while changes.changed().await.is_ok() {
            if let Err(error) = sockets::mark(listener, self.connections.marking().explicit) {
                tracing::warn!("cannot set the DSCP of EtherNet/IP sessions: {error}");
            }
            self.signals.wake_thread();
        }
    }

    /// Hands opens and closes to the cyclic thread. It waits for closes, so that a client which
    /// has its reply finds the output released and the slot free.
    pub(super) async fn settle(&self) {
        if !self.connections.link().take_unannounced() {
            return;
        }
        self.signals.wake_thread();
        loop {
            let reaped = self.reaped.notified();
            if !self.connections.current().is_closing() {
                return;
            }
            reaped.await;
        }
    }
}

impl<H> Drop for Node<H> {
    /// However the tasks ended, cyclic I/O must not go on without them.
    fn drop(&mut self) {
        self.signals.stop_thread();
    }
}
