//! A session without its socket, for this workspace's benchmarks. It is not a stable interface.

use crate::session::Session;
use crate::{Access, Peer, RegisterMap};

/// What a client's task does between a read and a write.
#[derive(Debug)]
pub struct Conversation(Session);

impl Conversation {
    pub fn new(peer: Peer) -> Self {
        Self(Session::new(peer, Access::ReadWrite))
    }

    /// The replies, unless framing is lost.
    pub async fn answer(&mut self, map: &impl RegisterMap, mut bytes: &[u8]) -> Option<&[u8]> {
        let count = std::io::Read::read(&mut bytes, self.0.vacancy()).ok()?;
        self.0.received(count);
        self.0.answer(map, |_| ()).await.ok()?;
        Some(self.0.replies())
    }
}
