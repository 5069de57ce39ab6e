//! Modbus TCP under load.

use std::net::SocketAddrV4;

use anyhow::{Context, Result, ensure};
use clap::value_parser;

use crate::contest::compare;
use crate::dialogue::{Client, Exchange, connect};
use crate::options::{MODBUS_PORT, Plan, address, number};

const READ_HOLDING_REGISTERS: u8 = 0x03;
const WRITE_MULTIPLE_REGISTERS: u8 = 0x10;
const MAX_WRITTEN: usize = 123;

#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// The servers, which take turns.
    #[arg(required = true, value_name = "IP[:PORT]", value_parser = address::<MODBUS_PORT>)]
    servers: Vec<SocketAddrV4>,
    /// How many connections are busy at once.
    #[arg(long, default_value_t = 1, value_parser = value_parser!(u16).range(1..=256))]
    clients: u16,
    /// How many requests each sends in one write.
    #[arg(long, default_value_t = 1, value_parser = value_parser!(u16).range(1..=256))]
    depth: u16,
    #[command(flatten)]
    registers: Registers,
    #[command(flatten)]
    plan: Plan,
}

/// What to read.
#[derive(Debug, clap::Args)]
pub(crate) struct Registers {
    /// The Modbus unit id.
    #[arg(long, default_value_t = 1)]
    unit: u8,
    /// The wire address of the first holding register to read.
    #[arg(long, default_value_t = 0, value_parser = number::<u16>)]
    register: u16,
    /// How many registers to read.
    #[arg(long, default_value_t = 10, value_parser = value_parser!(u8).range(1..=125))]
    count: u8,
}

/// Values for consecutive registers.
#[derive(Debug, Clone)]
pub(crate) struct Write {
    register: u16,
    values: Vec<u16>,
}

impl Write {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let (register, values) = text
            .split_once('=')
            .context("expected REGISTER=VALUE,...")?;
        let values = values.split(',').map(number).collect::<Result<Vec<_>>>()?;
        ensure!(
            values.len() <= MAX_WRITTEN,
            "more than {MAX_WRITTEN} values"
        );
        Ok(Self {
            register: number(register)?,
            values,
        })
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let Options {
        servers,
        clients,
        depth,
        registers,
        plan,
    } = options;
    let count = registers.count;
    let title = format!("Modbus reads of {count} registers: clients {clients}, depth {depth}");
    compare(plan, &title, servers, *clients, |server| {
        registers.reader(server, *depth)
    })
}

impl Registers {
    pub(crate) fn reader(&self, server: SocketAddrV4, depth: u16) -> Result<Client> {
        let [high, low] = self.register.to_be_bytes();
        let request = [READ_HOLDING_REGISTERS, high, low, 0, self.count];
        let bytes = self.count * 2;
        self.client(
            server,
            &request,
            &[READ_HOLDING_REGISTERS, bytes],
            bytes.into(),
            depth,
        )
    }

    pub(crate) fn writer(&self, server: SocketAddrV4, write: &Write) -> Result<Client> {
        let [high, low] = write.register.to_be_bytes();
        let count = u8::try_from(write.values.len())?;
        let reply = [WRITE_MULTIPLE_REGISTERS, high, low, 0, count];
        let mut request = [&reply[..], &[count * 2]].concat();
        request.extend(write.values.iter().flat_map(|value| value.to_be_bytes()));
        self.client(server, &request, &reply, 0, 1)
    }

    /// A client whose replies are `reply` and `live` more bytes.
    fn client(
        &self,
        server: SocketAddrV4,
        request: &[u8],
        reply: &[u8],
        live: usize,
        depth: u16,
    ) -> Result<Client> {
        let frame = |pdu: &[u8], more: usize| {
            let [high, low] = u16::try_from(1 + pdu.len() + more)?.to_be_bytes();
            anyhow::Ok([&[0, 0, 0, 0, high, low, self.unit], pdu].concat())
        };
        let reply_start = frame(reply, live)?;
        let exchange = Exchange {
            request: frame(request, 0)?,
            reply_size: reply_start.len() + live,
            reply_start,
            tag_at: 0,
        };
        Ok(Client::new(connect(server.into())?, exchange, depth))
    }
}
