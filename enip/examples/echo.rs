//! An adapter on loopback whose input assembly 101 repeats output assembly 100 (4 bytes each).

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use enip::cip::{
    GeneralStatus, Identity, IdentityState, Request, Revision, Service, write_reply_header,
};
use enip::{
    Assembly, Connections, Context, Limits, MessageHandler, ProcessImage, ReleaseReason, Server,
    ServerConfig, WriteSource,
};

const ASSEMBLIES: [Assembly; 2] = [Assembly::output(100, 4), Assembly::input(101, 4)];
const CONNECTION_MANAGER: u32 = 0x06;
const OPERATIONAL: u8 = 3;

#[derive(Default)]
struct Echo(AtomicU32);

impl ProcessImage for Echo {
    fn assemblies(&self) -> &[Assembly] {
        &ASSEMBLIES
    }

    fn read(&self, _instance: u32, data: &mut [u8]) {
        data.copy_from_slice(&self.0.load(Ordering::Relaxed).to_le_bytes());
    }

    fn write(&self, _instance: u32, data: &[u8], _source: WriteSource) {
        if let Ok(bytes) = data.try_into() {
            self.0.store(u32::from_le_bytes(bytes), Ordering::Relaxed);
        }
    }

    fn release(&self, _instance: u32, _peer: Ipv4Addr, _reason: ReleaseReason) {
        self.0.store(0, Ordering::Relaxed);
    }
}

/// A router with the Connection Manager as its only object.
struct Router(Connections);

impl MessageHandler for Router {
    async fn handle(&self, message: &[u8], context: &mut Context, reply: &mut Vec<u8>) {
        let status = match Request::parse(message) {
            Err(status) => status,
            Ok(request) if request.path.class != CONNECTION_MANAGER => {
                GeneralStatus::PATH_DESTINATION_UNKNOWN
            }
            // These two write the whole reply, for a refusal too.
            Ok(request) => match request.service {
                Service::FORWARD_OPEN | Service::LARGE_FORWARD_OPEN => {
                    let _ = self.0.forward_open(&request, context, reply);
                    return;
                }
                Service::FORWARD_CLOSE => {
                    let _ = self.0.forward_close(&request, context, reply);
                    return;
                }
                _ => GeneralStatus::SERVICE_NOT_SUPPORTED,
            },
        };
        write_reply_header(reply, Service::of(message), &status.into());
    }

    fn identity_state(&self) -> IdentityState {
        IdentityState {
            status: 0,
            state: OPERATIONAL,
        }
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let identity = Identity {
        vendor: 0xFFFF,
        device_type: 0x2B,
        product_code: 1,
        revision: Revision { major: 1, minor: 1 },
        serial: 1,
        name: "Echo".into(),
    };
    let connections = Connections::new(identity, Arc::new(Echo::default()), Limits::default());
    let router = Arc::new(Router(connections.clone()));
    let config = ServerConfig::new(
        Ipv4Addr::new(127, 0, 0, 2),
        enip::ENCAPSULATION_PORT,
        enip::IO_PORT,
    );
    let server = Server::bind(config, connections, router).await?;
    println!("Listening on {}; stop with Ctrl-C", server.local_addr());
    tokio::select! {
        failure = server.failure() => return Err(failure.into()),
        interrupted = tokio::signal::ctrl_c() => interrupted?,
    }
    server.stop().await;
    Ok(())
}
