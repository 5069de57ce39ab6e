//! Round trips of an unconnected request: the vendor id, which every adapter has.

use std::net::SocketAddrV4;

use anyhow::{Context, Result};
use enip::ENCAPSULATION_PORT;
use enip::scanner::{Command, Frame, Message, Reply, Session};

use crate::contest::compare;
use crate::dialogue::{Client, Exchange};
use crate::options::{PATIENCE, Plan, address};

const CONTEXT_OFFSET: usize = 12;
/// No interface handle, no timeout, two items: a null address, and the type of unconnected data.
const UNCONNECTED_PREFIX: [u8; 14] = [0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0xB2, 0];
const IDENTITY_CLASS: u32 = 1;
const VENDOR_ATTRIBUTE: u32 = 1;

#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// The adapters, which take turns.
    #[arg(required = true, value_name = "IP[:PORT]", value_parser = address::<ENCAPSULATION_PORT>)]
    adapters: Vec<SocketAddrV4>,
    #[command(flatten)]
    plan: Plan,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    compare(
        &options.plan,
        "Explicit round trips",
        &options.adapters,
        1,
        open,
    )
}

/// Registers a session and asks once. Every later reply must equal that first one.
pub(crate) fn open(adapter: SocketAddrV4) -> Result<Client> {
    let mut session = Session::connect(adapter, PATIENCE)
        .with_context(|| format!("cannot connect to {adapter}"))?;
    let message = Message::get(IDENTITY_CLASS, 1, VENDOR_ATTRIBUTE);
    let bytes = message.to_bytes()?;
    let size = u16::try_from(bytes.len())?.to_le_bytes();
    let data = [&UNCONNECTED_PREFIX[..], &size, &bytes].concat();
    let mut request = Frame::new(Command::SEND_RR_DATA, &data);
    request.session = session.handle();
    let reply = session.channel().call(&request)?;
    let items = reply.clone().into_data()?;
    let answer = items.get(data.len() - bytes.len()..).unwrap_or_default();
    Reply::from_bytes(message.service, answer)?.into_data()?;
    let reply = reply.to_bytes()?;
    let exchange = Exchange {
        request: request.to_bytes()?,
        reply_size: reply.len(),
        reply_start: reply,
        tag_at: CONTEXT_OFFSET,
    };
    let stream = session.channel().stream().try_clone()?;
    stream.set_read_timeout(Some(PATIENCE))?;
    Ok(Client::new(stream, exchange, 1))
}
