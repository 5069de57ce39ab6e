//! The service port: an instrument's serial protocol, on a serial line or a TCP connection.
//!
//! A [`Session`] is handed bytes, snapshots and time, and appends what is to be sent to `out`.
//! Its driver calls:
//!
//! 1. [`Session::receive`] until the input is used up. After [`Action::Work`] it
//!    [runs](Work::run) that and calls [`Session::finish`] before anything else.
//! 2. [`Session::output`] with each output value that the line has room for, while
//!    [`Session::is_streaming`].
//! 3. [`Session::poll`] now and then, so that a silent line notices a restart.
//! 4. [`Session::wake`] at the [`Session::deadline`].
//! 5. [`Session::baud`] and [`Session::framing`] whenever all has been sent.

pub(crate) mod ascii;
pub(crate) mod browser;
mod framing;
pub(crate) mod per_start;
pub(crate) mod rtu;

use std::fmt;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use cip_objects::network::{Change, Network};
use enip::cip::Identity;
use weigh_engine::{Command, Origin, Snapshot, Time};

use crate::link::{ScaleLink, execute};
use crate::status::StatusCode;

pub use framing::{Framing, Parity};
pub use rtu::Exchange;

pub(crate) type MakeSession = fn(Host, &Snapshot) -> Box<dyn Session>;

/// One conversation in an instrument's serial protocol. No input makes it panic or grow.
pub trait Session: Send {
    /// Takes bytes from the front of `input`, at most one request's worth.
    fn receive(
        &mut self,
        input: &mut &[u8],
        scale: &Snapshot,
        now: Time,
        out: &mut Vec<u8>,
    ) -> Option<Action>;

    /// Takes the result of the last [`Action::Work`], and a snapshot from after it.
    fn finish(&mut self, result: Result<(), StatusCode>, scale: &Snapshot, out: &mut Vec<u8>);

    /// Whether it wants the output values.
    fn is_streaming(&self) -> bool;

    /// Takes one output value.
    fn output(&mut self, scale: &Snapshot, out: &mut Vec<u8>);

    /// Lets time pass.
    fn poll(&mut self, scale: &Snapshot, now: Time);

    /// When it wants to be [woken](Self::wake), unless bytes come first.
    fn deadline(&self) -> Option<Time> {
        None
    }

    /// Does what is due at the deadline, and moves or drops that.
    fn wake(&mut self, scale: &Snapshot, now: Time, out: &mut Vec<u8>) -> Option<Action> {
        let _ = (scale, now, out);
        None
    }

    /// The speed that a serial line must have.
    fn baud(&self) -> u32;

    /// The characters that a serial line must have.
    fn framing(&self) -> Framing {
        Framing::PLAIN
    }

    /// The least time from a request to its reply.
    fn transmit_delay(&self) -> Duration {
        Duration::ZERO
    }
}

/// What a [`Session`] asks of its driver.
#[derive(Debug)]
pub enum Action {
    /// Run this, and give the result to [`Session::finish`].
    Work(Work),
    /// Run this on the instrument's register map, and send what it gives.
    Modbus(Exchange),
    /// The peer speaks another protocol, such as HTTP: close the connection.
    Close,
}

/// The changes that one request asks for.
#[derive(Debug)]
pub struct Work {
    commands: Vec<Command>,
    network: Option<Change>,
}

impl Work {
    pub(crate) fn new(commands: Vec<Command>) -> Self {
        let network = None;
        Self { commands, network }
    }

    /// Sends the commands to the scale and then, if it took them, the change to the network.
    ///
    /// # Errors
    /// The refusal of either.
    pub async fn run(
        self,
        scale: &dyn ScaleLink,
        network: &dyn Network,
        origin: Origin,
    ) -> Result<(), StatusCode> {
        execute(scale, origin, self.commands).await?;
        let Some(change) = self.network else {
            return Ok(());
        };
        let manager = network.manager().ok_or(StatusCode::NotAllowed)?;
        manager.change(change).await.or(Err(StatusCode::Failed))
    }
}

/// What a [`Session`] knows of the node and of its peer.
#[derive(Clone)]
#[non_exhaustive]
pub struct Host {
    /// The node's identity.
    pub identity: Identity,
    /// The node's network settings.
    pub network: Arc<dyn Network>,
    /// An address of the interface to report on.
    pub address: Ipv4Addr,
    /// Whether the peer may change anything. It may, unless this is cleared.
    pub may_write: bool,
    /// Whether the peer is on the serial line, and not on TCP.
    pub is_serial: bool,
}

impl Host {
    /// A node with this identity, whose interface holds `address`.
    pub fn new(identity: Identity, network: Arc<dyn Network>, address: Ipv4Addr) -> Self {
        Self {
            identity,
            network,
            address,
            may_write: true,
            is_serial: false,
        }
    }
}

impl fmt::Debug for Host {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut host = formatter.debug_struct("Host");
        host.field("address", &self.address).finish_non_exhaustive()
    }
}
