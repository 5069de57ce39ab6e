//! Round trips of an unconnected request: the vendor id, which every adapter has.

use std::io::{Read, Write};
use std::net::{SocketAddrV4, TcpStream};

use anyhow::{Context, Result};
use enip::scanner::{Command, Frame, Message, Reply};

use crate::dialogue::{Client, Exchange, compare, connect};
use crate::options::{ENIP_PORT, Plan, address};

const HEADER_SIZE: usize = 24;
const CONTEXT_OFFSET: usize = 12;
/// Version 1, no flags.
const REGISTRATION: [u8; 4] = [1, 0, 0, 0];
/// No interface handle, no timeout, two items: a null address, and the type of unconnected data.
const UNCONNECTED_PREFIX: [u8; 14] = [0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0xB2, 0];
const IDENTITY_CLASS: u32 = 1;
const VENDOR_ATTRIBUTE: u32 = 1;

#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// The adapters, which take turns.
    #[arg(required = true, value_name = "IP[:PORT]", value_parser = address::<ENIP_PORT>)]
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
    let mut stream = connect(adapter.into())?;
    let registered = call(
        &mut stream,
        &Frame::new(Command::REGISTER_SESSION, &REGISTRATION),
    )?;
    let message = Message::get(IDENTITY_CLASS, 1, VENDOR_ATTRIBUTE);
    let bytes = message.to_bytes()?;
    let size = u16::try_from(bytes.len())?.to_le_bytes();
    let data = [&UNCONNECTED_PREFIX[..], &size, &bytes].concat();
    let mut request = Frame::new(Command::SEND_RR_DATA, &data);
    request.session = registered.session;
    let reply = call(&mut stream, &request)?;
    let answer = reply
        .data
        .get(data.len() - bytes.len()..)
        .unwrap_or_default();
    Reply::from_bytes(message.service, answer)?.into_data()?;
    let reply = reply.to_bytes()?;
    let exchange = Exchange {
        request: request.to_bytes()?,
        reply_size: reply.len(),
        reply_start: reply,
        tag_at: CONTEXT_OFFSET,
    };
    Ok(Client::new(stream, exchange, 1))
}

fn call(stream: &mut TcpStream, request: &Frame) -> Result<Frame> {
    stream.write_all(&request.to_bytes()?)?;
    let mut header = [0; HEADER_SIZE];
    stream
        .read_exact(&mut header)
        .context("no EtherNet/IP reply")?;
    let [_, _, low, high, ..] = header;
    let mut data = vec![0; u16::from_le_bytes([low, high]).into()];
    stream
        .read_exact(&mut data)
        .context("no whole EtherNet/IP reply")?;
    let reply = Frame::from_bytes(&[&header[..], &data].concat())?;
    reply.answers(request)?;
    reply.clone().into_data()?;
    Ok(reply)
}
