//! What the table keeps of each session and connection.

use std::net::{Ipv4Addr, SocketAddrV4};

use super::request::{ForwardOpen, Triad};
use crate::cyclic::{Role, StreamSpec};
use crate::watchdog::Watchdog;
use crate::{Assembly, Context, IO_PORT};

#[derive(Debug)]
pub(super) struct SessionEntry {
    pub(super) handle: u32,
    /// A connection of this session timed out, and it has opened none since.
    pub(super) lost_connection: bool,
}

/// Who opened a connection.
#[derive(Debug, Clone, Copy)]
pub(super) struct Origin {
    pub(super) triad: Triad,
    pub(super) peer: Ipv4Addr,
    pub(super) session: u32,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct IoEntry {
    pub(super) origin: Origin,
    pub(super) role: Role,
    pub(super) input: u32,
    /// Closed, but the slot stays taken until the cyclic side has let go of it.
    pub(super) closing: bool,
}

/// A class 3 connection.
#[derive(Debug)]
pub(crate) struct ExplicitEntry {
    pub(super) origin: Origin,
    pub(super) o_to_t_id: u32,
    pub(super) watchdog: Watchdog,
    pub(crate) t_to_o_id: u32,
    pub(crate) max_reply: usize,
    /// The latest request's count, and the reply to resend if that count comes again.
    pub(crate) last_count: Option<u16>,
    pub(crate) last_reply: Vec<u8>,
}

pub(super) fn set_lost(sessions: &mut [SessionEntry], handle: u32, lost: bool) {
    if let Some(session) = sessions.iter_mut().find(|session| session.handle == handle) {
        session.lost_connection = lost;
    }
}

pub(super) fn unicast_stream(
    key: u32,
    open: &ForwardOpen<'_>,
    input: Assembly,
    context: &Context,
) -> StreamSpec {
    // Only the item's port counts: data never goes to a host that did not ask for it.
    let asked_port = context
        .request_addresses
        .t_to_o
        .map(|address| address.port());
    let port = asked_port.filter(|&port| port != 0).unwrap_or(IO_PORT);
    StreamSpec {
        key,
        id: open.t_to_o_id,
        input,
        interval: open.t_to_o.rpi(),
        source: *context.local.ip(),
        destination: SocketAddrV4::new(*context.peer.ip(), port),
    }
}
