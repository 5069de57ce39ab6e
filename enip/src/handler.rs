//! The application's side of explicit messaging.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Instant;

use crate::cip::IdentityState;
use crate::packet::SocketAddresses;

/// Answers explicit messages, connected or not: the message router.
pub trait MessageHandler: Send + Sync + 'static {
    /// Appends the whole reply to `message`, header included, to `reply`.
    ///
    /// `reply` may already hold bytes, which must stay. Waiting holds up this client alone.
    /// A reply longer than [`Context::max_reply`] is replaced by "reply too large".
    fn handle(
        &self,
        message: &[u8],
        context: &mut Context,
        reply: &mut Vec<u8>,
    ) -> impl Future<Output = ()> + Send;

    /// The Identity object's status and state at this moment, for discovery.
    fn identity_state(&self) -> IdentityState;
}

/// The circumstances of one explicit message.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Context {
    /// The client's end of the TCP connection.
    pub peer: SocketAddrV4,
    /// The address that the client connected to.
    pub local: SocketAddrV4,
    /// The network mask of that address; 0.0.0.0 where it is not known.
    pub(crate) mask: Ipv4Addr,
    /// When the message was read.
    pub now: Instant,
    /// The longest reply that fits, its header included.
    pub max_reply: usize,
    /// The message came over a class 3 connection.
    pub connected: bool,
    /// The client may change the device. A handler refuses any change where this is false.
    pub may_write: bool,
    /// The handle of the session that carried the message.
    pub session: u32,
    /// The items that came with the request.
    pub(crate) request_addresses: SocketAddresses,
    /// The items that will go with the reply; `Forward_Open` sets them.
    pub(crate) reply_addresses: SocketAddresses,
}

impl Context {
    /// The longest explicit message, and the largest class 3 connection, in bytes.
    pub const MAX_MESSAGE: usize = 4096;

    /// The context of an unconnected message in session 1, without socket address items.
    pub fn new(peer: SocketAddrV4, local: SocketAddrV4, now: Instant) -> Self {
        Self {
            peer,
            local,
            mask: Ipv4Addr::UNSPECIFIED,
            now,
            max_reply: Self::MAX_MESSAGE,
            connected: false,
            may_write: true,
            session: 1,
            request_addresses: SocketAddresses::default(),
            reply_addresses: SocketAddresses::default(),
        }
    }
}
