//! An adapter on loopback that counts the PLC's pulses.
//!
//! Bit 0 of output assembly 100 is the pulse. The count is input assembly 101, and also attribute
//! 1 of vendor class 0x70, where it can be set. Give a port as the argument to replace 44818.

use std::error::Error;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU32};

use cip_objects::network::LinuxNetwork;
use cip_objects::{Answer, Attribute, Call, Class, Condition, Object, Router};
use enip::cip::{Identity, Revision, Status};
use enip::{
    Assembly, Connections, ENCAPSULATION_PORT, Limits, ProcessImage, ReleaseReason, Server,
    ServerConfig, WriteKind, WriteSource,
};

const PULSE: Assembly = Assembly::output(100, 1);
const COUNT: Assembly = Assembly::input(101, 4);

#[derive(Default)]
struct Counter {
    pulse: AtomicU8,
    count: AtomicU32,
}

impl ProcessImage for Counter {
    fn assemblies(&self) -> &[Assembly] {
        &[PULSE, COUNT]
    }

    fn read(&self, instance: u32, data: &mut [u8]) {
        if instance == COUNT.instance {
            data.copy_from_slice(&self.count.load(Relaxed).to_le_bytes());
        } else {
            data.fill(self.pulse.load(Relaxed));
        }
    }

    fn write(&self, _instance: u32, data: &[u8], source: WriteSource) {
        let pulse = data.first().map_or(0, |byte| byte & 1);
        if self.pulse.swap(pulse, Relaxed) < pulse && source.kind != WriteKind::Baseline {
            self.count.fetch_add(1, Relaxed);
        }
    }

    fn release(&self, _instance: u32, _peer: Ipv4Addr, _reason: ReleaseReason) {
        self.pulse.store(0, Relaxed);
    }
}

struct CounterObject(Arc<Counter>);

impl Object for CounterObject {
    fn class(&self) -> Class {
        Class::new(0x70, 1).attributes([Attribute::settable(1)])
    }

    fn get(&self, _attribute: u16, call: &mut Call<'_>) -> Result<(), Status> {
        call.reply.extend(self.0.count.load(Relaxed).to_le_bytes());
        Ok(())
    }

    fn set(&self, _attribute: u16, call: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        let count = u32::from_le_bytes(call.data.last()?);
        self.0.count.store(count, Relaxed);
        Ok(Answer::done())
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let argument = std::env::args().nth(1);
    let port = argument.map_or(Ok(ENCAPSULATION_PORT), |text| text.parse())?;
    let identity = Identity {
        vendor: 0xFFFF,
        device_type: 43,
        product_code: 1,
        revision: Revision { major: 1, minor: 1 },
        serial: 1,
        name: "Pulse counter".into(),
    };
    let counter = Arc::new(Counter::default());
    let connections = Connections::new(identity, counter.clone(), Limits::default());
    let mut router = Router::new(&connections, Condition::default, LinuxNetwork::new());
    router.register(CounterObject(counter))?;

    let config = ServerConfig::new(Ipv4Addr::LOCALHOST, port, enip::IO_PORT);
    let server = Server::bind(config, connections, Arc::new(router)).await?;
    println!("Listening on {}; Ctrl-C stops.", server.local_addr());
    tokio::select! {
        failure = server.failure() => return Err(failure.into()),
        interrupted = tokio::signal::ctrl_c() => interrupted?,
    }
    server.stop().await;
    Ok(())
}
