//! Serves 100 writable registers on loopback, at the port given or 5020.

use std::error::Error;
use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex};

use modbus_server::{Exception, Peer, RegisterMap, RegisterTable, ServerConfig, serve};
use tokio::net::TcpListener;

struct Memory(Mutex<[u16; 100]>);

impl Memory {
    fn with(
        &self,
        address: u16,
        count: usize,
        access: impl FnOnce(&mut [u16]),
    ) -> Result<(), Exception> {
        let mut registers = self.0.lock().map_err(|_| Exception::ServerDeviceFailure)?;
        let start = usize::from(address);
        let range = registers.get_mut(start..start + count);
        range.map(access).ok_or(Exception::IllegalDataAddress)
    }
}

impl RegisterMap for Memory {
    fn read_registers(
        &self,
        _: RegisterTable,
        address: u16,
        values: &mut [u16],
    ) -> Result<(), Exception> {
        self.with(address, values.len(), |range| values.copy_from_slice(range))
    }

    async fn write_registers(
        &self,
        _: Peer,
        address: u16,
        values: &[u16],
    ) -> Result<(), Exception> {
        self.with(address, values.len(), |range| range.copy_from_slice(values))
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let port = std::env::args()
        .nth(1)
        .map_or(Ok(5020), |port| port.parse())?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?;
    println!("listening on {}", listener.local_addr()?);
    let memory = Arc::new(Memory(Mutex::new([0; 100])));
    let failure = serve(listener, memory, ServerConfig::default()).await;
    Err(failure.into())
}
