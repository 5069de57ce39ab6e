//! Clients that run flat out beside the cyclic connections, in the floor's turns too.

use std::net::SocketAddrV4;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result, anyhow};

use crate::dialogue::{Client, drive};
use crate::explicit;
use crate::modbus::{Registers, Write};
use crate::options::MODBUS_PORT;
use crate::series::Series;
use crate::stats::{Distribution, real};

#[derive(Debug, clap::Args)]
pub(super) struct Load {
    /// Keeps so many explicit clients busy.
    #[arg(long = "explicit-load", value_name = "CLIENTS", default_value_t = 0)]
    explicit_clients: u8,
    /// Keeps so many Modbus clients reading.
    #[arg(long = "modbus-load", value_name = "CLIENTS", default_value_t = 0)]
    modbus_clients: u8,
    /// Modbus writes that repeat in order, such as a change and a save. Saves wear flash memory.
    #[arg(long = "write-load", value_name = "REGISTER=VALUE,...", value_parser = Write::parse)]
    writes: Vec<Write>,
    /// The Modbus port at the adapter's address.
    #[arg(long, default_value_t = MODBUS_PORT)]
    modbus_port: u16,
    #[command(flatten)]
    registers: Registers,
}

/// Runs clients while a condition holds.
type Driver = fn(&mut [Client], &dyn Fn() -> bool) -> Result<(Distribution, u64)>;

impl Load {
    /// Runs each kind of load on a thread of its own until `measure` returns.
    pub(super) fn during(
        &self,
        adapter: SocketAddrV4,
        measure: impl FnOnce() -> Result<()>,
    ) -> Result<Vec<Series>> {
        let modbus = SocketAddrV4::new(*adapter.ip(), self.modbus_port);
        let explicit = (0..self.explicit_clients).map(|_| explicit::open(adapter));
        let readers = (0..self.modbus_clients).map(|_| self.registers.reader(modbus, 1));
        let writers = self
            .writes
            .iter()
            .map(|write| self.registers.writer(modbus, write));
        let together: Driver = |clients, go_on| drive(clients, go_on);
        let kinds: [(&str, Vec<Client>, Driver); 3] = [
            ("explicit load", explicit.collect::<Result<_>>()?, together),
            ("Modbus load", readers.collect::<Result<_>>()?, together),
            ("write load", writers.collect::<Result<_>>()?, in_order),
        ];
        let measuring = AtomicBool::new(true);
        let go_on = &|| measuring.load(Ordering::Relaxed);
        thread::scope(|scope| {
            let threads: Vec<_> = kinds
                .into_iter()
                .filter(|(_, clients, _)| !clients.is_empty())
                .map(|(name, mut clients, driver)| {
                    scope.spawn(move || {
                        let start = Instant::now();
                        let (times, replies) = driver(&mut clients, go_on).context(name)?;
                        let mut series = Series::new(name.into());
                        series.add_round(&times);
                        let rate = real(replies) / start.elapsed().as_secs_f64();
                        Ok(series.with("per_second", rate.round()))
                    })
                })
                .collect();
            let measured = measure();
            measuring.store(false, Ordering::Relaxed);
            measured?;
            threads
                .into_iter()
                .map(|thread| {
                    thread
                        .join()
                        .map_err(|_| anyhow!("a load thread panicked"))?
                })
                .collect()
        })
    }
}

fn in_order(clients: &mut [Client], go_on: &dyn Fn() -> bool) -> Result<(Distribution, u64)> {
    let mut times = Distribution::default();
    while go_on() {
        for client in &mut *clients {
            client.send()?;
            times.record(client.receive()?);
        }
    }
    let replies = times.count();
    Ok((times, replies))
}
